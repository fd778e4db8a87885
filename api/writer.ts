import { Buffer } from "node:buffer";
import { filePath } from "../lib/endpoints/table.ts";
import { type Input, InputLog } from "../lib/engine/input.ts";
import { Bell } from "../lib/engine/waiting.ts";
import { IoError } from "../lib/errors.ts";
import { KiB } from "../lib/limits.ts";
import { addMessage, type Writable } from "../lib/message/message.ts";
import type { Statistics } from "../lib/monitor/snapshot.ts";
import { BatchBuilder } from "../lib/wire/batch-builder.ts";
import { type Options, Relay } from "./relay.ts";
import { type OutputTarget, planOutput } from "./targets.ts";

/** An open output. Whatever fails or is dropped is thrown by a later call, `close` at the latest. */
export interface Writer extends AsyncDisposable {
  /** Takes a copy of a message. Await it, so that a slow output can hold you back. */
  write(message: Writable): Promise<void>;
  /** Writes out what is held back, and waits until it is on the disk or has been sent. */
  flush(): Promise<void>;
  /** What has been written and dropped. Its one input is the calls to `write`. */
  statistics(): Statistics;
  /** Writes what is left, and closes. */
  close(): Promise<void>;
}

const BATCH_SIZE = 256 * KiB;

/** The calls to `write`, as an input of the engine. */
class Writes {
  readonly changed = new Bell();
  /** Whether no more is taken, by the writer's wish or the engine's. */
  isClosed = false;
  /** The messages that have been added. */
  count = 0;
  #filling = new BatchBuilder();
  #lent = new BatchBuilder();
  #isLent = false;

  get isFull(): boolean {
    return this.#filling.sink.length >= BATCH_SIZE;
  }

  /** Whether the engine has taken all that was added. */
  get isDrained(): boolean {
    return this.#filling.count === 0 && !this.#isLent;
  }

  add(message: Writable): void {
    addMessage(this.#filling, message);
    this.count++;
    if (this.#filling.count === 1 || this.isFull) this.changed.ring();
  }

  close(): void {
    this.isClosed = true;
    this.changed.ring();
  }

  async *read(stop: AbortSignal): ReturnType<Input["read"]> {
    for (;;) {
      this.isClosed ||= stop.aborted;
      if (this.#filling.count === 0) {
        if (this.isClosed) return;
        await this.changed.wait(stop);
        continue;
      }
      // A moment's wait lets a loop of writes make one batch.
      if (!this.isFull && !this.isClosed) await this.changed.wait(stop, 0);
      [this.#filling, this.#lent, this.#isLent] = [this.#lent, this.#filling, true];
      yield this.#lent.take({ input: "write" });
      this.#isLent = false;
      this.changed.ring();
    }
  }
}

/**
 * Opens an output. NMSG is buffered into containers. They go out when they are full, on `flush`
 * and `close`, after `flush` seconds (1 for a socket), or at once if `unbuffered` is set.
 *
 * @example A web stream
 * ```ts
 * import assert from "node:assert/strict";
 * import { createMessage, openOutput } from "nmsg";
 *
 * const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
 * const text = new Response(readable).text();
 * {
 *   await using output = await openOutput(writable, { format: "csv", fields: ["srcip"] });
 *   await output.write(createMessage("base:ipconn", { srcip: "192.0.2.1" }));
 * }
 * assert.equal(await text, "srcip\r\n192.0.2.1\r\n");
 * ```
 */
export async function openOutput(target: OutputTarget, options: Options = {}): Promise<Writer> {
  const writes = new Writes();
  const relay = await Relay.plan(options, (context) => {
    const output = planOutput(target, options, context);
    // Only for a socket does the engine flush by the clock, unless it is told to.
    const isSocket = typeof output === "object" && filePath(output) === undefined;
    const log = new InputLog("write", isSocket ? "pipe" : "file", context.report);
    const input: Input = { log, canWait: true, read: (stop) => writes.read(stop), close() {} };
    return { from: [() => [input]], to: [output] };
  });
  let hasEnded = false;
  relay.run().catch(() => {}).then(() => {
    hasEnded = true;
    writes.close();
  });

  async function refuse(cause = "it is closed"): Promise<never> {
    await relay.run();
    throw new IoError(`write ${relay.engine.outputs[0].name}`, cause);
  }

  async function close(): Promise<void> {
    writes.close();
    await relay.run();
    const untaken = writes.count - relay.statistics().inputs[0].payloads;
    if (untaken > 0) await refuse(`it ended before the last ${untaken} messages`);
  }

  return {
    async write(message) {
      if (writes.isClosed) return await refuse();
      writes.add(message);
      while (writes.isFull && !hasEnded) await writes.changed.wait();
    },
    async flush() {
      while (!writes.isDrained && !hasEnded) await writes.changed.wait();
      const { outputs } = relay.engine;
      await Promise.all(outputs.map((output) => output.sync()));
      if (hasEnded || outputs.some(({ failure }) => failure !== undefined)) await relay.run();
    },
    statistics: () => relay.statistics(),
    close,
    [Symbol.asyncDispose]: close,
  };
}

/**
 * Messages as the bytes of a file, in NMSG or another `format`. {@link read} takes them back.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createMessage, encode, read } from "nmsg";
 *
 * const bytes = await encode([createMessage("base:logline", { message: "hi" })], { compress: true });
 * const texts = [];
 * for await (const message of read(bytes)) texts.push(message.get("message"));
 * assert.deepEqual(texts, ["hi"]);
 * ```
 */
export async function encode(
  messages: Iterable<Writable> | AsyncIterable<Writable>,
  options: Options = {},
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  const output = await openOutput(
    new WritableStream({ write: (c) => void chunks.push(c) }),
    options,
  );
  try {
    for await (const message of messages) await output.write(message);
  } finally {
    await output.close();
  }
  return Buffer.concat(chunks);
}
