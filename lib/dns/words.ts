import { BACKSLASH, isSpace, QUOTE, skipSpaces } from "../bytes/ascii.ts";
import { tryParseIpv4, tryParseIpv6 } from "../bytes/address.ts";
import { readDigits } from "../bytes/numbers.ts";
import { type Sink, utf8 } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { quote } from "../suggest.ts";
import { escapeSize, readEscape } from "./escapes.ts";

export const MAX_UINT8 = 0xff;
export const MAX_UINT16 = 0xffff;
export const MAX_UINT32 = 0xffffffff;

/** A cursor over the text of rdata. The word that was taken last is `text[start..at)`. */
export class Words {
  text: Uint8Array = new Uint8Array(0);
  start = 0;
  at = 0;
  end = 0;

  reset(text: Uint8Array, start: number, end: number): this {
    this.text = text;
    this.start = this.at = start;
    this.end = end;
    return this;
  }

  /** Steps over white space. False if there is nothing after it. */
  more(): boolean {
    this.at = skipSpaces(this.text, this.at, this.end);
    return this.at < this.end;
  }

  /** Takes the next word, which ends at white space or at the character `stop`. */
  word(stop = -1): this {
    const { text, end } = this;
    let at = this.start = skipSpaces(text, this.at, end);
    while (at < end && !isSpace(text[at]) && text[at] !== stop) at++;
    this.at = at;
    return this;
  }

  /** Takes all that is left, as one word. */
  rest(): this {
    this.start = this.at;
    this.at = this.end;
    return this;
  }

  /** Steps over this character, if it is next. */
  skip(code: number): boolean {
    const isNext = this.at < this.end && this.text[this.at] === code;
    if (isNext) this.at++;
    return isNext;
  }

  /** Takes a string, in quotes or up to white space, and writes its bytes. */
  string(out: Sink): void {
    const { text, end } = this;
    const quoted = this.skip(QUOTE);
    const bytes = out.reserve(end - this.at);
    let to = out.length;
    let at = this.at;
    while (at < end) {
      const code = text[at];
      if (quoted ? code === QUOTE : isSpace(code)) break;
      bytes[to++] = code === BACKSLASH ? readEscape(text, at, end) : code;
      at += code === BACKSLASH ? escapeSize(text, at) : 1;
    }
    this.at = at;
    if (quoted && !this.skip(QUOTE)) throw new DataError("a string has no closing quote");
    out.length = to;
  }

  /** Whether the word is this one character. */
  is(code: number): boolean {
    return this.at - this.start === 1 && this.text[this.start] === code;
  }

  /** The word as a number. */
  toNumber(max: number): number {
    const value = readDigits(this.text, this.start, this.at);
    if (value >= 0 && value <= max) return value;
    const isNumber = /^-?\d+$/.test(this.toString());
    throw this.error(isNumber ? `is out of range (0 to ${max})` : "is not a whole number");
  }

  /** Writes the word as an address of 4 or 16 bytes. */
  toAddress(out: Sink, size: number): void {
    const { text, start, at } = this;
    if (size === 4 ? tryParseIpv4(out, text, start, at) : tryParseIpv6(out, text, start, at)) {
      return;
    }
    throw this.error(`is not an ${size === 4 ? "IPv4" : "IPv6"} address`);
  }

  toString(): string {
    return utf8(this.text, this.start, this.at);
  }

  /** An error about the word. */
  error(complaint: string): DataError {
    return new DataError(`${quote(this.toString())} ${complaint}`);
  }
}

/** Leaves room for a length byte, and returns the mark for {@link closeCounted}. */
export function openCounted(out: Sink): number {
  out.byte(0);
  return out.length;
}

/** Fills in the length byte of what has been written since {@link openCounted}. */
export function closeCounted(out: Sink, mark: number): void {
  const size = out.length - mark;
  if (size > MAX_UINT8) throw new DataError(`${size} bytes do not fit in one string of 255`);
  out.bytes[mark - 1] = size;
}
