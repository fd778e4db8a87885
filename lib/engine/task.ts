import type { Sink } from "../bytes/sink.ts";
import type { AliasTables } from "../message/aliases.ts";
import type { Vocabulary } from "../text/record-writer.ts";

/** Work on a batch that needs no shared state, so that any thread can do it. */
export interface Task<Args, Result> {
  readonly name: string;
  /** For quick work: the bytes of input that repay starting a worker, if more than usual. */
  readonly worthAWorker?: number;
  /**
   * Writes its bulk output to `out`, and returns the rest. `args` and the result must be plain
   * data. Typed arrays at the top level of `args` reach a worker through shared memory.
   */
  run(args: Args, out: Sink, vocabulary: Vocabulary): Result;
}

/** A finished task. */
export interface Done<Result> {
  readonly result: Result;
  /** What the task wrote to `out`, from the start of its buffer. */
  readonly bytes: Uint8Array;
  /** Gives the memory of `bytes` back, for another task. */
  release(): void;
}

/** From the pool to a worker. `null` asks it to stop. */
export type Request = null | {
  readonly task: string;
  readonly args: unknown;
  readonly out: ArrayBufferLike;
  /** Sent when they are new to the worker. */
  readonly aliases?: AliasTables;
};

/** From a worker: first `null` for "ready", then one reply to each request, in order. */
export type Reply = null | { readonly failure: string } | {
  readonly result: unknown;
  readonly length: number;
  /** The buffer that replaced `out`, if the output outgrew that. */
  readonly grown?: ArrayBufferLike;
};
