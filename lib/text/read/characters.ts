import { CR, LF, SPACE, TAB } from "../../bytes/ascii.ts";

/** Whether a byte is white space that does not end a line. */
export function isBlank(byte: number): boolean {
  return byte <= SPACE && (byte === SPACE || byte === TAB || byte === CR);
}

/** The first place from `at` on that is not blank. */
export function skipBlanks(bytes: Uint8Array, at: number, end: number): number {
  while (at < end && isBlank(bytes[at])) at++;
  return at;
}

/** Where `bytes[start..end)` ends without the blanks at its end. */
export function trimBlanks(bytes: Uint8Array, start: number, end: number): number {
  while (end > start && isBlank(bytes[end - 1])) end--;
  return end;
}

/** Whether `bytes[start..end)` starts with `prefix`, which is in lower case, in either case. */
export function startsWith(bytes: Uint8Array, start: number, end: number, prefix: string): boolean {
  if (end - start < prefix.length) return false;
  for (let i = 0; i < prefix.length; i++) {
    if ((bytes[start + i] | 0x20) !== prefix.charCodeAt(i)) return false;
  }
  return true;
}

/** The top bit of each byte of `word` that is a line feed. Searches take four bytes a step. */
function lineFeedsIn(word: number): number {
  const zeros = word ^ 0x0a0a0a0a;
  return ~((zeros & 0x7f7f7f7f) + 0x7f7f7f7f | zeros | 0x7f7f7f7f);
}

/** Which byte of a little-endian word has the lowest of `marks`. */
export function firstMarked(marks: number): number {
  return 31 - Math.clz32(marks & -marks) >> 3;
}

/** Where the next line feed is, or `end`. */
export function findLineFeed(view: DataView, at: number, end: number): number {
  for (; at + 4 <= end; at += 4) {
    const marks = lineFeedsIn(view.getInt32(at, true));
    if (marks !== 0) return at + firstMarked(marks);
  }
  while (at < end && view.getUint8(at) !== LF) at++;
  return at;
}

export function countLineFeeds(view: DataView, at: number, end: number): number {
  let count = 0;
  for (; at + 4 <= end; at += 4) {
    count += Math.imul(lineFeedsIn(view.getInt32(at, true)) >>> 7, 0x01010101) >>> 24;
  }
  for (; at < end; at++) if (view.getUint8(at) === LF) count++;
  return count;
}
