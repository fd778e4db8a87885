import { ByteReader } from "../lib/bytes/byte-reader.ts";
import type { FormatName } from "../lib/codecs/formats.ts";
import { type FileInputOptions, sourceInput } from "../lib/endpoints/file.ts";
import { tryParseEndpoint } from "../lib/endpoints/table.ts";
import type { Context } from "../lib/engine/context.ts";
import type { Input } from "../lib/engine/input.ts";
import { unlessAborted } from "../lib/engine/waiting.ts";
import { IoError } from "../lib/errors.ts";
import { addMessage, type Writable } from "../lib/message/message.ts";
import { BatchBuilder } from "../lib/wire/batch-builder.ts";
import type { InputPlan } from "./run.ts";

/**
 * What can be read: a path, `-` or `KIND:SPEC`; bytes, whole or as a web stream or any iterable
 * of chunks; messages as an iterable; or a function that gives messages, then `undefined`.
 */
export type InputSource =
  | string
  | Uint8Array
  | Iterable<Uint8Array | Writable>
  | AsyncIterable<Uint8Array | Writable>
  | (() => Writable | undefined | Promise<Writable | undefined>);

export interface SourceOptions extends FileInputOptions {
  /** The format of a path or of bytes. By default the content shows it. */
  readonly inputFormat?: Exclude<FormatName, "csv">;
}

export function planInput(
  source: InputSource,
  options: SourceOptions,
  context: Context,
): InputPlan {
  if (typeof source === "string") {
    return tryParseEndpoint(source) ?? { kind: options.inputFormat ?? "file", spec: source };
  }
  if (source instanceof Uint8Array) return () => [itemsInput("bytes", [source], options, context)];
  if (typeof source !== "function") return () => [itemsInput("stream", source, options, context)];
  return () => [itemsInput("callback", results(source), options, context)];
}

async function* results(next: Extract<InputSource, () => unknown>): AsyncIterable<Writable> {
  for (let message; (message = await next()) !== undefined;) yield message;
}

type Item = Uint8Array | Writable;

type Step = { done?: false; value: Item } | { done: true };

interface Items {
  next(): Step | Promise<Step>;
  close(): unknown;
}

/** A stream's own iterator cannot be ended while it waits for a chunk, but the stream can. */
function iterate(items: Iterable<Item> | AsyncIterable<Item>): Items {
  if (items instanceof ReadableStream) {
    const reader = items.getReader();
    return { next: () => reader.read(), close: () => reader.cancel() };
  }
  const iterator = Symbol.asyncIterator in items
    ? items[Symbol.asyncIterator]()
    : items[Symbol.iterator]();
  const { destroy } = items as { destroy?: () => void };
  return {
    next: () => iterator.next(),
    close: () => destroy ? destroy.call(items) : iterator.return?.(),
  };
}

/** An input of chunks or of messages: its first item says which. */
function itemsInput(
  name: string,
  items: Iterable<Item> | AsyncIterable<Item>,
  options: SourceOptions,
  context: Context,
): Input {
  const kind = Symbol.asyncIterator in items ? "pipe" : "file";
  const iterator = iterate(items);
  let first: Item | undefined;

  /** The next item, or nothing at the end or on a stop. */
  async function next(stop: AbortSignal): Promise<Item | undefined> {
    if (stop.aborted) return undefined;
    try {
      const step = await unlessAborted(Promise.resolve(iterator.next()), stop);
      if (step === undefined || step.done) return undefined;
      if (typeof step.value === "object" && step.value !== null) return step.value;
      throw new TypeError(`it gave a value of type ${typeof step.value}, not bytes or a message`);
    } catch (error) {
      throw new IoError(`read the ${name}`, error);
    }
  }

  async function* all(stop: AbortSignal): AsyncIterable<Item> {
    for (let item = first; item !== undefined; item = await next(stop)) yield item;
    // To a decoder, a stop in the middle of a record is not the end of its input.
    if (first instanceof Uint8Array) stop.throwIfAborted();
  }

  const open = (stop: AbortSignal) => ByteReader.from(all(stop) as AsyncIterable<Uint8Array>);
  const close = () => void Promise.resolve(iterator.close()).catch(() => {});
  const bytes = sourceInput({ name, kind, open, close }, options.inputFormat, options, context);
  return {
    ...bytes,
    async *read(stop) {
      first = await next(stop);
      if (first instanceof Uint8Array) return yield* bytes.read(stop);
      const builder = new BatchBuilder();
      for await (const message of all(stop)) {
        addMessage(builder, message as Writable);
        yield builder.take({ input: name });
      }
    },
  };
}
