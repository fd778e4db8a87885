import { Buffer } from "node:buffer";
import { Sink } from "../bytes/sink.ts";
import { toLowerCase } from "../dns/ascii.ts";
import { type ContentVisitor, scanRdata } from "../dns/contents.ts";
import { parseRdata } from "../dns/rdata-parser.ts";
import { DataError } from "../errors.ts";
import { quote } from "../suggest.ts";
import { compareValues, type Comparison } from "./comparisons.ts";
import { type ContentEntry, entryOfField } from "./content-table.ts";
import type { FieldPath } from "./field-path.ts";
import { refusalOf } from "./refusal.ts";
import { CLASS_IN, rrTypeOf, valueScanner } from "./value-scanners.ts";
import { type DomainWatch, parseDomain, parsePrefix } from "./watch.ts";
import { WatchSet } from "./watch-set.ts";

/** Text that can only have been meant as an address or a prefix. */
const MEANT_AS_ADDRESS = /^(\d+\.\d+\.\d+\.\d+|[\da-f]*[.:][\da-f.:]*\/\d+)$/i;

/** What `=` means for a field. Where it holds addresses or names, operands match as watches do. */
export function compareEqual(path: FieldPath): Comparison {
  const entry = entryOfField(path.layout, path.field);
  if (entry === undefined) return compareValues(path, "=");
  const { kind } = entry;
  const watches = new WatchSet();
  const { anyMatch } = watches;
  const scan = valueScanner(entry);
  if (kind === "ip" || kind === "domain") {
    return {
      add: (text) => watches.add((kind === "ip" ? parsePrefix : parseNamePattern)(text.trim())),
      test: (value, record) => scan(anyMatch, value, record),
    };
  }
  const whole = kind === "rdata" ? compareRdata(entry) : compareValues(path, "=");
  return {
    add(given) {
      const text = given.trim();
      const notAddress = refusalOf(() => watches.add(parsePrefix(text)));
      if (notAddress !== undefined && MEANT_AS_ADDRESS.test(text)) throw new DataError(notAddress);
      refusalOf(() => watches.add(parseNamePattern(text)));
      whole.add(given);
    },
    test: (value, record) => scan(anyMatch, value, record) || whole.test(value, record),
  };
}

/** Refuses what is a legal name, but would match nothing that the user had in mind. */
function parseNamePattern(text: string): DomainWatch {
  if (/^[=~]/.test(text)) throw new DataError(`write = or ~, and not =${text[0]}`);
  if (text !== "*" && /(?<!\\)\*/.test(text.replace(/^\*\./, ""))) {
    throw new DataError(
      `in ${quote(text)}, * can only be a leading "*."; use ~ for other patterns`,
    );
  }
  return parseDomain(text);
}

/** Compares whole rdata. Each operand is read anew for each RR type that turns up. */
function compareRdata(entry: ContentEntry): Comparison {
  const texts: Uint8Array[] = [];
  const byType = new Map<number, Uint8Array[]>();
  const folded = new Sink();

  function parseAll(rrtype: number): Uint8Array[] {
    return texts.flatMap((text) => {
      const out = new Sink(text.length);
      if (refusalOf(() => parseRdata(out, text, 0, text.length, rrtype)) !== undefined) return [];
      scanRdata(FOLD_NAMES, out.bytes, 0, out.length, rrtype, CLASS_IN);
      return [out.written()];
    });
  }

  return {
    add: (text) => void texts.push(Buffer.from(text)),
    test({ bytes, start, end }, record) {
      const rrtype = rrTypeOf(entry, record) & 0xffff;
      let operands = byType.get(rrtype);
      if (operands === undefined) byType.set(rrtype, operands = parseAll(rrtype));
      for (let n = 0; n < operands.length; n++) {
        const operand = operands[n];
        if (operand.length !== end - start) continue;
        folded.length = 0;
        folded.copy(bytes, start, end);
        scanRdata(FOLD_NAMES, folded.bytes, 0, folded.length, rrtype, CLASS_IN);
        let same = 0;
        while (same < operand.length && operand[same] === folded.bytes[same]) same++;
        if (same === operand.length) return true;
      }
      return false;
    },
  };
}

/** Puts the names in rdata into lower case, in place. */
const FOLD_NAMES: ContentVisitor = {
  address: () => false,
  domain(bytes, start, end) {
    for (let at = start; at < end; at++) bytes[at] = toLowerCase(bytes[at]);
    return false;
  },
};
