import { asView } from "../../bytes/sink.ts";
import { MAX_RECORD_SIZE } from "../../limits.ts";
import type { BatchBuilder } from "../../wire/batch-builder.ts";
import { countLineFeeds } from "./characters.ts";

// A block is any stretch of the input that starts where a reader stopped. A reader decides nothing
// that more text could change: it stops and asks for more. So where blocks end never matters.

/** Thrown by a reader that has reached the end of its window inside a record. */
export const NEED_MORE: Error = new Error("more text is needed");

export const TOO_LARGE = "the record is larger than the limit of 16 MiB";

/** A reader's state between two records, when it has nothing to remember. */
export const CLEAR = 0;

/** An `error` costs a record, and a `warning` does not. Some are worth saying only once an input. */
export type NoteKind = "error" | "error once" | "warning" | "warning once";

/** Something to tell the user. */
export interface Note {
  readonly kind: NoteKind;
  readonly reason: string;
  /** How many of the block's lines come before it. */
  readonly line: number;
  /** How many of the block's payloads come before it. */
  readonly payloads: number;
}

/** What a reader may look at, and where its results go. */
export interface Window {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly end: number;
  /** Whether the input ends at `end`. */
  readonly isLast: boolean;
  /** What the reader carries from one step, and so from one block, to the next. */
  state: number;
  readonly builder: BatchBuilder;
  note(kind: NoteKind, reason: string, offset: number): void;
}

/** A text format. */
export interface BlockReader {
  /** Takes the record or the filler at `at`, and returns its end. May throw {@link NEED_MORE}. */
  step(window: Window, at: number): number;
  /** Gives up on the record at `at`, which is too large. Returns where to take the next step. */
  abandon(window: Window, at: number): number;
}

/** What came of a block, besides its payloads. */
export interface Outcome {
  /** How many bytes were read. The rest is the start of a record. */
  readonly used: number;
  /** How many lines ended in those bytes. */
  readonly lines: number;
  readonly state: number;
  readonly notes: readonly Note[];
}

/** Adds the whole records at the start of `bytes` to a batch. */
export function readBlock(
  reader: BlockReader,
  builder: BatchBuilder,
  bytes: Uint8Array,
  state: number,
  isLast: boolean,
): Outcome {
  const view = asView(bytes);
  const notes: Note[] = [];
  let at = 0;
  let counted = 0;
  let lines = 0;
  const countTo = (offset: number) => {
    lines += offset < counted
      ? -countLineFeeds(view, offset, counted)
      : countLineFeeds(view, counted, offset);
    counted = offset;
    return lines;
  };
  const note = (kind: NoteKind, reason: string, offset: number) => {
    notes.push({ kind, reason, line: countTo(offset), payloads: builder.count });
  };
  const window = { bytes, view, end: 0, isLast, state, builder, note };

  while (at < bytes.length) {
    const isCut = bytes.length > at + MAX_RECORD_SIZE;
    window.end = isCut ? at + MAX_RECORD_SIZE : bytes.length;
    window.isLast = isLast && !isCut;
    try {
      at = reader.step(window, at);
    } catch (error) {
      if (error !== NEED_MORE) throw error;
      if (!isCut) break;
      note("error", TOO_LARGE, at);
      at = reader.abandon(window, at);
    }
  }
  return { used: at, lines: countTo(at), state: window.state, notes };
}
