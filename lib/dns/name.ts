import { BACKSLASH, DOT, isSpace, QUOTE, skipSpaces, SPACE, toLowerCase } from "../bytes/ascii.ts";
import { type Sink, utf8 } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { quote } from "../suggest.ts";
import {
  type Escapes,
  escapeSize,
  IN_JSON,
  MAX_ESCAPE_SIZE,
  PLAIN,
  readEscape,
} from "./escapes.ts";

/** With its length bytes and the root (RFC 1035, section 2.3.4). */
export const MAX_NAME_SIZE = 255;
export const MAX_LABEL_SIZE = 63;
/** A length byte from here up starts a compression pointer. */
const POINTER = 0xc0;
/** A name has at most 127 labels. This leaves each a pointer, and as many pointers to pointers. */
const MAX_POINTERS = 256;

/**
 * Writes an uncompressed name, with its final dot. Any bytes will do: a name that is cut short
 * is written as far as it goes, and what follows the root is left out.
 */
export function writeName(
  out: Sink,
  bytes: Uint8Array,
  start: number,
  end: number,
  escapes: Escapes = PLAIN.label,
): void {
  const text = out.reserve((end - start) * MAX_ESCAPE_SIZE + 1);
  let to = out.length;
  if (start === end || bytes[start] === 0) text[to++] = DOT;
  while (start < end && bytes[start] !== 0) {
    const next = Math.min(start + 1 + bytes[start], end);
    to = escapes.put(text, to, bytes, start + 1, next);
    text[to++] = DOT;
    start = next;
  }
  out.length = to;
}

/** {@link writeName} as a JSON string, with its quotes. */
export function writeJsonName(out: Sink, bytes: Uint8Array, start: number, end: number): void {
  out.byte(QUOTE);
  writeName(out, bytes, start, end, IN_JSON.label);
  out.byte(QUOTE);
}

/** The offset after a name, or -1 if it is malformed. A pointer ends it, and is not followed. */
export function skipName(bytes: Uint8Array, at: number, end: number): number {
  while (at < end) {
    const size = bytes[at];
    if (size === 0) return at + 1;
    if (size > MAX_LABEL_SIZE) return size >= POINTER && at + 2 <= end ? at + 2 : -1;
    at += 1 + size;
  }
  return -1;
}

function pointerTarget(message: Uint8Array, messageStart: number, at: number): number {
  return messageStart + ((message[at] & ~POINTER) << 8 | message[at + 1]);
}

/** {@link skipName}, but every pointer is followed, and must lead backwards to a good name. */
export function checkName(
  message: Uint8Array,
  messageStart: number,
  at: number,
  messageEnd: number,
): number {
  let after = -1;
  let total = 1;
  let pointers = 0;
  while (at < messageEnd) {
    const size = message[at];
    if (size === 0) return after < 0 ? at + 1 : after;
    if (size <= MAX_LABEL_SIZE) {
      total += 1 + size;
      if (total > MAX_NAME_SIZE) return -1;
      at += 1 + size;
    } else {
      if (size < POINTER || at + 2 > messageEnd || ++pointers > MAX_POINTERS) return -1;
      const target = pointerTarget(message, messageStart, at);
      if (target >= at) return -1;
      if (after < 0) after = at + 2;
      at = target;
    }
  }
  return -1;
}

/** Where the label that stands at `at` really is. The name must have passed {@link checkName}. */
export function followPointers(message: Uint8Array, messageStart: number, at: number): number {
  while (message[at] >= POINTER) at = pointerTarget(message, messageStart, at);
  return at;
}

/** {@link writeName} for a name in a message, which has passed {@link checkName}. */
export function writeCheckedName(
  out: Sink,
  message: Uint8Array,
  messageStart: number,
  at: number,
  escapes: Escapes,
): void {
  const text = out.reserve(MAX_NAME_SIZE * MAX_ESCAPE_SIZE);
  let to = out.length;
  while (message[at = followPointers(message, messageStart, at)] !== 0) {
    const next = at + 1 + message[at];
    to = escapes.put(text, to, message, at + 1, next);
    text[to++] = DOT;
    at = next;
  }
  if (to === out.length) text[to++] = DOT;
  out.length = to;
}

/**
 * Writes a message's name without compression, and returns the offset after it. If the name is
 * malformed, it writes nothing and returns -1.
 */
export function unpackName(
  out: Sink,
  message: Uint8Array,
  messageStart: number,
  at: number,
  messageEnd: number,
): number {
  const after = checkName(message, messageStart, at, messageEnd);
  if (after < 0) return -1;
  const name = out.reserve(MAX_NAME_SIZE);
  let to = out.length;
  while (message[at = followPointers(message, messageStart, at)] !== 0) {
    for (const next = at + 1 + message[at]; at < next; at++) name[to++] = message[at];
  }
  name[to] = 0;
  out.length = to + 1;
  return after;
}

/** Whether two checked names of a message are the same, in any letter case. */
export function isSameName(
  message: Uint8Array,
  messageStart: number,
  a: number,
  b: number,
): boolean {
  for (;;) {
    a = followPointers(message, messageStart, a);
    b = followPointers(message, messageStart, b);
    if (a === b) return true;
    const size = message[a++];
    if (size !== message[b++]) return false;
    if (size === 0) return true;
    for (const next = a + size; a < next; a++, b++) {
      if (toLowerCase(message[a]) !== toLowerCase(message[b])) return false;
    }
  }
}

/** Writes the bytes of a name. Letter case is kept, and the final dot is optional. */
export function parseName(out: Sink, text: Uint8Array, start: number, end: number): void {
  const first = out.length;
  start = skipSpaces(text, start, end);
  if (start === end) throw new DataError('the name is empty; the root is written "."');
  if (skipSpaces(text, readName(out, text, start, end), end) === end) return;
  out.length = first;
  throw notAName(text, start, end, "it has a space in it, which is written \\032");
}

/** {@link parseName} for the word at `start`. Returns the offset after that word. */
export function readName(out: Sink, text: Uint8Array, start: number, end: number): number {
  if (text[start] === DOT && (start + 1 === end || isSpace(text[start + 1]))) {
    out.byte(0);
    return start + 1;
  }
  const name = out.reserve(end - start + 2);
  let to = out.length;
  let at = start;
  while (at < end && !isSpace(text[at])) {
    const label = to++;
    while (at < end) {
      const code = text[at];
      if (code === DOT || code <= SPACE) break;
      name[to++] = code === BACKSLASH ? readEscape(text, at, end) : code;
      at += code === BACKSLASH ? escapeSize(text, at) : 1;
    }
    const size = to - label - 1;
    if (at < end && text[at] === DOT) at++;
    else if (at < end && !isSpace(text[at])) throw notAName(text, start, end, HAS_CONTROL);
    if (size === 0) throw notAName(text, start, end, "it has an empty label");
    if (size > MAX_LABEL_SIZE) throw notAName(text, start, end, tooLong("a label", MAX_LABEL_SIZE));
    name[label] = size;
  }
  name[to++] = 0;
  if (to - out.length > MAX_NAME_SIZE) {
    throw notAName(text, start, end, tooLong("it", MAX_NAME_SIZE));
  }
  out.length = to;
  return at;
}

const HAS_CONTROL = "it has a control character in it, which is written \\DDD";

function tooLong(what: string, limit: number): string {
  return `${what} is longer than ${limit} bytes`;
}

function notAName(text: Uint8Array, start: number, end: number, cause: string): DataError {
  return new DataError(`${quote(utf8(text, start, end))} is not a domain name: ${cause}`);
}
