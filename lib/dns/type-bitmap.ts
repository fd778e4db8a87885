import { SPACE } from "../bytes/ascii.ts";
import type { Sink } from "../bytes/sink.ts";
import { RR_TYPES } from "./codes.ts";
import { CUT_SHORT } from "./faults.ts";
import type { Words } from "./words.ts";

// A set of RR types (RFC 4034, section 4.1.2). Each window is the upper byte that its types
// share, a length, and a bit for each lower byte.

const HEAD_SIZE = 2;
const MAX_WINDOW_SIZE = 32;

export function isTypeBitmap(bytes: Uint8Array, at: number, end: number): boolean {
  while (at + HEAD_SIZE <= end) {
    const size = bytes[at + 1];
    if (size === 0 || size > MAX_WINDOW_SIZE) return false;
    at += HEAD_SIZE + size;
  }
  return at === end;
}

/** Writes each type and a space. Returns `end`, or a fault. */
export function writeTypeBitmap(out: Sink, bytes: Uint8Array, at: number, end: number): number {
  if (at + HEAD_SIZE > end) return CUT_SHORT;
  while (at + HEAD_SIZE <= end) {
    const window = bytes[at] << 8;
    const size = bytes[at + 1];
    at += HEAD_SIZE;
    if (at + size > end) return CUT_SHORT;
    for (let i = 0; i < size; i++, at++) {
      for (let bits = bytes[at]; bits !== 0;) {
        const bit = Math.clz32(bits << 24);
        bits ^= 0x80 >> bit;
        RR_TYPES.write(out, window | i * 8 + bit);
        out.byte(SPACE);
      }
    }
  }
  return end;
}

/** Reads the rest of the words as types, in any order. */
export function parseTypeBitmap(out: Sink, words: Words): void {
  const types = [];
  while (words.more()) types.push(RR_TYPES.parse(words.word().text, words.start, words.at));
  let head = -1;
  for (const type of types.sort((a, b) => a - b)) {
    if (head < 0 || out.bytes[head] !== type >> 8) {
      head = out.length;
      out.uint16(type & 0xff00);
    }
    const size = ((type & 0xff) >> 3) + 1;
    while (out.length < head + HEAD_SIZE + size) out.byte(0);
    out.bytes[head + 1] = size;
    out.bytes[out.length - 1] |= 0x80 >> (type & 7);
  }
}
