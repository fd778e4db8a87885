import { asDataError, DataError } from "../../errors.ts";
import type { MessageType } from "../../message/registry.ts";
import type { Vocabulary } from "../record-writer.ts";
import { type BlockReader, CLEAR, NEED_MORE, type Window } from "./block.ts";
import { findLineFeed } from "./characters.ts";
import type { Draft } from "./draft.ts";
import { FieldLines } from "./pres-fields.ts";
import { HeaderReader } from "./pres-header.ts";
import { Lines } from "./pres-lines.ts";
import { NOT_FOUND, SizedReading } from "./pres-sized.ts";
import { unprinted, USE_JSON } from "./pres-values.ts";
import { RecordMaker, type TextInputOptions } from "./record-maker.ts";

// The bits of the state while the rest of a bad record is passed over.
const SKIPPING = 1;
const AFTER_BLANK = 2;
const INSIDE_LINE = 4;
const INSIDE_VALUE = 8;

/** How much of a line it takes to tell whether it starts a record. */
const LINE_HEAD_SIZE = 1024;
const NO_SIZE = -1;
/** A string that ends in CR and LF is this much larger than one that does not. */
const LINE_BREAK_SIZE = 2;
/** An IPv4 header alone takes this much. */
const MIN_PACKET_SIZE = 20;

const NO_TYPE = "the text has no header line to say its type; name the type with -V and -T, " +
  "as in -V base -T logline";
const LINE_BREAK_TAKEN =
  "a one-line value was taken to hold a line break, as the header's size says";

/** Reads presentation text: records under header lines, or bare ones between blank lines. */
export class PresBlockReader implements BlockReader {
  readonly #lines = new Lines();
  readonly #maker: RecordMaker;
  readonly #header: HeaderReader;
  readonly #fields: FieldLines;
  readonly #sized: SizedReading;

  constructor(vocabulary: Vocabulary, options: TextInputOptions) {
    this.#maker = new RecordMaker(vocabulary, options);
    this.#header = new HeaderReader(this.#lines, vocabulary.registry);
    this.#fields = new FieldLines(this.#lines, this.#maker);
    this.#sized = new SizedReading(this.#lines, this.#maker);
  }

  step(window: Window, at: number): number {
    if (window.state !== CLEAR) return this.#skipLine(window, at);
    const lines = this.#lines;
    lines.open(window);
    this.#fields.inValue = false;
    lines.read(at);
    if (lines.isBlank || lines.isComment) return lines.next;
    this.#maker.begin();
    if (lines.isHeader()) return this.#readPrinted(window, at);
    const type = this.#maker.defaultType;
    if (type === undefined) {
      window.note("error once", NO_TYPE, at);
      window.state = SKIPPING;
      return lines.next;
    }
    const end = this.#fields.read(this.#maker.draft(type), at, at);
    this.#finishFields(window, at);
    if (this.#fields.fault && this.#fields.lacksData) window.state = SKIPPING;
    return end;
  }

  abandon(window: Window): number {
    window.state = SKIPPING | INSIDE_LINE | (this.#fields.inValue ? INSIDE_VALUE : 0);
    return this.#lines.start;
  }

  /** Reads the record under the header line at `start`. */
  #readPrinted(window: Window, start: number): number {
    const fields = this.#fields;
    const at = this.#lines.next;
    const size = this.#header.size();
    let type;
    try {
      type = this.#header.type();
    } catch (error) {
      window.note("error", asDataError(error).reason, start);
      window.state = SKIPPING;
      return at;
    }
    const headerFault = this.#header.readEnvelope(this.#maker);
    const draft = this.#maker.draft(type);
    const isSized = size !== NO_SIZE && headerFault === undefined;

    // The size is no check, as people edit these files. It only chooses between readings.
    if (isSized && hasMultiLine(type)) {
      const end = this.#sized.find(draft, at, size, false);
      if (end !== NOT_FOUND) return this.#finishSized(window, start, end, false);
    }
    const first = size > 0 ? this.#skipBlankLines(at) : at;
    let end = fields.read(draft, start, first);
    const missing = size - this.#maker.payload.length;
    const isBad = fields.fault !== undefined;
    const mayFit = isBad
      ? !fields.lacksData
      : missing > 0 && missing <= fields.trimmed + LINE_BREAK_SIZE;
    if (isSized && mayFit) {
      end = this.#sized.find(draft, at, size, true);
      if (end !== NOT_FOUND) return this.#finishSized(window, start, end, !isBad);
      end = fields.read(draft, start, first);
    }
    fields.fault = headerFault ?? fields.fault ??
      checkUnprinted(window, start, type, draft, missing);
    this.#finishFields(window, start);
    if (fields.fault !== undefined) window.state = SKIPPING;
    return end;
  }

  /** A blank line between a header and its fields does not end the record. */
  #skipBlankLines(at: number): number {
    const lines = this.#lines;
    while (lines.read(at) && lines.isBlank) at = lines.next;
    return at;
  }

