import { BACKSLASH, COMMA, EQUALS, SPACE } from "../bytes/ascii.ts";
import { writeAddress } from "../bytes/address.ts";
import { parseBase64, writeBase64 } from "../bytes/base64.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import { readUint16, Sink } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { Codes } from "./codes.ts";
import type { Style } from "./escapes.ts";
import { BAD_VALUE, CUT_SHORT } from "./faults.ts";
import { areStrings } from "./layouts.ts";
import { closeCounted, MAX_UINT16, openCounted, Words } from "./words.ts";

// The parameters of SVCB and HTTPS (RFC 9460). Each is a key, a length and a value.

const HEAD_SIZE = 4;
const MANDATORY = 0;
const ALPN = 1;
const NO_DEFAULT_ALPN = 2;
const PORT = 3;
const IPV4_HINT = 4;
const ECH = 5;
const IPV6_HINT = 6;
const INVALID_KEY = 0xffff;

const KEYS = new Codes({
  what: "a service parameter",
  prefix: "key",
  max: INVALID_KEY - 1,
  mnemonics: {
    mandatory: MANDATORY,
    alpn: ALPN,
    "no-default-alpn": NO_DEFAULT_ALPN,
    port: PORT,
    ipv4hint: IPV4_HINT,
    ech: ECH,
    ipv6hint: IPV6_HINT,
  },
  aliases: { dohpath: 7, ohttp: 8 },
});

/** The size of each item, for a key whose value is a list of keys or addresses. Otherwise 0. */
function itemSize(key: number): number {
  return key === MANDATORY ? 2 : key === IPV4_HINT ? 4 : key === IPV6_HINT ? 16 : 0;
}

/** Where the parameter at `at` ends, or -1 if it does not fit. */
function paramEnd(bytes: Uint8Array, at: number, end: number): number {
  if (at + HEAD_SIZE > end) return -1;
  const next = at + HEAD_SIZE + readUint16(bytes, at + 2);
  return next <= end ? next : -1;
}

export function areSvcParams(bytes: Uint8Array, at: number, end: number): boolean {
  while (at < end) {
    const next = paramEnd(bytes, at, end);
    if (next < 0 || !isValue(readUint16(bytes, at), bytes, at + HEAD_SIZE, next)) return false;
    at = next;
  }
  return true;
}

function isValue(key: number, bytes: Uint8Array, at: number, end: number): boolean {
  if (key === ALPN) return at < end && areStrings(bytes, at, end);
  if (key === NO_DEFAULT_ALPN) return at === end;
  if (key === PORT) return at + 2 === end;
  return itemSize(key) > 0 ? (end - at) % itemSize(key) === 0 : key !== INVALID_KEY;
}

/** Shows each hinted address to `visitor`, until it returns true. */
export function scanHints(
  visitor: { address(bytes: Uint8Array, start: number, end: number): boolean },
  bytes: Uint8Array,
  at: number,
  end: number,
): boolean {
  for (let next; (next = paramEnd(bytes, at, end)) >= 0; at = next) {
    const key = readUint16(bytes, at);
    if (key !== IPV4_HINT && key !== IPV6_HINT) continue;
    const size = itemSize(key);
    for (at += HEAD_SIZE; at + size <= next; at += size) {
      if (visitor.address(bytes, at, at + size)) return true;
    }
  }
  return false;
}

/** Writes each parameter and a space. Returns `end`, or a fault. */
export function writeSvcParams(
  out: Sink,
  bytes: Uint8Array,
  at: number,
  end: number,
  style: Style,
): number {
  while (at < end) {
    const key = at + 2 <= end ? readUint16(bytes, at) : INVALID_KEY;
    if (key === INVALID_KEY) return CUT_SHORT;
    KEYS.write(out, key);
    if (key !== NO_DEFAULT_ALPN) out.byte(EQUALS);
    const next = paramEnd(bytes, at, end);
    if (next < 0) return CUT_SHORT;
    at += HEAD_SIZE;
    if (!writeValue(out, key, bytes, at, next, style)) return BAD_VALUE;
    // nmsgtool runs an empty list into the next parameter.
    if (at < next || itemSize(key) === 0) out.byte(SPACE);
    at = next;
  }
  return end;
}

