import { DataError } from "../errors.ts";
import { asBuffer, type Sink, viewOf } from "./sink.ts";

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const PADDING = 0x3d;

/** The two characters for each twelve bits, as a little-endian pair. */
const PAIRS = new Uint16Array(4096);
for (let bits = 0; bits < PAIRS.length; bits++) {
  PAIRS[bits] = ALPHABET.charCodeAt(bits >> 6) | ALPHABET.charCodeAt(bits & 63) << 8;
}

const INVALID = -1;
const SPACE = -2;
const VALUES = new Int8Array(256).fill(INVALID);
for (let value = 0; value < 64; value++) VALUES[ALPHABET.charCodeAt(value)] = value;
VALUES[0x2d] = 62; // "-" and "_", of the URL-safe alphabet
VALUES[0x5f] = 63;
for (const space of [0x20, 0x09, 0x0a, 0x0d]) VALUES[space] = SPACE;

/** The text of a number's lower 24 bits, as a little-endian word. */
function fourCharacters(bits: number): number {
  return PAIRS[bits >> 12 & 0xfff] | PAIRS[bits & 0xfff] << 16;
}

/** Writes bytes as padded base64. */
export function writeBase64(out: Sink, bytes: Uint8Array, start: number, end: number): void {
  out.reserve(((end - start) / 3 | 0) * 4 + 4);
  const view = out.view;
  let at = out.length;
  const source = viewOf(bytes);
  for (; start + 12 <= end; start += 12, at += 16) {
    const a = source.getInt32(start);
    const b = source.getInt32(start + 4);
    const c = source.getInt32(start + 8);
    view.setInt32(at, fourCharacters(a >> 8), true);
    view.setInt32(at + 4, fourCharacters(a << 16 | b >>> 16), true);
    view.setInt32(at + 8, fourCharacters(b << 8 | c >>> 24), true);
    view.setInt32(at + 12, fourCharacters(c), true);
  }
  for (; start + 3 <= end; start += 3, at += 4) {
    const bits = bytes[start] << 16 | bytes[start + 1] << 8 | bytes[start + 2];
    view.setInt32(at, fourCharacters(bits), true);
  }
  if (start < end) {
    const hasTwo = start + 1 < end;
    const bits = bytes[start] << 16 | (hasTwo ? bytes[start + 1] << 8 : 0);
    const third = hasTwo ? PAIRS[bits & 0xfff] & 0xff : PADDING;
    view.setInt32(at, PAIRS[bits >> 12] | third << 16 | PADDING << 24, true);
    at += 4;
  }
  out.length = at;
}

/** Writes the bytes that base64 text stands for. White space and padding are optional. */
export function parseBase64(out: Sink, text: Uint8Array, start: number, end: number): void {
  while (end > start && (text[end - 1] === PADDING || VALUES[text[end - 1]] === SPACE)) end--;
  const bytes = out.reserve(end - start);
  let at = out.length;
  let bits = 0;
  let held = 0;
  for (; start < end; start++) {
    const value = VALUES[text[start]];
    if (value === SPACE) continue;
    if (value === INVALID) {
      const character = asBuffer(text, start, start + 1).toString("latin1");
      throw new DataError(`${JSON.stringify(character)} is not a base64 character`);
    }
    bits = bits << 6 | value;
    if ((held += 6) >= 8) bytes[at++] = bits >> (held -= 8);
  }
  if (held === 6) throw new DataError("the base64 text is cut short");
  out.length = at;
}
