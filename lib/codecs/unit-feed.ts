import type { Input, InputLog } from "../engine/input.ts";
import { nextTurn, sleep } from "../engine/waiting.ts";
import type { Batch } from "../wire/batch.ts";
import { UnitDecoder } from "./unit-decoder.ts";

/** A socket that brings one unit at a time. */
export interface UnitSocket {
  /** The bytes that can wait in its queue. */
  readonly capacity: number;
  /** The units that can wait there, if that is limited too. */
  readonly maxQueued?: number;
  /** Gives the decoder the next unit, if one is waiting. */
  receive(decoder: UnitDecoder): boolean;
  /** Runs after each round of receiving. */
  afterRound?(): void;
  /** Waits until a unit may have come. */
  wait(stop: AbortSignal, timeoutMs?: number): Promise<unknown>;
  close(): void | Promise<void>;
}

/** The most units between two turns of the event loop. */
const ROUND = 4096;
const EXPIRY_PERIOD_MS = 1000;
/** A busy socket is left to fill between rounds, because a wake-up costs more than a unit does. */
const MAX_PAUSE_MS = 4;
/** A queue is not taken to fill faster than this. */
const BYTES_A_MS = 8_000_000;
/** How long a stop reads on, if the senders are so fast that the queue is never empty. */
const MAX_DRAIN_MS = 2000;

/** The input for a UDP or ZeroMQ socket. */
export class UnitFeed implements Input {
  readonly log: InputLog;
  readonly canWait: boolean;
  readonly #socket: UnitSocket;
  readonly #decoder: UnitDecoder;
  readonly #pauseMs: number;
  readonly #closed = new AbortController();
  #closing: Promise<void> | undefined;

  constructor(socket: UnitSocket, log: InputLog, canWait: boolean) {
    this.log = log;
    this.canWait = canWait;
    this.#socket = socket;
    this.#decoder = new UnitDecoder(log);
    this.#pauseMs = Math.min(Math.ceil(socket.capacity / BYTES_A_MS), MAX_PAUSE_MS);
  }

  async *read(asked: AbortSignal): AsyncIterable<Batch> {
    const stop = AbortSignal.any([asked, this.#closed.signal]);
    const decoder = this.#decoder;
    const socket = this.#socket;
    const { maxQueued = Infinity } = socket;
    try {
      while (!stop.aborted) {
        const units = this.#receiveRound();
        const hasMore = units === ROUND || decoder.isFull;
        if (decoder.count > 0) yield decoder.take();
        if (hasMore || units > maxQueued / 2) await nextTurn();
        else if (units > 0) await sleep(this.#pauseMs, stop);
        else await socket.wait(stop, decoder.holdsFragments ? EXPIRY_PERIOD_MS : undefined);
      }
      yield* this.#drain();
    } finally {
      decoder.finish();
    }
  }

  close(): Promise<void> {
    this.#closed.abort();
    return this.#closing ??= Promise.resolve(this.#socket.close());
  }

  /** Reads what was already queued at the stop. */
  *#drain(): Iterable<Batch> {
    const { counters } = this.log;
    const lastByte = counters.bytes + this.#socket.capacity;
    const deadline = performance.now() + MAX_DRAIN_MS;
    while (counters.bytes < lastByte && performance.now() < deadline && this.#receiveRound() > 0) {
      if (this.#decoder.count > 0) yield this.#decoder.take();
    }
  }

  #receiveRound(): number {
    const decoder = this.#decoder;
    let units = 0;
    if (this.#closed.signal.aborted) return units;
    while (units < ROUND && !decoder.isFull && this.#socket.receive(decoder)) units++;
    this.#socket.afterRound?.();
    if (decoder.holdsFragments) decoder.expire();
    return units;
  }
}
