import { BACKSLASH, isDigit, isPrintable, QUOTE } from "../bytes/ascii.ts";
import { readDigits } from "../bytes/numbers.ts";
import { type Sink, utf8 } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";

/** The most characters that one byte takes: a backslash in an ALPN id, in JSON. */
export const MAX_ESCAPE_SIZE = 8;

/** How bytes are spelt in one kind of text (RFC 1035, section 5.1). */
export class Escapes {
  /** 1 for each byte that stands for itself. */
  readonly #plain = new Uint8Array(256).fill(1, 0x20, 0x7f);
  readonly #spellings: (string | undefined)[] = [];
  readonly #special: Readonly<Record<string, string>>;
  readonly #json: boolean;

  /** `special` spells the printable characters that need it. With `json`, all is escaped again. */
  constructor(special: Readonly<Record<string, string>>, json: boolean) {
    this.#special = special;
    this.#json = json;
    for (const character in special) this.#plain[character.charCodeAt(0)] = 0;
    if (json) this.#plain[QUOTE] = 0;
  }

  /** Puts the bytes' text at `to`, where there must be room, and returns its end. */
  put(text: Uint8Array, to: number, bytes: Uint8Array, start: number, end: number): number {
    const plain = this.#plain;
    for (; start < end; start++) {
      const byte = bytes[start];
      if (plain[byte] === 1) text[to++] = byte;
      else to = this.#putEscape(text, to, byte);
    }
    return to;
  }

  write(out: Sink, bytes: Uint8Array, start: number, end: number): void {
    const text = out.reserve((end - start) * MAX_ESCAPE_SIZE);
    out.length = this.put(text, out.length, bytes, start, end);
  }

  #putEscape(text: Uint8Array, to: number, byte: number): number {
    const spelling = this.#spellings[byte] ??= this.#spell(byte);
    for (let i = 0; i < spelling.length; i++) text[to++] = spelling.charCodeAt(i);
    return to;
  }

  #spell(byte: number): string {
    const character = String.fromCharCode(byte);
    const text = isPrintable(byte)
      ? this.#special[character] ?? character
      : `\\${String(byte).padStart(3, "0")}`;
    return this.#json ? JSON.stringify(text).slice(1, -1) : text;
  }
}

/** Plain text or the inside of a JSON string, so that either is written in one pass. */
export class Style {
  readonly json: boolean;
  readonly label: Escapes;
  readonly string: Escapes;
  /** An item of a list inside a string, which is escaped twice (RFC 9460, appendix A.1). */
  readonly listItem: Escapes;

  constructor(json: boolean) {
    this.json = json;
    this.label = new Escapes({ ".": "\\.", "\\": "\\\\", " ": "\\032" }, json);
    this.string = new Escapes({ '"': '\\"', "\\": "\\\\" }, json);
    this.listItem = new Escapes({ '"': '\\"', "\\": "\\\\\\\\", ",": "\\\\," }, json);
  }

  writeQuote(out: Sink): void {
    if (this.json) out.byte(BACKSLASH);
    out.byte(QUOTE);
  }

  /** Writes bytes as a character string, in quotes. */
  writeString(out: Sink, bytes: Uint8Array, start: number, end: number): void {
    this.writeQuote(out);
    this.string.write(out, bytes, start, end);
    this.writeQuote(out);
  }
}

export const PLAIN: Style = new Style(false);
export const IN_JSON: Style = new Style(true);

/** The byte that the escape at `at` stands for: `\X` or `\DDD`. */
export function readEscape(text: Uint8Array, at: number, end: number): number {
  if (at + 1 === end) throw new DataError("a backslash has nothing after it");
  if (!isDigit(text[at + 1])) return text[at + 1];
  const byte = at + 4 <= end ? readDigits(text, at + 1, at + 4) : -1;
  if (byte >= 0 && byte <= 255) return byte;
  const escape = utf8(text, at, Math.min(at + 4, end));
  throw new DataError(`${escape} is not an escape; write three digits, \\000 to \\255`);
}

/** How many characters the escape at `at` has. */
export function escapeSize(text: Uint8Array, at: number): number {
  return isDigit(text[at + 1]) ? 4 : 2;
}
