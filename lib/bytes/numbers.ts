import { DOT, ZERO } from "./ascii.ts";
import { DataError } from "../errors.ts";
import { quote } from "../suggest.ts";
import { type Sink, utf8 } from "./sink.ts";

const NINE = 0x39;
const MINUS = 0x2d;

/** "0000" to "9999", each as the four bytes of a little-endian word. */
const FOUR_DIGITS = new Int32Array(10_000);
for (let n = 0; n < FOUR_DIGITS.length; n++) {
  FOUR_DIGITS[n] = 0x30303030 | n / 1000 | (n / 100 | 0) % 10 << 8 | (n / 10 | 0) % 10 << 16 |
    n % 10 << 24;
}

/** Puts 0 to 9999 at `at`, unpadded, and returns the end. Needs four bytes of room. */
export function putSmallDecimal(view: DataView, at: number, value: number): number {
  const width = value < 100 ? (value < 10 ? 1 : 2) : (value < 1000 ? 3 : 4);
  view.setInt32(at, FOUR_DIGITS[value] >> (4 - width) * 8, true);
  return at + width;
}

/** Puts 0 to 9999 at `at` as four digits. */
export function putFourDigits(view: DataView, at: number, value: number): void {
  view.setInt32(at, FOUR_DIGITS[value], true);
}

/** Puts 0 to 99 at `at` as two digits. */
export function putTwoDigits(view: DataView, at: number, value: number): void {
  view.setUint16(at, FOUR_DIGITS[value] >> 16, true);
}

/** Writes an integer, of either sign, that a double holds exactly. */
export function writeDecimal(out: Sink, value: number): void {
  if (value < 0 || value > 0xffffffff) return out.text(String(value));
  out.reserve(12);
  const view = out.view;
  if (value < 1e4) {
    out.length = putSmallDecimal(view, out.length, value | 0);
    return;
  }
  const upper = value / 1e4 | 0;
  let at;
  if (upper < 1e4) {
    at = putSmallDecimal(view, out.length, upper);
  } else {
    at = putSmallDecimal(view, out.length, upper / 1e4 | 0) + 4;
    putFourDigits(view, at - 4, upper % 1e4);
  }
  putFourDigits(view, at, value - upper * 1e4 | 0);
  out.length = at + 4;
}

/** A fraction is held exactly in pieces of 24 bits. The smallest double needs 45 of them. */
const PIECE_BITS = 24;
const PIECE = 1 << PIECE_BITS;
const pieces = new Int32Array(45);

/** Writes a double as C's `%.Nf` does: exactly, and with a half rounded to the even digit. */
export function writeFixed(out: Sink, value: number, places: number): void {
  if (Number.isNaN(value)) return out.text("nan");
  if (value < 0 || Object.is(value, -0)) out.byte(MINUS);
  const size = Math.abs(value);
  if (size === Infinity) return out.text("inf");
  const whole = Math.floor(size);
  const start = out.length;
  if (Number.isSafeInteger(whole)) writeDecimal(out, whole);
  else out.text(String(BigInt(whole)));
  out.byte(DOT);
  if (!writeFraction(out, size - whole, places)) return;
  const text = out.bytes;
  let at = out.length - 1;
  while (text[at] === NINE) text[at--] = ZERO;
  if (text[at] !== DOT) return void text[at]++;
  out.length = start;
  writeFixed(out, whole + 1, places);
}

/** Writes the first digits of a fraction, and returns whether the rest rounds them up. */
function writeFraction(out: Sink, fraction: number, places: number): boolean {
  let count = 0;
  for (let rest = fraction; rest > 0; rest -= pieces[count++]) pieces[count] = rest *= PIECE;
  const text = out.reserve(places);
  for (let place = 0; place < places; place++) {
    // Multiplying by ten carries the next digit out of the fraction.
    let carry = 0;
    for (let i = count - 1; i >= 0; i--) {
      const product = pieces[i] * 10 + carry;
      pieces[i] = product & PIECE - 1;
      carry = product >> PIECE_BITS;
    }
    text[out.length++] = ZERO + carry;
  }
  while (count > 0 && pieces[count - 1] === 0) count--;
  const isHalf = count === 1 && pieces[0] === PIECE / 2;
  return isHalf ? (text[out.length - 1] & 1) === 1 : count > 0 && pieces[0] >= PIECE / 2;
}

/** The value of a run of 1 to 15 decimal digits, or -1 for anything else. */
export function readDigits(bytes: Uint8Array, start: number, end: number): number {
  if (end <= start || end - start > 15) return -1;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}

/** The integers that a field or an option can hold. */
export interface Range {
  readonly min: number | bigint;
  readonly max: number | bigint;
}

/** Reads a decimal or `0x` integer. It is a bigint only if a double cannot hold it. */
export function parseInteger(
  bytes: Uint8Array,
  start: number,
  end: number,
  range: Range,
): number | bigint {
  const digits = readDigits(bytes, start, end);
  if (digits >= 0 && digits >= range.min && digits <= range.max) return digits;
  const text = utf8(bytes, start, end);
  const parts = /^([+-]?)(\d{1,40}|0x[\da-f]{1,32})(?:\.0+)?$/i.exec(text);
  if (parts === null) throw new DataError(`${quote(text)} is not a whole number`);
  const value = parts[1] === "-" ? -BigInt(parts[2]) : BigInt(parts[2]);
  if (value < range.min || value > range.max) {
    throw new DataError(`${text} is out of range (${range.min} to ${range.max})`);
  }
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
