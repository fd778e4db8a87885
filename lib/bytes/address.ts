import { COLON, DOT, isDigit } from "./ascii.ts";
import { DataError } from "../errors.ts";
import { quote } from "../suggest.ts";
import { HEX_VALUES, LOWER_HEX } from "./hex.ts";
import { putSmallDecimal } from "./numbers.ts";
import { readUint16, type Sink, utf8 } from "./sink.ts";

/** Writes the four bytes at `start` as a dotted address. */
export function writeIpv4(out: Sink, bytes: Uint8Array, start: number): void {
  const text = out.reserve(20);
  const view = out.view;
  let at = out.length;
  for (let i = 0; i < 4; i++) {
    at = putSmallDecimal(view, at, bytes[start + i]);
    text[at++] = DOT;
  }
  out.length = at - 1;
}

/** Writes the sixteen bytes at `start` as `inet_ntop` does. */
export function writeIpv6(out: Sink, bytes: Uint8Array, start: number): void {
  // The first of the longest runs of two or more zero groups becomes "::".
  let gap = -1;
  let gapSize = 1;
  for (let group = 0, run = 0; group < 8; group++) {
    run = readUint16(bytes, start + group * 2) === 0 ? run + 1 : 0;
    if (run > gapSize) {
      gap = group - run + 1;
      gapSize = run;
    }
  }
  const isMapped = gapSize === 5 && readUint16(bytes, start + 10) === 0xffff;
  if (gap === 0 && (gapSize === 6 || isMapped)) {
    out.text(isMapped ? "::ffff:" : "::");
    return writeIpv4(out, bytes, start + 12);
  }
  const text = out.reserve(40);
  let at = out.length;
  for (let group = 0; group < 8; group++) {
    if (group === gap) {
      text[at++] = COLON;
      group += gapSize - 1;
      if (group === 7) text[at++] = COLON;
      continue;
    }
    if (group > 0) text[at++] = COLON;
    const value = readUint16(bytes, start + group * 2);
    if (value > 0xfff) text[at++] = LOWER_HEX[value >> 12];
    if (value > 0xff) text[at++] = LOWER_HEX[value >> 8 & 15];
    if (value > 0xf) text[at++] = LOWER_HEX[value >> 4 & 15];
    text[at++] = LOWER_HEX[value & 15];
  }
  out.length = at;
}

/** Writes an address of 4 or 16 bytes. For any other size it writes nothing and is false. */
export function writeAddress(out: Sink, bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start === 4) writeIpv4(out, bytes, start);
  else if (end - start === 16) writeIpv6(out, bytes, start);
  else return false;
  return true;
}

/** Writes the four bytes of a dotted address. For other text it writes nothing and is false. */
export function tryParseIpv4(out: Sink, text: Uint8Array, start: number, end: number): boolean {
  let address = 0;
  let at = start;
  for (let part = 0; part < 4; part++) {
    if (part > 0 && (at === end || text[at++] !== DOT)) return false;
    const first = at;
    let value = 0;
    while (at < end && isDigit(text[at]) && value <= 255) {
      value = value * 10 + text[at++] - 0x30;
    }
    // Some programs read a leading zero as octal, so it has no one meaning.
    if (at === first || value > 255 || (at - first > 1 && text[first] === 0x30)) return false;
    address = address << 8 | value;
  }
  if (at === end) out.uint32(address);
  return at === end;
}

/** Writes the sixteen bytes of an IPv6 address. For other text it writes nothing and is false. */
export function tryParseIpv6(out: Sink, text: Uint8Array, start: number, end: number): boolean {
  const first = out.length;
  const bytes = out.reserve(24);
  let gap = -1;
  let at = start;
  let valid = true;
  if (end - start >= 2 && text[at] === COLON && text[at + 1] === COLON) {
    gap = first;
    at += 2;
  }
  while (valid && at < end) {
    const group = at;
    let value = 0;
    while (at < end && HEX_VALUES[text[at]] >= 0) value = value << 4 | HEX_VALUES[text[at++]];
    if (at < end && text[at] === DOT) {
      valid = tryParseIpv4(out, text, group, end);
      break;
    }
    valid = at > group && at - group <= 4 && out.length - first < 16;
    out.uint16(value);
    if (at === end) break;
    valid &&= text[at++] === COLON && at < end;
    if (valid && text[at] === COLON && gap < 0) {
      gap = out.length;
      at++;
    }
  }
  const missing = first + 16 - out.length;
  valid &&= gap < 0 ? missing === 0 : missing > 0;
  if (valid && gap >= 0) {
    bytes.copyWithin(gap + missing, gap, out.length).fill(0, gap, gap + missing);
  }
  out.length = valid ? first + 16 : first;
  return valid;
}

/** Writes the bytes of an IPv4 or IPv6 address. */
export function parseAddress(out: Sink, text: Uint8Array, start: number, end: number): void {
  if (tryParseIpv4(out, text, start, end) || tryParseIpv6(out, text, start, end)) return;
  throw new DataError(`${quote(utf8(text, start, end))} is not an IPv4 or IPv6 address`);
}
