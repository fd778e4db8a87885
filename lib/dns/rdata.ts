import { DASH, LF, QUOTE, SPACE, ZERO } from "../bytes/ascii.ts";
import { writeIpv4, writeIpv6 } from "../bytes/address.ts";
import { writeBase64 } from "../bytes/base64.ts";
import { UPPER_HEX, writeHex } from "../bytes/hex.ts";
import { escapeJsonFrom } from "../bytes/json-string.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import { readUint16, readUint32, type Sink } from "../bytes/sink.ts";
import { writeBase32 } from "./base32.ts";
import { RR_TYPES } from "./codes.ts";
import { writeOption } from "./edns-options.ts";
import { IN_JSON, PLAIN, type Style } from "./escapes.ts";
import { BAD_LABEL, CUT_SHORT, NAME_MISSING, NAME_TOO_LONG, writeFault } from "./faults.ts";
import { writeGeneric } from "./generic.ts";
import * as Kind from "./kinds.ts";
import { fieldEnd, holdsInClass, layoutOf, MAX_RDATA_SIZE } from "./layouts.ts";
import { MAX_LABEL_SIZE, MAX_NAME_SIZE, skipName, writeCheckedName, writeName } from "./name.ts";
import { writeSvcParams } from "./svc-params.ts";
import { writeTypeBitmap } from "./type-bitmap.ts";

/** In place of a message's start, for rdata that stands alone and so has no compression. */
const NO_MESSAGE = -1;

/**
 * Writes rdata as nmsgtool does. Any bytes will do: malformed rdata is written up to its fault,
 * and then marked. A type that only the class IN defines has no text in another class.
 *
 * @param style Whether this is plain text or the inside of a JSON string.
 * @param messageStart Given only for rdata in a message that has been checked.
 */
export function writeRdata(
  out: Sink,
  bytes: Uint8Array,
  start: number,
  end: number,
  rrtype: number,
  rrclass: number,
  style: Style = PLAIN,
  messageStart: number = NO_MESSAGE,
): void {
  const layout = layoutOf(rrtype);
  if (layout === undefined || end - start > MAX_RDATA_SIZE) {
    return writeGeneric(out, bytes, start, end, style);
  }
  if (!holdsInClass(layout, rrclass) || start === end) return;
  const { kinds } = layout;
  let at = start;
  for (let i = 0; i < kinds.length && at !== end; i++) {
    const kind = kinds[i];
    at = kind === Kind.NAME
      ? writeNameField(out, bytes, at, end, style, messageStart)
      : writeField(out, kind, bytes, at, end, style);
    if (at < 0) return writeFault(out, at);
  }
  if (out.bytes[out.length - 1] === SPACE) out.length--;
}

/** {@link writeRdata} as a JSON string, with its quotes. */
export function writeJsonRdata(
  out: Sink,
  bytes: Uint8Array,
  start: number,
  end: number,
  rrtype: number,
  rrclass: number,
): void {
  out.byte(QUOTE);
  writeRdata(out, bytes, start, end, rrtype, rrclass, IN_JSON);
  out.byte(QUOTE);
}

// Each of these writes a field and a space, and returns the offset after the field, or a fault.

function writeNameField(
  out: Sink,
  bytes: Uint8Array,
  at: number,
  end: number,
  style: Style,
  messageStart: number,
): number {
  const next = messageStart === NO_MESSAGE ? nameEnd(bytes, at, end) : skipName(bytes, at, end);
  if (next < 0) return next;
  if (messageStart === NO_MESSAGE) writeName(out, bytes, at, Math.min(next, end), style.label);
  else writeCheckedName(out, bytes, messageStart, at, style.label);
  out.byte(SPACE);
  return next;
}

