import type { Delivery } from "../lib/engine/output.ts";
import { Bell } from "../lib/engine/waiting.ts";
import type { AnyFields, Message } from "../lib/message/message.ts";
import type { Statistics } from "../lib/monitor/snapshot.ts";
import type { FieldsOf } from "./messages.ts";
import { type Options, Relay } from "./relay.ts";
import { type InputSource, planInput } from "./sources.ts";
import { messageOutput } from "./targets.ts";

/** The options of reading. With a built-in `type`, the compiler knows the messages' fields. */
export interface ReadOptions<Type extends string = string> extends Options {
  /** Keeps only this type, `VENDOR:TYPE`. It is also the type of text and packets that are read. */
  readonly type?: Type;
}

/** An open input. Iterate over it once. */
export interface Reader<F = AnyFields> extends AsyncIterable<Message<F>>, AsyncDisposable {
  /** What has been read and what was lost. Its one output is the loop that takes the messages. */
  statistics(): Statistics;
  /** Closes the input. Messages that the loop has not taken yet are let go. */
  close(): Promise<void>;
}

/** After `count` or `interval`, the loop may take as long as it likes over what was already read. */
const NO_LINGER_LIMIT = 2_000_000;

/**
 * Opens an input. Use this, and not {@link read}, to know when a socket is bound or what was lost.
 *
 * @example Listening on UDP
 * ```ts
 * import assert from "node:assert/strict";
 * import { createMessage, openInput, openOutput } from "nmsg";
 *
 * await using input = await openInput("udp:127.0.0.1/18430", { count: 1 });
 * await using output = await openOutput("udp:127.0.0.1/18430", { unbuffered: true });
 * await output.write(createMessage("base:logline", { message: "hello" }));
 * for await (const message of input) assert.equal(message.get("message"), "hello");
 * assert.equal(input.statistics().inputs[0].payloads, 1);
 * assert.equal(input.statistics().inputs[0].sequenceGaps, 0);
 * ```
 */
export async function openInput<const Type extends string = string>(
  source: InputSource,
  options: ReadOptions<Type> = {},
): Promise<Reader<FieldsOf<Type>>> {
  const changed = new Bell();
  let offered: { messages: Message[]; delivery: Delivery } | undefined;
  let hasEnded = false;
  let isClosed = false;

  // The engine waits here, so a source that can wait is read no faster than the loop runs.
  async function offer(messages: Message[], delivery: Delivery): Promise<void> {
    offered = { messages, delivery };
    changed.ring();
    while (offered !== undefined && !delivery.giveUp.aborted) await changed.wait(delivery.giveUp);
  }

  const relay = await Relay.plan({ ...options, linger: NO_LINGER_LIMIT }, (context) => ({
    from: [planInput(source, options, context)],
    to: [() => [messageOutput("reader", context, offer)]],
  }));
  const ended = relay.run().catch(() => {}).then(() => {
    hasEnded = true;
    changed.ring();
  });
  const close = () => {
    isClosed ||= !hasEnded || offered !== undefined;
    relay.engine.abandon();
    return ended;
  };

  const { signal } = options;
  signal?.addEventListener("abort", close);
  ended.then(() => signal?.removeEventListener("abort", close));
  if (signal?.aborted) close();
  let hasLoop = false;

  return {
    statistics: () => relay.statistics(),
    close,
    [Symbol.asyncDispose]: close,
    async *[Symbol.asyncIterator]() {
      if (hasLoop) throw new TypeError("an input can be iterated over only once");
      hasLoop = true;
      try {
        while (!hasEnded) {
          if (offered === undefined) {
            await changed.wait();
            continue;
          }
          for (const message of offered.messages) {
            if (isClosed) return;
            offered.delivery.counters.written++;
            yield message as Message<FieldsOf<Type>>;
          }
          offered = undefined;
          changed.ring();
        }
        if (!isClosed) await relay.run();
      } finally {
        await close();
      }
    },
  };
}

/**
 * The messages of a file, a socket, a stream or some bytes. It closes when the loop ends.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { read } from "nmsg";
 *
 * const names = [];
 * for await (const message of read("examples/hello.pres", { type: "SIE:dnsdedupe" })) {
 *   names.push(message.get("rrname"));
 * }
 * assert.deepEqual(names, ["example.com.", "www.example.com."]);
 * ```
 */
export async function* read<const Type extends string = string>(
  source: InputSource,
  options: ReadOptions<Type> = {},
): AsyncGenerator<Message<FieldsOf<Type>>, void, undefined> {
  yield* await openInput(source, options);
}
