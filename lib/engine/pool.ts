import type { Worker } from "node:worker_threads";
import { Sink } from "../bytes/sink.ts";
import { KiB, MiB } from "../limits.ts";
import type { AliasTables } from "../message/aliases.ts";
import type { Vocabulary } from "../text/record-writer.ts";
import { Spares } from "./spares.ts";
import type { Done, Reply, Request, Task } from "./task.ts";

/** A smaller job is done sooner than it is sent. */
const MIN_JOB_SIZE = 32 * KiB;
/** A worker takes as long to start as this much work takes to do. */
const WORTH_A_WORKER = 2 * MiB;
/** Enough that a worker has work left while this thread does a job itself. */
const JOBS_PER_WORKER = 3;

/** How to start a worker thread that knows the same message types as this one. */
export type StartWorker = () => Promise<Worker>;

interface Helper {
  readonly worker: Worker;
  readonly exited: Promise<unknown>;
  readonly waiting: ((reply: NonNullable<Reply>) => void)[];
  aliases?: AliasTables;
  ready: boolean;
}

/** Spreads tasks over threads. This thread is one of them: it works when the others are busy. */
export class Pool {
  readonly threads: number;
  readonly #vocabulary: Vocabulary;
  readonly #startWorker?: StartWorker;
  readonly #helpers: Helper[] = [];
  readonly #starts: Promise<void>[] = [];
  readonly #inputs = new Spares(true);
  readonly #outputs: Spares;
  #workersEarned = 0;
  #isClosing = false;

  constructor(vocabulary: Vocabulary, threads = 1, startWorker?: StartWorker) {
    this.#vocabulary = vocabulary;
    this.#startWorker = startWorker;
    this.threads = startWorker ? threads : 1;
    this.#outputs = new Spares(this.threads > 1);
  }

  /** How many unfinished or unused jobs keep every thread busy. */
  get depth(): number {
    return this.threads === 1 ? 1 : this.threads * JOBS_PER_WORKER + 2;
  }

  /** Runs a task on `size` bytes of input. `args` is not needed once this returns. */
  run<Args extends object, Result>(
    task: Task<Args, Result>,
    args: Args,
    size: number,
  ): Done<Result> | Promise<Done<Result>> {
    const out = this.#outputs.take();
    const share = size / (task.worthAWorker ?? WORTH_A_WORKER);
    const helper = size < MIN_JOB_SIZE ? undefined : this.#findHelper(share);
    if (helper !== undefined) return this.#send(helper, task, args, out);
    return this.#done(task.run(args, out, this.#vocabulary), out);
  }

  /** Lets the workers run their modules' tear-down, and waits for them to end. */
  async close(): Promise<void> {
    this.#isClosing = true;
    await Promise.all(this.#starts);
    await Promise.all(
      this.#helpers.splice(0).map(({ worker, exited }) => {
        worker.ref();
        worker.postMessage(null satisfies Request);
        return exited;
      }),
    );
  }

  /** `share` is how much of a worker this job is worth. */
  #findHelper(share: number): Helper | undefined {
    let idlest: Helper | undefined;
    for (const helper of this.#helpers) {
      const load = idlest?.waiting.length ?? JOBS_PER_WORKER;
      if (helper.ready && helper.waiting.length < load) idlest = helper;
    }
    if (idlest !== undefined || this.#starts.length >= this.threads - 1) return idlest;
    this.#workersEarned += share;
    if (this.#workersEarned >= this.#starts.length + 1) {
      this.#starts.push(this.#startHelper());
    }
    return undefined;
  }

  async #startHelper(): Promise<void> {
    const worker = await this.#startWorker!();
    const exited = new Promise((resolve) => worker.once("exit", resolve));
    const helper: Helper = { worker, exited, waiting: [], ready: false };
    // With a worker gone, only the jobs that it held fail: this thread can do all later ones.
    const fail = (cause: string) => {
      helper.ready = false;
      for (const settle of helper.waiting.splice(0)) settle({ failure: `a worker ${cause}` });
    };
    worker.on("error", (error) => fail(`failed: ${error.message}`));
    worker.on("exit", () => fail("ended early"));
    worker.on("message", (reply: Reply) => {
      if (reply === null) helper.ready = true;
      else helper.waiting.shift()?.(reply);
      // An idle worker must not keep a program from ending.
      if (helper.waiting.length === 0 && !this.#isClosing) worker.unref();
    });
    this.#helpers.push(helper);
  }

  #send<Args extends object, Result>(
    helper: Helper,
    task: Task<Args, Result>,
    args: Args,
    out: Sink,
  ): Promise<Done<Result>> {
    const input = this.#inputs.take();
    const { tables } = this.#vocabulary.aliases;
    const request: Request = {
      task: task.name,
      args: inSharedMemory(args, input),
      out: out.bytes.buffer,
      aliases: helper.aliases === tables ? undefined : tables,
    };
    helper.aliases = tables;
    helper.worker.ref();
    helper.worker.postMessage(request);
    return new Promise((resolve, reject) => {
      helper.waiting.push((reply) => {
        this.#inputs.give(input);
        if ("failure" in reply) return reject(new Error(reply.failure));
        const written = reply.grown ? new Sink(reply.grown) : out;
        written.length = reply.length;
        resolve(this.#done(reply.result as Result, written));
      });
    });
  }

  #done<Result>(result: Result, out: Sink): Done<Result> {
    return { result, bytes: out.written(), release: () => this.#outputs.give(out) };
  }
}

/** A copy of `args` whose typed arrays are in `memory`, so that posting it copies nothing. */
function inSharedMemory(args: object, memory: Sink): object {
  return Object.fromEntries(
    Object.entries(args).map(([key, value]) => {
      if (!(value instanceof Uint8Array || value instanceof Int32Array)) return [key, value];
      const start = memory.length;
      const paddedSize = value.byteLength + 3 & ~3;
      const { buffer } = memory.reserve(paddedSize);
      memory.length += paddedSize;
      const copy = value instanceof Int32Array
        ? new Int32Array(buffer, start, value.length)
        : new Uint8Array(buffer, start, value.length);
      copy.set(value);
      return [key, copy];
    }),
  );
}
