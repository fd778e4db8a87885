import { errorCode } from "../errors.ts";
import type { Batch } from "../wire/batch.ts";
import { OutputCounters } from "./counters.ts";
import { Bell, unlessAborted } from "./waiting.ts";

/** Encoded payloads, which are written or lost together. */
export interface Piece {
  /** Each part is one unit, such as a container or one of its fragments, or a run of text. */
  readonly parts: readonly Uint8Array[];
  readonly payloads: number;
  /** Payloads that could not be encoded, and have been reported. */
  readonly rejected?: number;
  /** Gives the memory of `parts` back, once they are written. */
  release?(): void;
}

/** Queues a piece, or one that a worker is still making, of about `size` bytes. */
export type Emit<P extends Piece = Piece> = (piece: P | Promise<P>, size: number) => void;

/** Turns payloads into a format's bytes. */
export interface Encoder<P extends Piece = Piece> {
  /** What each file of this format starts with. */
  readonly header?: Uint8Array;
  /** What each file of this format ends with. */
  readonly trailer?: Uint8Array;
  /** Takes a batch, which is gone once this returns. */
  encode(batch: Batch, emit: Emit<P>): void;
  /** Emits what it holds back, such as a container that is not full. */
  flush?(emit: Emit<P>): void;
  /** Since when, by `performance.now()`, it has held something back. */
  readonly heldSince?: number;
}

/** What a destination is given with each call. */
export interface Delivery {
  /** The destination adds each piece's payloads to `written` or `dropped`, once it knows which. */
  readonly counters: OutputCounters;
  /** Aborts when a stop has waited long enough. What is not counted by then is dropped. */
  readonly giveUp: AbortSignal;
}

/** Where encoded bytes go. One call runs at a time. A lasting failure is an `IoError`. */
export interface Destination<P extends Piece = Piece> {
  /**
   * Writes a piece, waiting if the transport has no room. Its memory is used again after. Once
   * `giveUp` aborts, it returns or throws `giveUp.reason`; `close` does not wait for that.
   */
  write(piece: P, delivery: Delivery): void | Promise<void>;
  /** Empties a file now. Otherwise that waits for the first write, or for a clean close. */
  begin?(): void;
  /** Waits until all that was written is as safe as the transport can make it. */
  sync?(delivery: Delivery): void | Promise<void>;
  /** Ends the current file, so that the next write starts another. */
  rotate?(delivery: Delivery): void | Promise<void>;
  /** Opens the file again by its name, which may have been moved away. */
  reopen?(delivery: Delivery): void | Promise<void>;
  /** Delivers what it holds, until `giveUp`, and closes. After a failure, `giveUp` has aborted. */
  close(delivery: Delivery): void | Promise<void>;
}

type Action = () => void | Promise<void>;

interface Entry<P> {
  readonly work: P | Promise<P> | Action;
  readonly size: number;
  next?: Entry<P>;
}

/** What a queued piece is taken to cost besides its bytes. */
const ENTRY_SIZE = 512;

/** An encoder, a destination, and the queue between them. The engine keeps the queue bounded. */
export class Output<P extends Piece = Piece> {
  /** What errors and statistics call the output. It holds no secret. */
  readonly name: string;
  readonly counters: OutputCounters = new OutputCounters();
  /** Rings whenever the queue gets shorter, or the output fails. */
  readonly progress: Bell = new Bell();
  /** The bytes in the queue. */
  backlog = 0;
  /** When, by `performance.now()`, the head of the queue began its turn. */
  busySince: number | undefined;
  /** What ended the output. From then on it drops what it is given. */
  failure: unknown;
  /** Hears of that failure. */
  onFailure?: (error: unknown) => void;
  readonly #encoder: Encoder<P>;
  readonly #destination: Destination<P>;
  readonly #abandon = new AbortController();
  readonly #delivery: Delivery = { counters: this.counters, giveUp: this.#abandon.signal };
  #head: Entry<P> | undefined;
  #tail: Entry<P> | undefined;
  #closing: Promise<void> | undefined;

  constructor(name: string, encoder: Encoder<P>, destination: Destination<P>) {
    this.name = name;
    this.#encoder = encoder;
    this.#destination = destination;
  }

  get heldSince(): number | undefined {
    return this.#encoder.heldSince;
  }

  /** Whether the output was a pipe whose reader has gone: the usual way for a pipeline to end. */
  get readerHasLeft(): boolean {
    return errorCode(this.failure) === "EPIPE";
  }