  #finishSized(window: Window, start: number, end: number, hasOtherReading: boolean): number {
    const { doubt, hasLineBreak } = this.#sized;
    if (doubt !== undefined) window.note("warning", doubt, start);
    if (hasLineBreak && hasOtherReading) window.note("warning", LINE_BREAK_TAKEN, start);
    this.#finish(window, start);
    return end;
  }

  #finishFields(window: Window, start: number): void {
    const { fault, doubts } = this.#fields;
    if (fault !== undefined) return window.note("error", fault.reason, fault.offset ?? start);
    for (const { reason, offset } of doubts) window.note("warning", reason, offset!);
    this.#finish(window, start);
  }

  #finish(window: Window, start: number): void {
    try {
      this.#maker.finish(window.builder);
    } catch (error) {
      window.note("error", asDataError(error).reason, start);
    }
  }

  /**
   * Passes over a line of a bad record, however long it is. The next record starts at a header,
   * or at a name and a colon after a blank line.
   */
  #skipLine(window: Window, at: number): number {
    const { bytes, view, state } = window;
    if (state & INSIDE_LINE) {
      const stop = findLineFeed(view, at, window.end);
      if (stop < window.end) window.state &= ~INSIDE_LINE;
      return Math.min(stop + 1, window.end);
    }
    const lines = this.#lines;
    const end = Math.min(at + LINE_HEAD_SIZE, window.end);
    lines.open({ bytes, view, end, isLast: true });
    lines.read(at);
    if (lines.stop === end && end < at + LINE_HEAD_SIZE && !window.isLast) throw NEED_MORE;
    const mayStart = (state & (AFTER_BLANK | INSIDE_VALUE)) === AFTER_BLANK;
    if (lines.isHeader() || mayStart && /^[\w.-]+\s*:/.test(lines.text())) {
      window.state = CLEAR;
      return at;
    }
    const afterBlank = lines.isBlank ? AFTER_BLANK : lines.isComment ? state & AFTER_BLANK : 0;
    const insideValue = lines.isLoneDot ? 0 : state & INSIDE_VALUE;
    window.state = SKIPPING | afterBlank | insideValue | (lines.stop === end ? INSIDE_LINE : 0);
    return lines.next;
  }
}

function hasMultiLine({ fields }: MessageType): boolean {
  return fields.some((field) => field.type === "mlstring");
}

/**
 * Where a payload is `missing` some of the bytes that its header counts, fields that are never
 * printed may have held them. Lost packets are an error. Less than that could be an edit.
 */
function checkUnprinted(
  window: Window,
  start: number,
  type: MessageType,
  { record }: Draft,
  missing: number,
): DataError | undefined {
  const fields = missing > 0 ? unprinted(type) : [];
  if (fields.length === 0 || fields.some(({ index }) => record.stored(index))) return undefined;
  const packets = type.module.packets ? fields.filter(({ holds }) => holds === "bytes") : [];
  const hasLostPackets = packets.length > 0 && missing >= MIN_PACKET_SIZE;
  const names = (hasLostPackets ? packets : fields).map(({ name }) => name).join(", ");
  const reason =
    `${names}: the header counts bytes that the text does not hold, and these fields ` +
    `are never printed; ${USE_JSON}`;
  if (hasLostPackets) return new DataError(reason, { offset: start });
  window.note("warning once", reason, start);
}
