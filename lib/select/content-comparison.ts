import { Buffer } from "node:buffer";
import { toLowerCase } from "../bytes/ascii.ts";
import { Sink } from "../bytes/sink.ts";
import { CLASS_IN } from "../dns/codes.ts";
import { scanRdata } from "../dns/contents.ts";
import { parseRdata } from "../dns/rdata-parser.ts";
import { DataError } from "../errors.ts";
import type { Value } from "../message/value.ts";
import { quote } from "../suggest.ts";
import { compareValues, type Comparison } from "./comparisons.ts";
import { type ContentEntry, entryOfField } from "./content-table.ts";
import type { FieldPath } from "./field-path.ts";
import { refusalOf } from "./refusal.ts";
import { rrTypeOf, valueScanner } from "./value-scanners.ts";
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

/** Rdata in wire form, with a 1 in `inName` for each byte whose letter case does not matter. */
interface RdataOperand {
  readonly bytes: Uint8Array;
  readonly inName: Uint8Array;
}

/** Compares whole rdata. Each operand is read anew for each RR type that turns up. */
function compareRdata(entry: ContentEntry): Comparison {
  const texts: Uint8Array[] = [];
  const byType = new Map<number, RdataOperand[]>();
  return {
    add: (text) => void texts.push(Buffer.from(text)),
    test(value, record) {
      const rrtype = rrTypeOf(entry, record) & 0xffff;
      let operands = byType.get(rrtype);
      if (operands === undefined) {
        byType.set(rrtype, operands = texts.flatMap((text) => readAsType(text, rrtype) ?? []));
      }
      for (let n = 0; n < operands.length; n++) if (isSameRdata(value, operands[n])) return true;
      return false;
    },
  };
}

function readAsType(text: Uint8Array, rrtype: number): RdataOperand | undefined {
  const out = new Sink(text.length);
  if (refusalOf(() => parseRdata(out, text, 0, text.length, rrtype))) return undefined;
  const bytes = Buffer.from(out.written());
  const inName = new Uint8Array(bytes.length);
  let from = 0;
  const markName = (name: Uint8Array, start: number, end: number) => {
    const at = bytes.indexOf(name.subarray(start, end), from);
    inName.fill(1, at, from = at + end - start);
    return false;
  };
  scanRdata({ address: () => false, domain: markName }, bytes, 0, bytes.length, rrtype, CLASS_IN);
  return { bytes, inName };
}

function isSameRdata(value: Value, { bytes, inName }: RdataOperand): boolean {
  if (value.length !== bytes.length) return false;
  for (let i = 0; i < bytes.length; i++) {
    const byte = value.bytes[value.start + i];
    const isSame = inName[i] ? toLowerCase(byte) === toLowerCase(bytes[i]) : byte === bytes[i];
    if (!isSame) return false;
  }
  return true;
}
