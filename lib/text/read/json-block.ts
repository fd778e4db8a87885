import {
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COMMA,
  HASH,
  LF,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SLASH,
} from "../../bytes/ascii.ts";
import { asBuffer } from "../../bytes/sink.ts";
import { asDataError, type DataError } from "../../errors.ts";
import { skipMark } from "../encoding.ts";
import type { Vocabulary } from "../record-writer.ts";
import { type BlockReader, CLEAR, NEED_MORE, type Window } from "./block.ts";
import { findLineFeed, isBlank } from "./characters.ts";
import { JsonCursor } from "./json-cursor.ts";
import { JsonRecordParser, KEYS } from "./json-record.ts";
import type { TextInputOptions } from "./record-maker.ts";

/** The state inside an array of records. */
export const IN_ARRAY = 1;
/** The state after broken JSON, until something comes that can start a record. */
const LOST = 2;

const MARK_SIZE = 3;
const RECORD_START = new RegExp(`^\\{\\s*"(${KEYS.join("|")})"`, "i");
/** How far to look for a record's first key. */
const LOOKAHEAD = 128;
const NOT_HERE = -1;
const UNDECIDED = -2;

/** Reads JSON records that follow each other, with or without commas and an array around them. */
export class JsonBlockReader implements BlockReader {
  readonly #parser: JsonRecordParser;
  readonly #json = new JsonCursor();

  constructor(vocabulary: Vocabulary, options: TextInputOptions) {
    this.#parser = new JsonRecordParser(vocabulary, options);
  }

  step(window: Window, at: number): number {
    if (window.state === LOST) return skipToRecord(window, at);
    const { bytes, end } = window;
    if (bytes[at] !== OPEN_BRACE) {
      const next = skipFiller(window, at);
      if (next > at) return next;
    }
    try {
      this.#parser.addNext(window.builder, this.#json.reset(bytes, at, end));
      return this.#json.at;
    } catch (error) {
      return this.#recover(window, at, asDataError(error));
    }
  }

  abandon(window: Window, at: number): number {
    window.state = LOST;
    return Math.min(findLineFeed(window.view, at + 1, window.end), window.end - 1);
  }

  /** Reports a bad record and returns its end, which well-formed JSON has whatever it means. */
  #recover(window: Window, start: number, fault: DataError): number {
    const json = this.#json.reset(window.bytes, start, window.end);
    if (json.peek() !== OPEN_BRACE) return reportBroken(window, start, fault);
    try {
      json.skipValue();
    } catch (error) {
      return reportBroken(window, start, asDataError(error));
    }
    window.note("error", fault.reason, fault.offset ?? start);
    return json.at;
  }
}

/** Steps over one thing that may stand between records, if there is one at `at`. */
function skipFiller(window: Window, at: number): number {
  const { bytes, view, end, isLast } = window;
  const byte = bytes[at];
  if (byte === LF || byte === COMMA || isBlank(byte)) return at + 1;
  if (byte === CLOSE_BRACKET || byte === OPEN_BRACKET && window.state !== IN_ARRAY) {
    window.state = byte === OPEN_BRACKET ? IN_ARRAY : CLEAR;
    return at + 1;
  }
  if (end - at < MARK_SIZE && !isLast) throw NEED_MORE;
  if (byte !== HASH && (byte !== SLASH || bytes[at + 1] !== SLASH)) return skipMark(bytes, at, end);
  const lineEnd = findLineFeed(view, at, end);
  if (lineEnd === end && !isLast) throw NEED_MORE;
  return lineEnd;
}

/**
 * Reports JSON that does not parse. A record that lacks a brace runs on into the next, so the
 * search for that one starts before the fault.
 */
function reportBroken(window: Window, start: number, { reason, offset }: DataError): number {
  const { bytes, view, end, isLast } = window;
  const fault = offset!;
  if (fault === end && !isLast) throw NEED_MORE;
  // On one line, the next record is at the fault, or has just closed a string with its `{"`.
  let before = Math.max(start, fault - 1);
  if (before > start && bytes[before] === QUOTE) before--;
  while (before > start && (isBlank(bytes[before]) || bytes[before] === OPEN_BRACE)) before--;
  for (let at = findLineFeed(view, start, before); at < fault; at++) {
    const next = recordAfter(window, at);
    if (next === UNDECIDED) throw NEED_MORE;
    if (next === NOT_HERE || bytes[next] !== OPEN_BRACE) continue;
    window.note("error", "the record is not closed: a brace, bracket or quote is missing", start);
    window.state = CLEAR;
    return next;
  }
  window.note("error", reason, fault === end ? start : fault);
  window.state = LOST;
  return Math.max(fault, start + 1);
}

function skipToRecord(window: Window, start: number): number {
  for (let at = start; at < window.end; at++) {
    const next = recordAfter(window, at);
    if (next === NOT_HERE) continue;
    if (next === UNDECIDED && at === start) throw NEED_MORE;
    if (next === UNDECIDED) return at;
    window.state = CLEAR;
    return next;
  }
  return window.end;
}

/**
 * Where a record starts after the separator at `at`. That is a line that does not look like the
 * inside of one, or else a brace that one of a record's keys follows.
 */
function recordAfter({ bytes, end, isLast }: Window, at: number): number {
  const separator = bytes[at];
  if (separator !== LF && separator !== COMMA && separator !== CLOSE_BRACE) return NOT_HERE;
  const limit = Math.min(at + LOOKAHEAD, end);
  const otherwise = limit < at + LOOKAHEAD && !isLast ? UNDECIDED : NOT_HERE;
  let next = at + 1;
  while (next < limit && isBlank(bytes[next])) next++;
  if (next === limit) return otherwise;
  if (separator === LF && next === at + 1 && !continuesRecord(bytes[next])) return next;
  if (bytes[next] !== OPEN_BRACE) return NOT_HERE;
  return RECORD_START.test(asBuffer(bytes, next, limit).toString("latin1")) ? next : otherwise;
}

function continuesRecord(byte: number): boolean {
  return byte === QUOTE || byte === CLOSE_BRACE || byte === CLOSE_BRACKET || byte === COMMA ||
    byte === LF || byte === HASH || byte === SLASH;
}
