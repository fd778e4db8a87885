import { DataError, type Place } from "../errors.ts";
import type { Batch } from "../wire/batch.ts";
import type { Reporter } from "./context.ts";
import { InputCounters, type LossCounter } from "./counters.ts";

/** A `file` is all there. A `pipe` may go quiet before it ends. A `feed` comes from a network. */
export type InputKind = "file" | "pipe" | "feed";

/** An input's name and counters, and its way to report bad data. */
export class InputLog {
  /** What errors and statistics call the input, such as a file's path. It holds no secret. */
  readonly name: string;
  readonly kind: InputKind;
  /** The engine counts `payloads` and `filtered`; the input counts the rest. */
  readonly counters: InputCounters = new InputCounters();
  readonly #report: Reporter;

  constructor(name: string, kind: InputKind, report: Reporter) {
    this.name = name;
    this.kind = kind;
    this.#report = report;
  }

  /** Counts and reports data that had to be left out. */
  reject(counter: LossCounter, reason: string, place: Place = {}, count = 1): void {
    this.counters[counter] += count;
    const error = new DataError(reason, { ...place, input: this.name });
    this.#report.badData(error, this.kind === "feed", counter);
  }
}

/** Where payloads come from. It is open, with its sockets bound, from the moment it exists. */
export interface Input {
  readonly log: InputLog;
  /** Whether the source slows down, losing nothing, when it is not read. */
  readonly canWait: boolean;
  /** Whether the source has applied the run's watches itself, as an AXA server has. */
  readonly appliesWatches?: boolean;
  /** For a file: its size, and how much of that has been read. */
  readonly progress?: { readonly size: number; readonly done: number };
  /**
   * Yields batches, each good until the next is asked for. Once `stop` aborts it soon ends, also
   * when idle; a feed first yields what it has already received. A failure is an `IoError`.
   */
  read(stop: AbortSignal): AsyncIterable<Batch>;
  /**
   * For a source that wants acknowledgements. Marks every batch after which the reader has come
   * back for more. The engine calls the result once every output has flushed those batches.
   */
  checkpoint?(): () => Promise<void>;
  /** Reads its own settings again, such as watch lists that a server must hear of. */
  reload?(): void | Promise<void>;
  close(): void | Promise<void>;
}
