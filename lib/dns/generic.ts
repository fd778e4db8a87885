import { BACKSLASH, HASH, isSpace, SPACE } from "../bytes/ascii.ts";
import { LOWER_HEX, parseHex } from "../bytes/hex.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import type { Sink } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import type { Style } from "./escapes.ts";
import { MAX_UINT16, type Words } from "./words.ts";

// The form that any rdata can take (RFC 3597): \# LENGTH HEX.

/** Writes each byte as two hex digits and a space. */
export function writeSpacedHex(out: Sink, bytes: Uint8Array, at: number, end: number): void {
  const text = out.reserve((end - at) * 3);
  let to = out.length;
  for (; at < end; at++) {
    text[to++] = LOWER_HEX[bytes[at] >> 4];
    text[to++] = LOWER_HEX[bytes[at] & 15];
    text[to++] = SPACE;
  }
  out.length = to;
}

/** As in nmsgtool, the text ends with a space. */
export function writeGeneric(
  out: Sink,
  bytes: Uint8Array,
  start: number,
  end: number,
  style: Style,
): void {
  out.text(style.json ? "\\\\# " : "\\# ");
  writeDecimal(out, end - start);
  out.byte(SPACE);
  writeSpacedHex(out, bytes, start, end);
}

/** Whether the next word is `\#`. */
export function isGeneric({ text, at, end }: Words): boolean {
  return at + 2 <= end && text[at] === BACKSLASH && text[at + 1] === HASH &&
    (at + 2 === end || isSpace(text[at + 2]));
}

export function parseGeneric(out: Sink, words: Words): void {
  if (!words.word().more()) throw new DataError("\\# needs a length after it");
  const declared = words.word().toNumber(MAX_UINT16);
  const start = out.length;
  parseHex(out, words.rest().text, words.start, words.at);
  const size = out.length - start;
  if (size !== declared) throw new DataError(`the length is ${declared}, but ${size} bytes follow`);
}
