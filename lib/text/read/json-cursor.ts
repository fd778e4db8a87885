import {
  BACKSLASH,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  isDigit,
  LF,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
} from "../../bytes/ascii.ts";
import { HEX_VALUES } from "../../bytes/hex.ts";
import { asView, Sink, utf8 } from "../../bytes/sink.ts";
import { DataError } from "../../errors.ts";
import { MAX_NESTING } from "../../limits.ts";
import { Value } from "../../message/value.ts";
import { quote } from "../../suggest.ts";
import { joinSurrogates, writeCodePoint } from "../encoding.ts";
import { firstMarked, isBlank } from "./characters.ts";
import type { NameTable } from "./name-table.ts";

/** What `peek` gives when there is no more text. */
export const END = -1;
/** The byte that each one-letter escape stands for. */
const ESCAPES = new Map(
  Array.from('"\\/bfnrt', (letter, i) => [letter.charCodeAt(0), '"\\/\b\f\n\r\t'.charCodeAt(i)]),
);
const UNICODE_ESCAPE = 0x75;
const UNICODE_ESCAPE_SIZE = 6;
/** JSON's numbers and words, and what C and Python write for a double that is no number. */
const LITERAL = /^(-?\d+(\.\d+)?(e[+-]?\d+)?|true|false|null|-?(nan|inf|infinity))$/i;

/** 1 for each byte that can be part of a number or a word. */
const IN_LITERAL = Uint8Array.from({ length: 256 }, (_, code) => {
  return /[\w.+-]/.test(String.fromCharCode(code)) ? 1 : 0;
});

/**
 * A cursor over JSON text, which makes no strings and no objects. Its errors have the offset of
 * the fault, and that is `end` if more text might mend it.
 */
export class JsonCursor {
  bytes: Uint8Array = new Uint8Array(0);
  at = 0;
  end = 0;
  /** The last key, string, number or word. Its bytes last until `reset`. */
  readonly text: Value = new Value();
  #view = asView(this.bytes);
  #depth = 0;
  readonly #unescaped = new Sink();

  reset(bytes: Uint8Array, start: number, end: number): this {
    if (bytes !== this.bytes) this.#view = asView(this.bytes = bytes);
    this.at = start;
    this.end = end;
    this.#depth = this.#unescaped.length = 0;
    return this;
  }

  /** Steps over white space, and returns the byte after it. */
  peek(): number {
    const { bytes, end } = this;
    for (let at = this.at; at < end; this.at = ++at) {
      const byte = bytes[at];
      if (byte > SPACE || byte !== LF && !isBlank(byte)) return byte;
    }
    return END;
  }

  /** Steps into the object or array at the cursor. False if it is empty, and so already over. */
  enter(close: number): boolean {
    if (++this.#depth > MAX_NESTING) {
      this.#fail(`JSON nests deeper than the limit of ${MAX_NESTING} levels`);
    }
    this.at++;
    return this.peek() !== close || this.#leave();
  }

  /** Steps to the next member of an object or array. False if it is over. */
  next(close: number): boolean {
    const byte = this.peek();
    if (byte === close) return this.#leave();
    if (byte !== COMMA) this.unexpected(close === CLOSE_BRACE ? '"," or "}"' : '"," or "]"');
    const comma = this.at++;
    if (this.peek() === close) this.#fail("JSON allows no comma after the last member", comma);
    return true;
  }

  /** Reads a key and its colon. */
  key(): Value {
    if (this.peek() !== QUOTE) this.unexpected("a key in double quotes");
    this.string();
    this.#colon();
    return this.text;
  }

  /** Reads a key and its colon if they are spelt as in `table`, and else stays where it is. */
  knownKey<T>(table: NameTable<T>): T | undefined {
    const found = table.find(this.#view, this.at, this.end);
    if (found !== undefined) this.at += found.size;
    return found?.meaning;
  }

  /** Reads the string at the cursor. */
  string(): Value {
    const start = this.at + 1;
    const stop = this.#skipPlain(start);
    if (stop === this.end || this.bytes[stop] !== QUOTE) return this.#unescape(start);
    this.at = stop + 1;
    return this.text.setBytes(this.bytes, start, stop);
  }

  /** Reads the number or word at the cursor. */
  literal(): Value {
    const { bytes, end, at: start } = this;
    let at = start;
    while (at < end && isDigit(bytes[at])) at++;
    const digitsEnd = at;
    while (at < end && IN_LITERAL[bytes[at]] === 1) at++;
    if (at === start) this.unexpected("a value");
    this.at = at;
    if (at === end) this.unexpected("more");
    if (at > digitsEnd && !LITERAL.test(utf8(bytes, start, at))) {
      const word = quote(utf8(bytes, start, at));
      this.#fail(`${word} is not JSON; a string needs double quotes`, start);
    }
    return this.text.setBytes(bytes, start, at);
  }

  /** Steps over `null`, if that is at the cursor. */
  skipNull(): boolean {
    const { bytes, at } = this;
    const isNull = bytes[at] === 0x6e && at + 4 <= this.end &&
      this.#view.getInt32(at) === 0x6e756c6c;
    if (isNull) this.literal();
    return isNull;
  }

  /** Steps over any value. It checks the structure, but not what is inside strings. */
  skipValue(): void {
    const byte = this.peek();
    if (byte === QUOTE) return this.#skipString();
    if (byte !== OPEN_BRACE && byte !== OPEN_BRACKET) return void this.literal();
    const close = byte === OPEN_BRACE ? CLOSE_BRACE : CLOSE_BRACKET;
    for (let more = this.enter(close); more; more = this.next(close)) {
      if (byte === OPEN_BRACE) {
        if (this.peek() !== QUOTE) this.unexpected("a key in double quotes");
        this.#skipString();
        this.#colon();
      }
      this.skipValue();
    }
  }

  /** Throws the error about what is at the cursor. */
  unexpected(wanted: string): never {
    if (this.at >= this.end) this.#fail("the JSON text is cut short", this.end);
    const byte = this.bytes[this.at];
    const found = byte < 0x7f
      ? quote(String.fromCharCode(byte))
      : "a character that is not ASCII, such as a curly quote or a no-break space";
    this.#fail(`JSON needs ${wanted} here, not ${found}`);
  }

  #fail(reason: string, offset = this.at): never {
    throw new DataError(reason, { offset });
  }

