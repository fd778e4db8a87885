import { asBuffer, Sink } from "../bytes/sink.ts";
import { DataError, describe } from "../errors.ts";
import type { Field } from "../message/layout.ts";
import { textWriter } from "../text/value-text.ts";
import type { Comparison } from "./comparisons.ts";

const ANY_CASE = "(?i)";

/** Searches a value's text for JavaScript regular expressions. Names match in any letter case. */
export function compareText(field: Field): Comparison {
  const patterns: RegExp[] = [];
  const write = textWriter(field);
  const out = new Sink();
  let viewed = out.bytes;
  let view = asBuffer(viewed);
  return {
    add: (source) => void patterns.push(compileRegex(source, field.type === "name")),
    test(value, record) {
      out.length = 0;
      write(out, value, record);
      // Making a view costs more than the search, so one is kept for as long as the memory is.
      if (viewed !== out.bytes) view = asBuffer(viewed = out.bytes);
      const text = view.toString("utf8", 0, out.length);
      for (let i = 0; i < patterns.length; i++) if (patterns[i].test(text)) return true;
      return false;
    },
  };
}

function compileRegex(source: string, anyCase: boolean): RegExp {
  // JavaScript would read it as a set of letters, and match the wrong records in silence.
  if (/\[:[a-z]{4,6}:\]/.test(source)) {
    throw new DataError("classes such as [:digit:] are not known; write \\d, \\w, \\s or [a-z]");
  }
  if (source.startsWith(ANY_CASE)) return compileRegex(source.slice(ANY_CASE.length), true);
  try {
    return new RegExp(source, anyCase ? "i" : "");
  } catch (error) {
    throw new DataError(describe(error).replace(/^Invalid/, "invalid"));
  }
}
