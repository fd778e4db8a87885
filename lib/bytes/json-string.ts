import { Buffer } from "node:buffer";
import { QUOTE } from "./ascii.ts";
import type { Sink } from "./sink.ts";

const REPLACEMENT_CHARACTER = Buffer.from("\ufffd");

/** How JSON writes each ASCII character that cannot stand for itself. */
const ESCAPES = Array.from({ length: 0x60 }, (_, code) => {
  return JSON.stringify(String.fromCharCode(code)).slice(1, -1);
});

/** 1 for each byte that goes into a JSON string as it is, with no further look. */
const PLAIN = new Uint8Array(256).fill(1, 0x20, 0x80);
PLAIN[QUOTE] = PLAIN[0x5c] = 0;

/** Writes bytes as the inside of a JSON string. What is not UTF-8 becomes U+FFFD. */
function writeJsonText(out: Sink, bytes: Uint8Array, start: number, end: number): void {
  while (start < end) {
    const text = out.reserve(end - start);
    let at = out.length;
    while (start < end && PLAIN[bytes[start]] === 1) text[at++] = bytes[start++];
    out.length = at;
    if (start === end) return;
    if (bytes[start] < 0x80) {
      out.text(ESCAPES[bytes[start++]]);
      continue;
    }
    const size = sequenceSize(bytes, start, end);
    if (size === 1 || isOverlong(bytes, start)) out.copy(REPLACEMENT_CHARACTER);
    else out.copy(bytes, start, start + size);
    start += size;
  }
}

/** Writes bytes as a JSON string, with its quotes. */
export function writeJsonString(out: Sink, bytes: Uint8Array, start: number, end: number): void {
  out.byte(QUOTE);
  writeJsonText(out, bytes, start, end);
  out.byte(QUOTE);
}

let spare = new Uint8Array(256);

/** Escapes for JSON, in place, what has been written to `out` from `start` on. */
export function escapeJsonFrom(out: Sink, start: number): void {
  const { bytes, length } = out;
  while (start < length && PLAIN[bytes[start]] === 1) start++;
  if (start === length) return;
  const size = length - start;
  if (size > spare.length) spare = new Uint8Array(size * 2);
  for (let i = 0; i < size; i++) spare[i] = bytes[start + i];
  out.length = start;
  writeJsonText(out, spare, 0, size);
}

/** The size of the multi-byte sequence at `at`, or 1 if there is no whole one. */
function sequenceSize(bytes: Uint8Array, at: number, end: number): number {
  const size = Math.clz32(~bytes[at] << 24);
  if (size < 2 || size > 4 || at + size > end) return 1;
  for (let i = 1; i < size; i++) if ((bytes[at + i] & 0xc0) !== 0x80) return 1;
  return size;
}

function isOverlong(bytes: Uint8Array, at: number): boolean {
  const first = bytes[at];
  return first < 0xc2 || first === 0xe0 && bytes[at + 1] < 0xa0 ||
    first === 0xf0 && bytes[at + 1] < 0x90;
}
