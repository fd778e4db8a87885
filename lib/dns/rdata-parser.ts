import { BACKSLASH, DASH, isSpace, ZERO } from "../bytes/ascii.ts";
import { tryParseIpv4, tryParseIpv6 } from "../bytes/address.ts";
import { parseBase64 } from "../bytes/base64.ts";
import { parseHex } from "../bytes/hex.ts";
import { type Sink, utf8 } from "../bytes/sink.ts";
import { timeFromText } from "../bytes/time.ts";
import { asDataError, DataError } from "../errors.ts";
import { quote } from "../suggest.ts";
import { parseBase32 } from "./base32.ts";
import { RR_TYPES } from "./codes.ts";
import { parseOptions } from "./edns-options.ts";
import { endsInFault } from "./faults.ts";
import { isGeneric, parseGeneric } from "./generic.ts";
import * as Kind from "./kinds.ts";
import {
  IPV6_BITS,
  type Layout,
  layoutOf,
  MAX_RDATA_SIZE,
  suffixSize,
  takesRest,
} from "./layouts.ts";
import { readName } from "./name.ts";
import { parseSvcParams } from "./svc-params.ts";
import { parseTypeBitmap } from "./type-bitmap.ts";
import { closeCounted, MAX_UINT16, MAX_UINT32, MAX_UINT8, openCounted, Words } from "./words.ts";

const LOST_IN_PRINT = "it was malformed when it was printed; give its bytes as \\# LENGTH HEX";

const words = new Words();

/**
 * Writes the bytes of rdata, from its type's own form or from `\# LENGTH HEX`. Empty text is
 * empty rdata, as a dynamic update has. The class plays no part, so that nothing that was typed
 * is dropped. Bad text is a `DataError`, with nothing written.
 */
export function parseRdata(
  out: Sink,
  text: Uint8Array,
  start: number,
  end: number,
  rrtype: number,
): void {
  // A space after a backslash is data.
  while (end > start && isSpace(text[end - 1]) && text[end - 2] !== BACKSLASH) end--;
  if (!words.reset(text, start, end).more()) return;
  const first = out.length;
  try {
    const layout = layoutOf(rrtype);
    // The mark would pass for unquoted strings.
    if (endsInFault(text, start, end)) throw new DataError(LOST_IN_PRINT);
    if (isGeneric(words)) parseGeneric(out, words);
    else if (layout !== undefined) parseFields(out, layout);
    else throw new DataError("this type is written \\# LENGTH HEX");
    if (out.length - first > MAX_RDATA_SIZE) {
      throw new DataError(`it is over ${MAX_RDATA_SIZE} bytes long`);
    }
  } catch (error) {
    out.length = first;
    const given = utf8(text, start, end).trim();
    const { reason } = asDataError(error);
    throw new DataError(`${quote(given)} is not ${RR_TYPES.text(rrtype)} rdata: ${reason}`);
  }
}

function parseFields(out: Sink, { kinds, names }: Layout): void {
  const first = out.length;
  for (let i = 0; i < kinds.length; i++) {
    const kind = kinds[i];
    if (!words.more()) {
      if (takesRest(kind) || kind === Kind.OPTIONAL_STRING) return;
      throw new DataError(`${names[i].toUpperCase()} is missing${usage(names)}`);
    }
    parseField(out, kind);
    // An A6 record that holds the whole address names no prefix.
    if (kind === Kind.IPV6_SUFFIX && out.bytes[first] === 0) break;
  }
  if (words.more()) throw words.rest().error(`is left over${usage(names)}`);
}

function usage(names: readonly string[]): string {
  return `; write ${names.join(" ").toUpperCase()}`;
}

function parseField(out: Sink, kind: number): void {
  const { text } = words;
  switch (kind) {
    case Kind.IPV4:
      return words.word().toAddress(out, 4);
    case Kind.NAME:
      words.at = readName(out, text, words.at, words.end);
      return;
    case Kind.IPV6:
      return words.word().toAddress(out, 16);
    case Kind.UINT8:
      return out.byte(words.word().toNumber(MAX_UINT8));
    case Kind.UINT16:
      return out.uint16(words.word().toNumber(MAX_UINT16));
    case Kind.UINT32:
      return out.uint32(words.word().toNumber(MAX_UINT32));
    case Kind.STRINGS:
      while (words.more()) parseString(out);
      return;
    case Kind.STRING:
    case Kind.OPTIONAL_STRING:
      return parseString(out);
    case Kind.TEXT:
      return words.string(out);
    case Kind.TIME:
      return out.uint32(parseSignatureTime());
    case Kind.RR_TYPE:
      return out.uint16(RR_TYPES.parse(text, words.word().start, words.at));
    case Kind.HEX:
      return parseHex(out, text, words.rest().start, words.at);
    case Kind.BASE64:
      return parseBase64(out, text, words.rest().start, words.at);
    case Kind.SALT:
      return parseCountedWord(out, DASH, parseHex);
    case Kind.BASE32:
      return parseCountedWord(out, ZERO, parseBase32);
    case Kind.TYPE_BITMAP:
      return parseTypeBitmap(out, words);
    case Kind.SVC_PARAMS:
      return parseSvcParams(out, words);
    case Kind.EDNS_OPTIONS:
      return parseOptions(out, words);
    case Kind.EUI48:
      return parseEui(out, 6);
    case Kind.EUI64:
      return parseEui(out, 8);
    case Kind.IPV6_SUFFIX:
      return parseSuffix(out);
    case Kind.IPV4_NUMBER:
      if (tryParseIpv4(out, text, words.word().start, words.at)) return;
      return out.uint32(words.toNumber(MAX_UINT32));
  }
}

function parseString(out: Sink): void {
  const mark = openCounted(out);
  words.string(out);
  closeCounted(out, mark);
}

/** Reads coded bytes that go after a length byte. The character `empty` stands for none. */
function parseCountedWord(out: Sink, empty: number, decode: typeof parseHex): void {
  const mark = openCounted(out);
  if (!words.word().is(empty)) decode(out, words.text, words.start, words.at);
  closeCounted(out, mark);
}

/** A 32-bit number has at most ten digits, so fourteen are a date (RFC 4034, section 3.2). */
const DATE = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/;
const DATE_SIZE = 14;

function parseSignatureTime(): number {
  words.word();
  if (words.at - words.start !== DATE_SIZE || !DATE.test(words.toString())) {
    return words.toNumber(MAX_UINT32);
  }
  const { seconds } = timeFromText(words.toString().replace(DATE, "$1-$2-$3 $4:$5:$6"));
  if (seconds < 0 || seconds > MAX_UINT32) throw words.error("is out of range (1970 to 2106)");
  return seconds;
}

function parseEui(out: Sink, size: number): void {
  const pairs = words.word().toString().split(/[-:]/);
  if (pairs.length !== size || !pairs.every((pair) => /^[\da-f]{2}$/i.test(pair))) {
    throw words.error(`is not ${size} pairs of hex digits with dashes between them`);
  }
  for (const pair of pairs) out.byte(parseInt(pair, 16));
}

function parseSuffix(out: Sink): void {
  const prefixLength = words.word().toNumber(IPV6_BITS);
  out.byte(prefixLength);
  const start = out.length;
  const size = suffixSize(prefixLength);
  words.word();
  if (size > 0) words.toAddress(out, 16);
  // When the prefix leaves no bits, the address may be left out.
  else if (!tryParseIpv6(out, words.text, words.start, words.at)) words.at = words.start;
  out.bytes.copyWithin(start, out.length - size, out.length);
  out.length = start + size;
}
