import { EQUALS } from "../bytes/ascii.ts";
import type { Sink } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";

// Base 32 with the "extended hex" alphabet and no padding, as NSEC3 has it (RFC 5155).

const ALPHABET = "0123456789ABCDEFGHIJKLMNOPQRSTUV";
const BITS = 5;

export function writeBase32(out: Sink, bytes: Uint8Array, start: number, end: number): void {
  let bits = 0;
  let held = 0;
  for (; start < end; start++) {
    bits = bits << 8 | bytes[start];
    for (held += 8; held >= BITS;) out.byte(ALPHABET.charCodeAt(bits >> (held -= BITS) & 31));
  }
  if (held > 0) out.byte(ALPHABET.charCodeAt(bits << BITS - held & 31));
}

/** Writes the bytes that the text stands for. Letter case and padding do not matter. */
export function parseBase32(out: Sink, text: Uint8Array, start: number, end: number): void {
  while (end > start && text[end - 1] === EQUALS) end--;
  let bits = 0;
  let held = 0;
  for (; start < end; start++) {
    const character = String.fromCharCode(text[start]);
    const value = parseInt(character, ALPHABET.length);
    if (Number.isNaN(value)) {
      throw new DataError(`${JSON.stringify(character)} is not a base32hex digit`);
    }
    bits = bits << BITS | value;
    if ((held += BITS) >= 8) out.byte(bits >> (held -= 8));
  }
  if (held >= BITS) throw new DataError("the base32hex text is cut short");
}