  #leave(): false {
    this.at++;
    this.#depth--;
    return false;
  }

  #colon(): void {
    if (this.peek() !== COLON) this.unexpected('":"');
    this.at++;
  }

  /** Finds the next quote, backslash, control character or byte that is not ASCII. */
  #skipPlain(at: number): number {
    const { bytes, end } = this;
    const view = this.#view;
    for (; at + 4 <= end; at += 4) {
      // Each subtraction borrows into the top bit of a byte that is 0, or less than a space.
      const word = view.getInt32(at, true);
      const marks = ((word ^ 0x22222222) - 0x01010101 | (word ^ 0x5c5c5c5c) - 0x01010101 |
        word - 0x20202020 | word) & 0x80808080;
      if (marks !== 0) return at + firstMarked(marks);
    }
    for (; at < end; at++) {
      const byte = bytes[at];
      if (byte === QUOTE || byte === BACKSLASH || byte < SPACE || byte > 0x7f) break;
    }
    return at;
  }

  #skipString(): void {
    const { bytes, end } = this;
    let at = this.#skipPlain(this.at + 1);
    while (at < end && bytes[at] !== QUOTE) {
      if (bytes[at] === LF) this.#fail("a JSON string has no closing quote on its line", at);
      at = this.#skipPlain(at + (bytes[at] === BACKSLASH && bytes[at + 1] !== LF ? 2 : 1));
    }
    this.at = at;
    if (at >= end) this.unexpected("more");
    this.at++;
  }

  #unescape(start: number): Value {
    this.#skipString();
    const { bytes } = this;
    const end = this.at - 1;
    const out = this.#unescaped;
    const first = out.length;
    for (let at = start; at < end;) {
      const stop = this.#skipPlain(at);
      out.copy(bytes, at, stop);
      if (stop === end) break;
      at = bytes[stop] === BACKSLASH ? this.#escape(stop) : this.#character(stop);
    }
    return this.text.setBytes(out.bytes, first, out.length);
  }

  /** Copies the character at `at`, and returns where it ends. */
  #character(at: number): number {
    const { bytes } = this;
    const size = bytes[at] < 0x80 ? 1 : Math.clz32(~bytes[at] << 24);
    let isValid = bytes[at] < 0x80 || bytes[at] >= 0xc2 && size <= 4;
    for (let i = 1; isValid && i < size; i++) isValid = (bytes[at + i] & 0xc0) === 0x80;
    if (!isValid) {
      const cause = `the byte 0x${bytes[at].toString(16)} is not UTF-8, which JSON must be`;
      this.#fail(`${cause}; convert the file from its legacy encoding, such as Windows-1252`, at);
    }
    this.#unescaped.copy(bytes, at, at + size);
    return at + size;
  }

  /** Writes what the escape at `at` stands for, and returns where it ends. */
  #escape(at: number): number {
    const simple = ESCAPES.get(this.bytes[at + 1]);
    if (simple !== undefined) {
      this.#unescaped.byte(simple);
      return at + 2;
    }
    let code = this.#codeUnit(at);
    if (code < 0) this.#fail("a backslash starts no JSON escape; write \\\\ for one", at);
    if (code >= 0xd800 && code <= 0xdfff) {
      code = joinSurrogates(code, this.#codeUnit(at += UNICODE_ESCAPE_SIZE));
      if (code < 0) this.#fail("a \\u escape is half of a surrogate pair", at);
    }
    writeCodePoint(this.#unescaped, code);
    return at + UNICODE_ESCAPE_SIZE;
  }

  /** The number in the `\uXXXX` at `at`. It is negative if there is none. */
  #codeUnit(at: number): number {
    const { bytes } = this;
    let unit = bytes[at] === BACKSLASH && bytes[at + 1] === UNICODE_ESCAPE ? 0 : -1;
    for (let i = 2; i < UNICODE_ESCAPE_SIZE; i++) unit = unit << 4 | HEX_VALUES[bytes[at + i]];
    return unit;
  }
}
