import { BACKSLASH, QUOTE } from "../bytes/ascii.ts";
import { writeBase64 } from "../bytes/base64.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import type { Sink } from "../bytes/sink.ts";
import { parseTime, type Time, writeSeconds } from "../bytes/time.ts";
import { CLASS_IN, type Codes, RCODES, RR_CLASSES, RR_TYPES, UNKNOWN } from "../dns/codes.ts";
import { writeMessageText } from "../dns/message-text.ts";
import { MAX_NAME_SIZE, parseName, writeJsonName, writeName } from "../dns/name.ts";
import { parseRdata } from "../dns/rdata-parser.ts";
import { writeJsonRdata, writeRdata } from "../dns/rdata.ts";
import { DataError } from "../errors.ts";
import { quote } from "../suggest.ts";
import type { FieldSource, FieldType, Format } from "./module.ts";
import { SCALAR_TYPES } from "./scalar-types.ts";
import type { Value } from "./value.ts";

/** The highest rcode that nmsgtool has a name for. */
const BADVERS = 16;
/** No record has this type, so its rdata takes the generic form of RFC 3597. */
const NO_TYPE = 0;

/** What text says in place of a DNS message that breaks the protocol. */
export const PARSE_ERROR = "<PARSE ERROR>";

function writeNameText(out: Sink, { bytes, start, end }: Value): void {
  if (end - start > MAX_NAME_SIZE) {
    // No name is this long, so the bytes are given in the form that any byte field reads.
    out.text("base64:");
    writeBase64(out, bytes, start, end);
  } else if (end > start) {
    writeName(out, bytes, start, end);
  }
}

const name: FieldType = {
  holds: "bytes",
  text: writeNameText,
  pres: (out, value) => value.length === 0 ? false : writeNameText(out, value),
  json(out, value) {
    const { bytes, start, end } = value;
    if (end > start && end - start <= MAX_NAME_SIZE) return writeJsonName(out, bytes, start, end);
    out.byte(QUOTE);
    writeNameText(out, value);
    out.byte(QUOTE);
  },
  parse(out, { bytes, start, end }) {
    if (end > start) parseName(out, bytes, start, end);
  },
};

/** Writes the ` (1)` of `A (1)`. */
export function writeCodeNumber(out: Sink, number: number): void {
  out.uint16(0x2028); // " ("
  writeDecimal(out, number);
  out.byte(0x29);
}

/**
 * A 16-bit code. Presentation text calls one that has no name `unnamed`, if that is given. Names
 * past `lastNamed` are read, but not written.
 */
function codeType(codes: Codes, unnamed?: string, lastNamed = 0xffff): FieldType {
  function text(out: Sink, { number }: Value): void {
    if (number <= lastNamed) codes.write(out, number);
    else writeDecimal(out, number);
  }
  return {
    holds: "integer",
    range: SCALAR_TYPES.uint16.range,
    text,
    json(out, value) {
      out.byte(QUOTE);
      text(out, value);
      out.byte(QUOTE);
    },
    pres(out, value) {
      const { number } = value;
      if (unnamed && (number > lastNamed || !codes.name(number))) out.text(unnamed);
      else text(out, value);
      writeCodeNumber(out, number);
    },
    parse: (_out, { bytes, start, end }) => codes.parse(bytes, start, end),
  };
}

/** How SIE's types print a class, where base's have `CLASS255`. */
export const SIE_RR_CLASS: Format = codeType(RR_CLASSES, UNKNOWN);

/**
 * The type of an rdata field whose record has its RR type and class in these fields. Without a
 * class it is `IN`, and without a type the rdata is written as `\# 2 abcd`.
 */
export function rdataType(typeField?: string, classField?: string): FieldType {
  const typeIn = (record: FieldSource) => typeField ? record.get(typeField)?.number : undefined;
  const classIn = (record: FieldSource) => {
    return (classField ? record.get(classField)?.number : undefined) ?? CLASS_IN;
  };
  return {
    holds: "bytes",
    text(out, { bytes, start, end }, record) {
      writeRdata(out, bytes, start, end, typeIn(record) ?? NO_TYPE, classIn(record));
    },
    json(out, { bytes, start, end }, record) {
      writeJsonRdata(out, bytes, start, end, typeIn(record) ?? NO_TYPE, classIn(record));
    },
    parse(out, { bytes, start, end }, record) {
      const rrtype = typeIn(record);
      if (rrtype === undefined && bytes[start] !== BACKSLASH) {
        throw new DataError(`it cannot be read without the record's ${typeField ?? "rrtype"}`);
      }
      parseRdata(out, bytes, start, end, rrtype ?? NO_TYPE);
    },
  };
}

const parsedTime: Time = { seconds: 0, nanoseconds: 0 };

const time: FieldType = {
  holds: "integer",
  range: SCALAR_TYPES.uint32.range,
  text: (out, { number }) => writeSeconds(out, number),
  json(out, { number }) {
    out.byte(QUOTE);
    writeSeconds(out, number);
    out.byte(QUOTE);
  },
  parse(_out, text) {
    parseTime(parsedTime, text.bytes, text.start, text.end);
    const { seconds, nanoseconds } = parsedTime;
    if (seconds < 0 || seconds > 0xffffffff) {
      throw new DataError(`${quote(text.text())} is out of range (the years 1970 to 2105)`);
    }
    if (nanoseconds === 0) return seconds;
    throw new DataError(`${quote(text.text())} has a fraction, and this field holds whole seconds`);
  },
};

/** A whole message: as `dig` shows it in presentation text, and as base64 elsewhere. */
const dnsmessage: FieldType = {
  ...SCALAR_TYPES.bytes,
  pres(out, { bytes, start, end }, _record, endline) {
    const lineStart = out.length;
    out.byte(0x5b); // "["
    writeDecimal(out, end - start);
    out.text(" octets]");
    out.text(endline);
    if (writeMessageText(out, bytes, start, end)) return out.text("---");
    out.length = lineStart;
    out.text(PARSE_ERROR);
  },
};

/** The field types for DNS data. */
export const DNS_TYPES = {
  name,
  rrtype: codeType(RR_TYPES, UNKNOWN),
  rrclass: codeType(RR_CLASSES),
  rcode: codeType(RCODES, UNKNOWN, BADVERS),
  rdata: rdataType(),
  time,
  dnsmessage,
} satisfies Record<string, FieldType>;
