import { type FormatName, FORMATS } from "../lib/codecs/formats.ts";
import type { FileOutputOptions } from "../lib/endpoints/file.ts";
import { tryParseEndpoint } from "../lib/endpoints/table.ts";
import type { Context } from "../lib/engine/context.ts";
import { type Delivery, Output, type Piece } from "../lib/engine/output.ts";
import { unlessAborted } from "../lib/engine/waiting.ts";
import { IoError } from "../lib/errors.ts";
import { FormattedFile, gzipMember } from "../lib/files/formatted-file.ts";
import { type Message, messagesOf } from "../lib/message/message.ts";
import type { OutputPlan } from "./run.ts";

/** The part of a web `WritableStream` of bytes that an output uses. */
export interface ByteStream {
  /** Locks the stream to its one writer. */
  getWriter(): { write(chunk: Uint8Array): Promise<void>; close(): Promise<void> };
}

/** What can be written to: a path, `-` or `KIND:SPEC`; a web stream; or a function. */
export type OutputTarget = string | ByteStream | ((message: Message) => unknown);

export interface TargetOptions extends FileOutputOptions {
  /** The format for a path or a stream. By default a path's suffix shows it, or it is NMSG. */
  readonly format?: FormatName;
}

export function planOutput(
  target: OutputTarget,
  options: TargetOptions,
  context: Context,
): OutputPlan {
  if (typeof target === "string") {
    return tryParseEndpoint(target) ??
      { kind: options.format ?? formatOfPath(target), spec: target };
  }
  if (typeof target !== "function") {
    return async () => [await streamOutput(target, options, context)];
  }
  return () => [
    messageOutput("callback", context, async (messages, { counters, giveUp }) => {
      for (const message of messages) {
        await target(message);
        if (giveUp.aborted) return;
        counters.written++;
      }
    }),
  ];
}

function formatOfPath(path: string): string {
  const plain = path.replace(/\.gz$/, "").replace(/\.(jsonl|ndjson)$/, ".json");
  if (/\.(pres|txt)$/.test(plain)) return "pres";
  const known = Object.entries(FORMATS).find(([, { suffix }]) => suffix && plain.endsWith(suffix));
  return known?.[0] ?? "nmsg";
}

interface Messages extends Piece {
  readonly messages: Message[];
}

/** An output that hands messages to `deliver`, which counts each as written once it is taken. */
export function messageOutput(
  name: string,
  context: Context,
  deliver: (messages: Message[], delivery: Delivery) => Promise<void>,
): Output {
  const output = new Output<Messages>(name, {
    encode(batch, emit) {
      emit({ parts: [], payloads: batch.count, messages: messagesOf(batch, context) }, batch.size);
    },
  }, { write: ({ messages }, delivery) => deliver(messages, delivery), close() {} });
  return output as unknown as Output;
}

async function streamOutput(stream: ByteStream, options: TargetOptions, context: Context) {
  const encoder = await FORMATS[options.format ?? "nmsg"].encoder(options, context);
  const writer = stream.getWriter();
  const failure = (cause: unknown) => Promise.reject(new IoError("write the stream", cause));
  const chunks = {
    size: 0,
    async write(parts: readonly Uint8Array[]) {
      for (const part of parts) {
        if (part.length === 0) continue;
        // The stream may keep what it is given, and our memory is used again.
        await writer.write(new Uint8Array(part)).catch(failure);
        chunks.size += part.length;
      }
    },
  };
  const { header, trailer } = encoder;
  const transform = options.gzip ? gzipMember : undefined;
  const output = new FormattedFile(chunks, { header, trailer, transform });
  return new Output("stream", encoder, {
    write: (piece, delivery) => output.write(piece, delivery),
    async close(delivery) {
      await output.finish(delivery);
      await unlessAborted(writer.close().catch(failure), delivery.giveUp);
    },
  });
}
