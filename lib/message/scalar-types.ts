import { DOT, QUOTE, ZERO } from "../bytes/ascii.ts";
import { parseAddress, writeAddress } from "../bytes/address.ts";
import { parseBase64, writeBase64 } from "../bytes/base64.ts";
import { writeJsonString } from "../bytes/json-string.ts";
import { parseInteger, type Range, writeDecimal, writeFixed } from "../bytes/numbers.ts";
import { asBuffer, type Sink } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { didYouMean, quote } from "../suggest.ts";
import type { FieldType } from "./module.ts";
import type { Value } from "./value.ts";

function writeInteger(out: Sink, value: Value): void {
  if (Number.isSafeInteger(value.number)) writeDecimal(out, value.number);
  else out.text(String(value.bigint()));
}

function integer(range: Range): FieldType {
  return {
    holds: "integer",
    range,
    text: writeInteger,
    json: writeInteger,
    parse: (_out, text) => parseInteger(text.bytes, text.start, text.end, range),
  };
}

const INT32: Range = { min: -(2 ** 31), max: 2 ** 31 - 1 };

/** Eighteen places, as nmsgtool has, less the zeros at the end. */
function writeDouble(out: Sink, { number }: Value): void {
  writeFixed(out, number, 18);
  const { bytes } = out;
  while (bytes[out.length - 1] === ZERO && bytes[out.length - 2] !== DOT) out.length--;
}

const double: FieldType = {
  holds: "double",
  text: writeDouble,
  pres: (out, value) => writeFixed(out, value.number, 6),
  json(out, value) {
    // JSON has no number for these.
    const isFinite = Number.isFinite(value.number);
    if (!isFinite) out.byte(QUOTE);
    writeDouble(out, value);
    if (!isFinite) out.byte(QUOTE);
  },
  parse(_out, value) {
    const text = value.text();
    if (/^[+-]?nan$/i.test(text)) return NaN;
    if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
    if (!/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text)) {
      throw new DataError(`${quote(text)} is not a number`);
    }
    if (!Number.isFinite(Number(text))) throw new DataError(`${quote(text)} is out of range`);
    return Number(text);
  },
};

function writeBool(out: Sink, value: Value): void {
  out.text(value.number === 0 ? "false" : "true");
}

const bool: FieldType = {
  holds: "integer",
  text: writeBool,
  json: writeBool,
  pres: (out, value) => out.text(value.number === 0 ? "False" : "True"),
  parse(_out, value) {
    const text = value.text();
    if (/^(true|yes|1)$/i.test(text)) return 1;
    if (/^(false|no|0)$/i.test(text)) return 0;
    throw new DataError(`${quote(text)} is neither true nor false`);
  },
};

const bytes: FieldType = {
  holds: "bytes",
  text: (out, value) => writeBase64(out, value.bytes, value.start, value.end),
  pres: (out, value) => out.text(`<BYTE ARRAY LEN=${value.length}>`),
  json(out, value) {
    if (value.length === 0) return out.text("null");
    out.byte(QUOTE);
    writeBase64(out, value.bytes, value.start, value.end);
    out.byte(QUOTE);
  },
  parse: (out, text) => parseBase64(out, text.bytes, text.start, text.end),
};

/** A string ends at its first NUL, as it does in C. */
function stringEnd({ bytes, start, end }: Value): number {
  while (start < end && bytes[start] !== 0) start++;
  return start;
}

const string: FieldType = {
  holds: "bytes",
  text: (out, value) => out.copy(value.bytes, value.start, stringEnd(value)),
  json: (out, value) => writeJsonString(out, value.bytes, value.start, stringEnd(value)),
  parse(_out, text) {
    if (stringEnd(text) < text.end) throw new DataError("a string cannot hold a NUL character");
    return text;
  },
};

const mlstring: FieldType = {
  ...string,
  lines(out, value, record, endline, name) {
    out.text(`${name}:${endline}`);
    string.text(out, value, record);
    out.text(`.${endline}`);
  },
};

const ip: FieldType = {
  holds: "bytes",
  text(out, value) {
    if (writeAddress(out, value.bytes, value.start, value.end)) return;
    out.text(`<INVALID IP len=${value.length}>`);
  },
  json(out, value) {
    if (value.length !== 4 && value.length !== 16) return out.text("null");
    out.byte(QUOTE);
    writeAddress(out, value.bytes, value.start, value.end);
    out.byte(QUOTE);
  },
  parse: (out, text) => parseAddress(out, text.bytes, text.start, text.end),
};

/** The type of an enum field with these names. */
export function enumType(values: Readonly<Record<string, number>>): FieldType {
  const entries = Object.entries(values);
  // Where names share a value, the first is printed.
  const names = new Map(entries.toReversed().map(([name, number]) => [number, name]));
  const numbers = new Map(entries.map(([name, number]) => [name.toLowerCase(), number]));
  return {
    holds: "integer",
    text: (out, { number }) => out.text(names.get(number) ?? String(number)),
    pres: (out, { number }) => out.text(names.get(number) ?? `<UNKNOWN ENUM VAL=${number >>> 0}>`),
    json(out, { number }) {
      const name = names.get(number);
      if (name === undefined) return writeDecimal(out, number);
      out.byte(QUOTE);
      out.text(name);
      out.byte(QUOTE);
    },
    parse(_out, value) {
      for (const [name, number] of entries) if (spells(value, name)) return number;
      const text = asBuffer(value.bytes, value.start, value.end).toString();
      const named = numbers.get(text.toLowerCase());
      if (named !== undefined) return named;
      const unknown = /^<UNKNOWN ENUM VAL=(\d{1,10})>$/.exec(text);
      if (unknown !== null) return Number(unknown[1]) | 0;
      if (/^-?\d+$/.test(text)) return parseInteger(value.bytes, value.start, value.end, INT32);
      throw new DataError(`unknown value ${quote(text)}${didYouMean(text, Object.keys(values))}`);
    },
  };
}

function spells({ bytes, start, end }: Value, name: string): boolean {
  if (end - start !== name.length) return false;
  for (let i = 0; i < name.length; i++) if (bytes[start + i] !== name.charCodeAt(i)) return false;
  return true;
}

/** The field types that libnmsg has, but for `enum`, which each field makes for itself. */
export const SCALAR_TYPES = {
  bytes,
  string,
  mlstring,
  ip,
  uint16: integer({ min: 0, max: 0xffff }),
  uint32: integer({ min: 0, max: 0xffffffff }),
  uint64: integer({ min: 0, max: 2n ** 64n - 1n }),
  int16: integer({ min: -0x8000, max: 0x7fff }),
  int32: integer(INT32),
  int64: integer({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  double,
  bool,
} satisfies Record<string, FieldType>;
