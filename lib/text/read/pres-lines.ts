import { CLOSE_BRACKET, COLON, DOT, HASH, isDigit, OPEN_BRACKET } from "../../bytes/ascii.ts";
import { asView, utf8 } from "../../bytes/sink.ts";
import type { Field } from "../../message/layout.ts";
import { skipMark } from "../encoding.ts";
import { NEED_MORE, type Window } from "./block.ts";
import { findLineFeed, skipBlanks, trimBlanks } from "./characters.ts";
import type { Draft } from "./draft.ts";

/** Longer than any field's name. */
const MAX_NAME_SIZE = 256;
/** A header has the size, time, type, source, operator and group. The last three may be left out. */
const HEADER_PARTS = 6;
const TYPE_PART = 2;

/** A cursor over the lines of presentation text, which tells what kind each is. */
export class Lines {
  bytes: Uint8Array = new Uint8Array(0);
  /** The line is `bytes[start..stop)`, and the next one starts at `next`. */
  start = 0;
  stop = 0;
  next = 0;
  /** Where the line's first character that is not blank is. */
  first = 0;
  /** After `field`: where the colon that ends the name is, or -1. */
  colon = -1;
  /** After `isHeader`: the start and end of each part between brackets. A missing one is empty. */
  readonly parts: Int32Array = new Int32Array(2 * HEADER_PARTS);
  /** After `isHeader`: where the last part's bracket and the blanks after it end. */
  partsEnd = 0;
  #view = asView(this.bytes);
  #end = 0;
  #isLast = false;

  open({ bytes, view, end, isLast }: Pick<Window, "bytes" | "view" | "end" | "isLast">): void {
    this.bytes = bytes;
    this.#view = view;
    this.#end = end;
    this.#isLast = isLast;
  }

  /** Moves to the line at `at`. False at the end of the input. Throws if it is not all there. */
  read(at: number): boolean {
    const end = this.#end;
    const stop = findLineFeed(this.#view, at, end);
    this.start = at;
    if (stop === end && !this.#isLast) throw NEED_MORE;
    this.stop = stop;
    this.next = stop === end ? end : stop + 1;
    this.first = skipBlanks(this.bytes, skipMark(this.bytes, at, stop), stop);
    return at < end;
  }

  get isBlank(): boolean {
    return this.first === this.stop;
  }

  get isComment(): boolean {
    return this.first < this.stop && this.bytes[this.first] === HASH;
  }

  get endsWithDot(): boolean {
    return this.stop > this.start && this.bytes[this.stop - 1] === DOT;
  }

  get isLoneDot(): boolean {
    return this.stop === this.start + 1 && this.endsWithDot;
  }

  /** The line without the blanks around it. */
  text(): string {
    return utf8(this.bytes, this.first, trimBlanks(this.bytes, this.first, this.stop));
  }

  /** Whether the line starts as `[size] [time] [type]` does. */
  isHeader(): boolean {
    return this.first < this.stop && this.bytes[this.first] === OPEN_BRACKET && this.#splitHeader();
  }

  /** The field that the line names, if it names one. That may be in a nested message. */
  field(draft: Draft): Field | undefined {
    const { bytes, first } = this;

    const limit = Math.min(this.stop, first + MAX_NAME_SIZE);
    let colon = first;
    while (colon < limit && bytes[colon] !== COLON) colon++;
    this.colon = colon < limit ? colon : -1;
    if (colon === limit) return undefined;
    return draft.names.get(bytes, first, trimBlanks(bytes, first, colon));
  }

  /** After `field`: the name before the colon. */
  name(): string {
    return utf8(this.bytes, this.first, this.colon).trimEnd();
  }

  /** After `field`: whether the line starts a multi-line value of that field. */
  opens(field: Field | undefined): boolean {
    return field?.type === "mlstring" &&
      skipBlanks(this.bytes, this.colon + 1, this.stop) === this.stop;
  }

  #splitHeader(): boolean {
    const { bytes, stop, parts } = this;
    let at = this.first;
    for (let part = 0; part < HEADER_PARTS; part++) {
      const start = at < stop && bytes[at] === OPEN_BRACKET ? at + 1 : stop;
      let end = start;
      while (end < stop && bytes[end] !== CLOSE_BRACKET) end++;
      if (end < stop) at = skipBlanks(bytes, end + 1, stop);
      else if (part <= TYPE_PART) return false;
      else end = start;
      parts[2 * part] = skipBlanks(bytes, start, end);
      parts[2 * part + 1] = trimBlanks(bytes, parts[2 * part], end);
    }
    this.partsEnd = at;
    // Prose has "[1] [2] [3]" too, but a type is more than one number.
    return this.#isNumber(0) && !this.#isNumber(TYPE_PART);
  }

  #isNumber(part: number): boolean {
    for (let at = this.parts[2 * part]; at < this.parts[2 * part + 1]; at++) {
      if (!isDigit(this.bytes[at])) return false;
    }
    return true;
  }
}
