import { QUOTE } from "../bytes/ascii.ts";
import { type Sink, utf8 } from "../bytes/sink.ts";

const APOSTROPHE = 0x27;

// What a byte asks for, as flags.
const NEEDS_QUOTES = 1;
const NOT_ASCII = 2;
const FLAGS = new Uint8Array(256).fill(NOT_ASCII, 0x80);
for (const special of '",\r\n') FLAGS[special.charCodeAt(0)] = NEEDS_QUOTES;

/** What makes a spreadsheet run a cell, also in its full-width form or after spaces. */
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
const NEGATIVE_NUMBER = /^-[\d.]+$/;
/** 1 for each byte that `FORMULA` could start with. */
const MAY_START_FORMULA = new Uint8Array(256).fill(1, 0, 0x21).fill(1, 0x80);
for (const sign of "=+-@") MAY_START_FORMULA[sign.charCodeAt(0)] = 1;

/**
 * Makes a cell, as in RFC 4180, of what has been written to `out` from `start` on. What is not
 * UTF-8 becomes U+FFFD, and a formula gets an apostrophe in front, which keeps it text.
 */
export function finishCell(out: Sink, start: number, isText: boolean): void {
  if (start === out.length) return;
  let flags = 0;
  for (let at = start; at < out.length; at++) flags |= FLAGS[out.bytes[at]];
  if (flags & NOT_ASCII || MAY_START_FORMULA[out.bytes[start]] === 1) {
    const text = utf8(out.bytes, start, out.length);
    out.length = start;
    if (FORMULA.test(text) && (isText || !NEGATIVE_NUMBER.test(text))) out.byte(APOSTROPHE);
    out.text(text);
  }
  if (flags & NEEDS_QUOTES) putInQuotes(out, start);
}

/** Works in place, from the end backwards. */
function putInQuotes(out: Sink, start: number): void {
  const end = out.length;
  let added = 2;
  for (let at = start; at < end; at++) if (out.bytes[at] === QUOTE) added++;
  const bytes = out.reserve(added);
  let to = out.length += added;
  bytes[--to] = QUOTE;
  for (let from = end - 1; from >= start; from--) {
    const byte = bytes[--to] = bytes[from];
    if (byte === QUOTE) bytes[--to] = QUOTE;
  }
  bytes[start] = QUOTE;
}
