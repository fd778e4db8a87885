import { asDataError, DataError } from "../../errors.ts";
import type { Field, Layout } from "../../message/layout.ts";
import { nearest, quote } from "../../suggest.ts";
import { skipBlanks, trimBlanks } from "./characters.ts";
import { type Draft, fieldError, findPath, TEXT } from "./draft.ts";
import { findValueEnd } from "./multi-line.ts";
import type { Lines } from "./pres-lines.ts";
import { addValue, explainComputed, isPlaceholder } from "./pres-values.ts";
import type { RecordMaker } from "./record-maker.ts";

/** Reads a record's `name: value` lines as people write them. */
export class FieldLines {
  /** What is wrong with the record, if anything. It has no payload then. */
  fault: DataError | undefined;
  /** Whether the fault is that data is not in the text, where lines about that data may follow. */
  lacksData = false;
  /** Where the text could have been read in another way. */
  readonly doubts: DataError[] = [];
  /** How many blanks were left off the values, besides the one after each colon. */
  trimmed = 0;
  /** Whether the last line that was read is in a multi-line value. */
  inValue = false;
  readonly #lines: Lines;
  readonly #maker: RecordMaker;
  readonly #computed: { field: Field; offset: number }[] = [];

  constructor(lines: Lines, maker: RecordMaker) {
    this.#lines = lines;
    this.#maker = maker;
  }

  /**
   * Makes the payload of the record at `start`, whose fields begin at `at`. Returns where they
   * end, also if the record is bad.
   */
  read(draft: Draft, start: number, at: number): number {
    const lines = this.#lines;
    this.fault = undefined;
    this.lacksData = this.inValue = false;
    this.trimmed = 0;
    if (this.doubts.length + this.#computed.length > 0) {
      this.doubts.length = this.#computed.length = 0;
    }
    draft.clear();
    while (lines.read(at) && !lines.isBlank && !lines.isHeader()) {
      try {
        at = lines.isComment ? lines.next : this.#readField(draft);
      } catch (error) {
        const fault = asDataError(error);
        this.fault ??= fault;
        at = lines.next;
      }
    }
    this.fault ??= this.#encode(draft, start);
    return at;
  }

  #encode(draft: Draft, start: number): DataError | undefined {
    try {
      this.#maker.encode(draft, start);
      for (const { field, offset } of this.#computed) {
        if (draft.record.of(field) !== undefined) continue;
        return fieldError(field.name, explainComputed(draft.layout), offset);
      }
    } catch (error) {
      return asDataError(error);
    }
  }

  #readField(draft: Draft): number {
    const lines = this.#lines;
    const field = lines.field(draft);
    if (field === undefined) return this.#skipUnknown(draft);
    const { bytes, colon, stop, next, start: offset } = lines;
    const isOwn = draft.layout.fields[field.index] === field;
    const owner = isOwn ? draft : openPath(draft, lines.name(), offset);
    if (isOwn && field.compute !== undefined) this.#computed.push({ field, offset });
    if (lines.opens(field)) return this.#readMultiLine(draft, owner, field);
    const start = skipBlanks(bytes, colon + 1, stop);
    const end = trimBlanks(bytes, start, stop);
    this.trimmed += Math.max(0, stop - colon - 2 - (end - start));
    this.lacksData ||= isPlaceholder(field, bytes, start, end);
    if (this.fault === undefined) addValue(owner, field, bytes, start, end);
    return next;
  }

  #readMultiLine(draft: Draft, owner: Draft, field: Field): number {
    const lines = this.#lines;
    const { start: offset, next: start } = lines;
    this.inValue = true;
    const { end, next, doubt } = findValueEnd(lines, draft, field, start);
    this.inValue = false;
    if (doubt !== undefined) this.doubts.push(fieldError(field.name, doubt, offset));
    if (end < 0) {
      const reason = 'the multi-line value has no end; close it with a line that is only "."';
      this.fault ??= fieldError(field.name, reason, offset);
      // The record ends with the value, so the blank line before the next one is read again.
      return next > start && lines.read(next) && !lines.isHeader() ? next - 1 : next;
    }
    if (field.compute === undefined) owner.add(field, TEXT, lines.bytes, start, end, offset);
    return next;
  }

  #skipUnknown(draft: Draft): number {
    const lines = this.#lines;
    const { colon, start: offset, next } = lines;
    if (this.fault === undefined) {
      const reason = colon < 0
        ? explainLine(lines.text())
        : explainName(draft.layout, lines.name());
      this.fault = new DataError(reason, { offset });
    }
    if (colon < 0 || skipBlanks(lines.bytes, colon + 1, lines.stop) < lines.stop) return next;
    // The lines of a misspelt multi-line field are no records.
    const { layout } = draft;
    const meant = layout.field(nearest(lines.name(), layout.fields.map(({ name }) => name)) ?? "");
    return lines.opens(meant) ? this.#readMultiLine(draft, draft, meant!) : next;
  }
}

/** The draft of the nested message that holds `outer.inner`. */
function openPath(draft: Draft, name: string, offset: number): Draft {
  const outer = findPath(draft.layout, name).slice(0, -1);
  return outer.reduce((owner, field) => owner.nested(field, offset), draft);
}

function explainLine(line: string): string {
  if (line === ".") {
    return 'a "." ends no multi-line value; one starts with its name alone on a line';
  }
  if (line.startsWith("<UNKNOWN NMSG")) return "the text does not hold the payload; use JSON";
  return `${quote(line)} is neither "name: value" nor a header line`;
}

function explainName(layout: Layout, name: string): string {
  const dot = name.indexOf(".");
  const outer = dot < 0 ? undefined : layout.field(name.slice(0, dot));
  if (name.startsWith("[")) return 'a header line starts as "[size] [time] [type]"';
  if (outer?.nested === undefined) return layout.noSuchField(name);
  if (outer.repeated) return `${outer.name}: it is a list; write each message as one line of JSON`;
  return `${outer.name}: ${explainName(outer.nested, name.slice(dot + 1))}`;
}