  /** Whether payloads that it could have written, and that someone wanted, are lost. */
  get hasDropped(): boolean {
    return this.counters.dropped > this.counters.rejected && !this.readerHasLeft;
  }

  begin(): void {
    this.#enqueue(() => this.#destination.begin?.(), 0);
  }

  /** Encodes a batch into the queue. */
  write(batch: Batch): void {
    if (this.#abandon.signal.aborted) return this.drop(batch.count);
    this.counters.payloads += batch.count;
    this.#encoder.encode(batch, this.#enqueue);
  }

  /** Counts payloads that were meant for this output but that it had no room for. */
  drop(count: number): void {
    this.counters.payloads += count;
    this.counters.dropped += count;
  }

  /** Queues what the encoder holds back. */
  flush(): void {
    this.#encoder.flush?.(this.#enqueue);
  }

  /** Flushes, and waits until all so far is safely written, or the output has ended. */
  async sync(): Promise<void> {
    await this.#afterQueue(() => this.#destination.sync?.(this.#delivery));
  }

  async rotate(): Promise<void> {
    if (!this.#closing) await this.#afterQueue(() => this.#destination.rotate?.(this.#delivery));
  }

  reopen(): void {
    if (!this.#closing) this.#afterQueue(() => this.#destination.reopen?.(this.#delivery));
  }

  /** Writes what is left and closes. Once `giveUp` aborts, the rest is counted as dropped. */
  close(giveUp?: AbortSignal): Promise<void> {
    return this.#closing ??= this.#close(giveUp);
  }

  async #close(giveUp?: AbortSignal): Promise<void> {
    const abandon = () => this.#abandon.abort();
    if (giveUp?.aborted) abandon();
    giveUp?.addEventListener("abort", abandon);
    await this.#afterQueue(() => {});
    try {
      await this.#destination.close(this.#delivery);
    } catch (error) {
      this.#fail(error);
    }
    giveUp?.removeEventListener("abort", abandon);
    abandon();
    this.counters.dropped += this.counters.queued;
  }

  #afterQueue(action: Action): Promise<unknown> {
    this.flush();
    const done = new Promise<void>((resolve) => {
      this.#enqueue(async () => resolve(await action()), 0);
    });
    return unlessAborted(done, this.#abandon.signal);
  }

  readonly #enqueue = (work: Entry<P>["work"], size: number): void => {
    // A failure is seen when its turn comes.
    if (work instanceof Promise) work.catch(() => {});
    if (this.#abandon.signal.aborted) return;
    const entry: Entry<P> = { work, size: size + ENTRY_SIZE, next: undefined };
    this.backlog += entry.size;
    const previous = this.#tail;
    this.#tail = entry;
    if (previous !== undefined) {
      previous.next = entry;
    } else {
      this.#head = entry;
      this.#drain().catch((error) => this.#fail(error));
    }
  };

  async #drain(): Promise<void> {
    const { giveUp } = this.#delivery;
    while (this.#head !== undefined && !giveUp.aborted) {
      const entry = this.#head;
      this.busySince = performance.now();
      if (typeof entry.work === "function") {
        await entry.work();
      } else {
        const piece = entry.work instanceof Promise ? await entry.work : entry.work;
        if (giveUp.aborted) return;
        this.counters.dropped += piece.rejected ?? 0;
        this.counters.rejected += piece.rejected ?? 0;
        const writing = this.#destination.write(piece, this.#delivery);
        if (writing !== undefined) await writing;
        piece.release?.();
      }
      this.backlog -= entry.size;
      this.#head = entry.next;
      this.progress.ring();
    }
    this.#tail = this.busySince = undefined;
  }

  #fail(error: unknown): void {
    if (this.failure !== undefined || error === this.#abandon.signal.reason) return;
    this.failure = error;
    this.#abandon.abort();
    this.#head = this.#tail = undefined;
    this.backlog = 0;
    this.progress.ring();
    this.onFailure?.(error);
  }
}

/** An output that hands each batch to a function, which must be done with it when it returns. */
export function batchOutput(
  name: string,
  take: (batch: Batch) => void,
  close: Destination["close"] = () => {},
): Output {
  return new Output(name, {
    encode(batch, emit) {
      take(batch);
      emit({ parts: [], payloads: batch.count }, 0);
    },
  }, {
    write(piece, { counters }) {
      counters.written += piece.payloads;
    },
    close,
  });
}