/** False if the value is malformed. What came before the fault has then been written. */
function writeValue(
  out: Sink,
  key: number,
  bytes: Uint8Array,
  at: number,
  end: number,
  style: Style,
): boolean {
  if (key === ALPN) return writeProtocols(out, bytes, at, end, style);
  if (itemSize(key) > 0) return writeItems(out, key, bytes, at, end);
  if (!isValue(key, bytes, at, end)) return false;
  if (key === PORT) writeDecimal(out, readUint16(bytes, at));
  else if (key === ECH) writeBase64(out, bytes, at, end);
  else if (key !== NO_DEFAULT_ALPN) style.writeString(out, bytes, at, end);
  return true;
}

function writeProtocols(
  out: Sink,
  bytes: Uint8Array,
  at: number,
  end: number,
  style: Style,
): boolean {
  style.writeQuote(out);
  while (at < end) {
    const next = at + 1 + bytes[at];
    if (next > end) return false;
    style.listItem.write(out, bytes, at + 1, next);
    if (next < end) out.byte(COMMA);
    else style.writeQuote(out);
    at = next;
  }
  return true;
}

function writeItems(out: Sink, key: number, bytes: Uint8Array, at: number, end: number): boolean {
  for (const size = itemSize(key); at + size <= end; at += size) {
    if (key !== MANDATORY) writeAddress(out, bytes, at, at + size);
    else if (readUint16(bytes, at) === INVALID_KEY) out.text("invalid key");
    else KEYS.write(out, readUint16(bytes, at));
    if (at + size < end) out.byte(COMMA);
  }
  return at === end;
}

const unquoted = new Sink();
const valueWords = new Words();

/** Reads the rest of the words as parameters, and keeps their order. */
export function parseSvcParams(out: Sink, words: Words): void {
  while (words.more()) {
    const key = KEYS.parse(words.word(EQUALS).text, words.start, words.at);
    unquoted.length = 0;
    if (words.skip(EQUALS)) words.string(unquoted);
    out.uint32(key << 16);
    const start = out.length;
    parseValue(out, key, valueWords.reset(unquoted.bytes, 0, unquoted.length));
    out.view.setUint16(start - 2, out.length - start);
  }
}

function parseValue(out: Sink, key: number, value: Words): void {
  const { text, end } = value;
  if (key === ECH) return parseBase64(out, text, 0, end);
  if (key > IPV6_HINT) return out.copy(text, 0, end);
  if ((key === NO_DEFAULT_ALPN) !== (end === 0)) {
    throw new DataError(`${KEYS.text(key)} ${end === 0 ? "needs a" : "takes no"} value`);
  }
  if (key === ALPN) parseProtocols(out, value);
  else if (key === PORT) out.uint16(value.rest().toNumber(MAX_UINT16));
  else if (key !== NO_DEFAULT_ALPN) parseItems(out, key, value);
}

function parseProtocols(out: Sink, list: Words): void {
  const { text, end } = list;
  do {
    const mark = openCounted(out);
    while (list.at < end && text[list.at] !== COMMA) {
      if (list.skip(BACKSLASH) && list.at === end) throw new DataError("alpn ends in a backslash");
      out.byte(text[list.at++]);
    }
    if (out.length === mark) throw new DataError("alpn has an empty protocol id");
    closeCounted(out, mark);
  } while (list.skip(COMMA));
}

function parseItems(out: Sink, key: number, list: Words): void {
  do {
    list.word(COMMA);
    if (key === MANDATORY) out.uint16(KEYS.parse(list.text, list.start, list.at));
    else list.toAddress(out, itemSize(key));
  } while (list.more() && list.skip(COMMA));
  if (list.more()) throw list.rest().error("needs a comma before it");
}
