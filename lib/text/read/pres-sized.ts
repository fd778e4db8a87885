import { SPACE } from "../../bytes/ascii.ts";
import { asDataError } from "../../errors.ts";
import type { Field } from "../../message/layout.ts";
import { skipBlanks, trimBlanks } from "./characters.ts";
import { type Draft, isString, TEXT } from "./draft.ts";
import type { Lines } from "./pres-lines.ts";
import { addValue } from "./pres-values.ts";
import type { RecordMaker } from "./record-maker.ts";

export const NOT_FOUND = -1;

/** The most that a field's tag, length and NUL take, and the most that a short text stands for. */
const FIELD_OVERHEAD = 16;
/** The search gives up after this many times the work of reading its text once. */
const MAX_PASSES = 32;
const MAX_BRANCHES = 256;
const MAX_HEADERS_IN_VALUE = 8;

const HEADER_TAKEN =
  "a header line was taken as part of a multi-line value, as this one's size says";
const OPENER_TAKEN =
  "a multi-line value has a line at which it could also have started; to be sure, use JSON";

/** How far one way of reading a record has come. */
interface Progress {
  readonly at: number;
  /** Fields are printed in order, so none before this one is still to come. */
  readonly fieldIndex: number;
  /** What the payload so far takes at least, and at most. */
  readonly least: number;
  readonly most: number;
  readonly branches: number;
  readonly hasLineBreak: boolean;
  readonly doubt?: string;
}

/**
 * Reads a record exactly as it was printed. Strings are printed with no quoting, so their blanks
 * and lines can be read in several ways. This finds the one that gives the size in the header.
 */
export class SizedReading {
  /** After a find: whether a one-line string took in a line break. */
  hasLineBreak = false;
  /** After a find: what to tell the user, if the size may have fitted by chance. */
  doubt: string | undefined;
  readonly #lines: Lines;
  readonly #maker: RecordMaker;
  #draft!: Draft;
  #size = 0;
  #breaksLines = false;
  #furthest = 0;
  #allowance = 0;

  constructor(lines: Lines, maker: RecordMaker) {
    this.#lines = lines;
    this.#maker = maker;
  }

  /**
   * Makes a payload of `size` bytes from the lines at `at`, and returns where they end, or
   * {@link NOT_FOUND}. With `breaksLines`, a one-line string may run on over more lines.
   */
  find(draft: Draft, at: number, size: number, breaksLines: boolean): number {
    this.#draft = draft.clear();
    this.#size = size;
    this.#breaksLines = breaksLines;
    this.#furthest = at;
    this.#allowance = 0;
    return this.#readOn({
      at,
      fieldIndex: 0,
      least: 0,
      most: 0,
      branches: 0,
      hasLineBreak: false,
      doubt: undefined,
    });
  }

  #readOn(from: Progress): number {
    const lines = this.#lines;
    const draft = this.#draft;
    let { at, fieldIndex, least, most } = from;
    for (; this.#read(at) && lines.stop > at && !lines.isHeader(); at = lines.next) {
      const field = lines.field(draft);
      if (field === undefined || draft.layout.fields[field.index] !== field) return NOT_FOUND;
      if (field.index < fieldIndex || this.#allowance < 0) return NOT_FOUND;
      fieldIndex = field.index;
      const { bytes, colon, stop } = lines;
      const isText = isString(field);
      if (field.type === "mlstring" ? stop === colon + 1 : isText && this.#breaksLines) {
        return this.#tryEnds(field, { ...from, at, fieldIndex, least, most });
      }
      const start = isText ? afterColon(lines) : skipBlanks(bytes, colon + 1, stop);
      const end = isText ? stop : trimBlanks(bytes, start, stop);
      if (isText && field.compute === undefined) least += end - start;
      most += (isText ? 1 : FIELD_OVERHEAD) * (end - start) + FIELD_OVERHEAD;
      if (!succeeds(() => addValue(draft, field, bytes, start, end))) return NOT_FOUND;
    }
    // A line break in a value must not be the blank line that ends its record.
    if (from.hasLineBreak && (lines.stop > at || lines.next === at)) return NOT_FOUND;
    if (least > this.#size || most < this.#size) return NOT_FOUND;
    this.#allowance -= least;
    if (!succeeds(() => this.#maker.encode(draft, at))) return NOT_FOUND;
    this.hasLineBreak = from.hasLineBreak;
    this.doubt = from.doubt;
    return this.#maker.payload.length === this.#size ? at : NOT_FOUND;
  }

  /** Tries each line at which the string that the line at hand starts could end. */
  #tryEnds(field: Field, from: Progress): number {
    const lines = this.#lines;
    const draft = this.#draft;
    const { count } = draft;
    const isMultiLine = field.type === "mlstring";
    const start = isMultiLine ? lines.next : afterColon(lines);
    let headers = 0;
    let { doubt } = from;
    if (from.branches === MAX_BRANCHES) return NOT_FOUND;
    for (let at = isMultiLine ? start : from.at; this.#allowance >= 0 && this.#read(at);) {
      const { next } = lines;
      const end = isMultiLine ? lines.stop - 1 : lines.stop;
      const size = field.compute === undefined ? end - start : 0;
      if (from.least + size > this.#size) break;
      if (lines.isHeader() && (!isMultiLine || ++headers > MAX_HEADERS_IN_VALUE)) break;
      if (headers > 0) doubt = HEADER_TAKEN;
      else if (from.branches > 0 && lines.opens(lines.field(draft))) doubt = OPENER_TAKEN;
      if (!isMultiLine || lines.endsWithDot) {
        draft.count = count;
        if (field.compute === undefined) draft.add(field, TEXT, lines.bytes, start, end, start);
        const found = this.#readOn({
          at: next,
          fieldIndex: field.index,
          least: from.least + size,
          most: from.most + size + FIELD_OVERHEAD,
          branches: from.branches + 1,
          hasLineBreak: from.hasLineBreak || !isMultiLine && at > from.at,
          doubt,
        });
        if (found !== NOT_FOUND) return found;
      }
      at = next;
    }
    return NOT_FOUND;
  }

  /** Reads a line. One that is new earns the search more work, and any other costs some. */
  #read(at: number): boolean {
    const lines = this.#lines;
    const isThere = lines.read(at);
    const size = lines.next - at + FIELD_OVERHEAD;
    this.#allowance += lines.next > this.#furthest ? MAX_PASSES * size : -size;
    this.#furthest = Math.max(this.#furthest, lines.next);
    return isThere;
  }
}

/** Where a printed string starts: after the colon and one space. */
function afterColon({ bytes, colon, stop }: Lines): number {
  return colon + 1 < stop && bytes[colon + 1] === SPACE ? colon + 2 : colon + 1;
}

function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch (error) {
    asDataError(error);
    return false;
  }
}
