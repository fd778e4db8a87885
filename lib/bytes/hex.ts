import { DataError } from "../errors.ts";
import type { Sink } from "./sink.ts";

const codes = (text: string) => Uint8Array.from(text, (digit) => digit.charCodeAt(0));
export const LOWER_HEX: Uint8Array = codes("0123456789abcdef");
export const UPPER_HEX: Uint8Array = codes("0123456789ABCDEF");

/** The value of each hex digit, by its character code, and -1 for any other character. */
export const HEX_VALUES: Int8Array = new Int8Array(256).fill(-1);
for (let value = 0; value < 16; value++) {
  HEX_VALUES[LOWER_HEX[value]] = HEX_VALUES[UPPER_HEX[value]] = value;
}

/** Writes two digits for each byte. */
export function writeHex(
  out: Sink,
  bytes: Uint8Array,
  start: number,
  end: number,
  digits: Uint8Array = LOWER_HEX,
): void {
  const text = out.reserve((end - start) * 2);
  let at = out.length;
  for (; start < end; start++) {
    text[at++] = digits[bytes[start] >> 4];
    text[at++] = digits[bytes[start] & 15];
  }
  out.length = at;
}

/** The two digits of each byte, as a little-endian pair. */
const PAIRS = new Uint16Array(256).map((_, byte) =>
  LOWER_HEX[byte >> 4] | LOWER_HEX[byte & 15] << 8
);

/** Writes a 32-bit number as eight digits. */
export function writeHex32(out: Sink, value: number): void {
  out.reserve(8);
  const { view, length } = out;
  view.setInt32(length, PAIRS[value >>> 24] | PAIRS[value >> 16 & 0xff] << 16, true);
  view.setInt32(length + 4, PAIRS[value >> 8 & 0xff] | PAIRS[value & 0xff] << 16, true);
  out.length = length + 8;
}

/** Writes the bytes that hex text stands for. White space and colons are passed over. */
export function parseHex(out: Sink, text: Uint8Array, start: number, end: number): void {
  let upper = -1;
  for (; start < end; start++) {
    const code = text[start];
    if (code === 0x20 || code === 0x09 || code === 0x3a) continue;
    const value = HEX_VALUES[code];
    if (value < 0) {
      throw new DataError(`${JSON.stringify(String.fromCharCode(code))} is not a hex digit`);
    }
    if (upper >= 0) out.byte(upper << 4 | value);
    upper = upper < 0 ? value : -1;
  }
  if (upper >= 0) throw new DataError("the hex text has an odd number of digits");
}