/** Where an uncompressed name ends, or a fault. A missing root counts as one byte past `end`. */
function nameEnd(bytes: Uint8Array, start: number, end: number): number {
  if (start > end) return NAME_MISSING;
  let at = start;
  while (at < end && bytes[at] !== 0) {
    const size = bytes[at];
    at += 1 + size;
    if (size > MAX_LABEL_SIZE || at > end) return BAD_LABEL;
  }
  return at + 1 - start > MAX_NAME_SIZE ? NAME_TOO_LONG : at + 1;
}

function writeField(
  out: Sink,
  kind: number,
  bytes: Uint8Array,
  at: number,
  end: number,
  style: Style,
): number {
  const next = fieldEnd(kind, bytes, at, end);
  if (next < 0) return CUT_SHORT;
  switch (kind) {
    case Kind.IPV4:
      writeIpv4(out, bytes, at);
      break;
    case Kind.IPV6:
      writeIpv6(out, bytes, at);
      break;
    case Kind.UINT8:
      writeDecimal(out, bytes[at]);
      break;
    case Kind.UINT16:
      writeDecimal(out, readUint16(bytes, at));
      break;
    case Kind.UINT32:
    case Kind.TIME:
    case Kind.IPV4_NUMBER:
      writeDecimal(out, readUint32(bytes, at));
      break;
    case Kind.STRINGS:
      return writeStrings(out, bytes, at, end, style);
    case Kind.RR_TYPE:
      RR_TYPES.write(out, readUint16(bytes, at));
      break;
    case Kind.HEX:
      writeHex(out, bytes, at, end, UPPER_HEX);
      break;
    case Kind.BASE64:
      writeBase64(out, bytes, at, end);
      break;
    case Kind.SVC_PARAMS:
      return writeSvcParams(out, bytes, at, end, style);
    case Kind.TYPE_BITMAP:
      return writeTypeBitmap(out, bytes, at, end);
    case Kind.STRING:
    case Kind.OPTIONAL_STRING:
      style.writeString(out, bytes, at + 1, next);
      break;
    case Kind.TEXT:
      style.writeString(out, bytes, at, end);
      break;
    case Kind.SALT:
      if (bytes[at] === 0) out.byte(DASH);
      writeHex(out, bytes, at + 1, next);
      break;
    case Kind.BASE32:
      if (bytes[at] === 0) out.byte(ZERO);
      writeBase32(out, bytes, at + 1, next);
      break;
    case Kind.EUI48:
    case Kind.EUI64:
      writeEui(out, bytes, at, next);
      break;
    case Kind.IPV6_SUFFIX:
      writeSuffix(out, bytes, at, next);
      break;
    case Kind.EDNS_OPTIONS:
      return writeOptions(out, bytes, at, end, style);
  }
  out.byte(SPACE);
  return next;
}

function writeStrings(out: Sink, bytes: Uint8Array, at: number, end: number, style: Style): number {
  while (at < end) {
    const next = at + 1 + bytes[at];
    if (next > end) return CUT_SHORT;
    style.writeString(out, bytes, at + 1, next);
    out.byte(SPACE);
    at = next;
  }
  return end;
}

function writeOptions(out: Sink, bytes: Uint8Array, at: number, end: number, style: Style): number {
  const mark = out.length;
  while ((at = writeOption(out, bytes, at, end)) >= 0 && at < end) out.byte(LF);
  if (style.json) escapeJsonFrom(out, mark);
  return at;
}

function writeEui(out: Sink, bytes: Uint8Array, start: number, end: number): void {
  for (let at = start; at < end; at++) {
    if (at > start) out.byte(DASH);
    writeHex(out, bytes, at, at + 1);
  }
}

function writeSuffix(out: Sink, bytes: Uint8Array, start: number, end: number): void {
  writeDecimal(out, bytes[start]);
  const suffix = bytes.subarray(start + 1, end);
  if (suffix.length === 0) return;
  const address = new Uint8Array(16);
  address.set(suffix, address.length - suffix.length);
  out.byte(SPACE);
  writeIpv6(out, address, 0);
}
