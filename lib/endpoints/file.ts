import { Buffer } from "node:buffer";
import type { ByteReader } from "../bytes/byte-reader.ts";
import { utf8 } from "../bytes/sink.ts";
import {
  type DecodeOptions,
  type EncodeOptions,
  findSignature,
  type FormatName,
  FORMATS,
  looksLikeText,
  textDecoder,
} from "../codecs/formats.ts";
import type { Context } from "../engine/context.ts";
import { type Input, InputLog } from "../engine/input.ts";
import { type Destination, type Encoder, Output } from "../engine/output.ts";
import { UsageError } from "../errors.ts";
import { gzipMember, type Wrapping } from "../files/formatted-file.ts";
import { gunzipIfNeeded } from "../files/gunzip.ts";
import { isTerminal, outputName, statOutput } from "../files/open-file.ts";
import { SingleFile } from "../files/single-file.ts";
import { type Source, STANDARD_STREAM } from "../files/source.ts";
import { escapeForTerminal } from "../text/terminal.ts";
import { MAX_CONTAINER_SIZE, MIN_CONTAINER_SIZE } from "../wire/container-builder.ts";
import { inSmallPieces } from "../codecs/small-pieces.ts";

/** The options of reading a file. */
export interface FileInputOptions extends DecodeOptions {
  /** The most bytes to read in a second, to play a file back as if it were a feed. */
  readonly byteRate?: number;
}

/** The options of writing a file. `kicker`, `onFile` and `rotateSize` each make it a series. */
export interface FileOutputOptions extends EncodeOptions {
  /** Whether to write gzip. The default is true for a name that ends in `.gz`. */
  readonly gzip?: boolean;
  /** Whether the file takes its name only once it is complete, and is removed if it never is. */
  readonly allOrNothing?: boolean;
  /** A shell command to run on each finished file. It may be empty. */
  readonly kicker?: string;
  /** Hears the path of each finished file. */
  readonly onFile?: (path: string) => void;
  /** The size in bytes at which a file is finished and the next begun. */
  readonly rotateSize?: number;
}

/** Reads a source in a format, or in the one that its content shows. gzip is undone first. */
export function sourceInput(
  source: Source,
  format: FormatName | undefined,
  options: FileInputOptions,
  context: Context,
): Input {
  const { byteRate } = options;
  const log = new InputLog(source.name, byteRate ? "pipe" : source.kind, context.report);

  async function findDecoder(reader: ByteReader) {
    const signed = await findSignature(reader);
    const isText = signed === undefined && looksLikeText(reader);
    if (format === undefined) return isText ? textDecoder() : FORMATS[signed ?? "nmsg"].decoder!();
    if (signed === undefined || signed === format) return FORMATS[format].decoder!();
    const reason = `this is ${FORMATS[signed].title}, not ${FORMATS[format].title}`;
    return log.reject("badUnits", `${reason}; "nmsg cat" finds a file's format by itself`);
  }

  return {
    log,
    canWait: true,
    progress: source.progress,
    async *read(stop) {
      try {
        const reader = await gunzipIfNeeded(await source.open(stop), log);
        if (!await reader.fill(1)) return;
        const decode = await findDecoder(reader);
        const batches = decode?.(reader, log, context, options) ?? [];
        const throttle = byteRate && (await import("../engine/byte-rate.ts")).limitByteRate;
        for await (const batch of throttle ? throttle(batches, byteRate, stop) : batches) {
          log.counters.bytes = reader.offset;
          yield batch;
        }
        log.counters.bytes = reader.offset;
      } catch (error) {
        if (error !== stop.reason) throw error;
      }
    },
    close: () => source.close(),
  };
}

/** Whether these options make each file output a series of files. */
export function rotates({ kicker, onFile, rotateSize }: FileOutputOptions): boolean {
  return kicker !== undefined || onFile !== undefined || rotateSize !== undefined;
}

/** Opens a path, or `-` for standard output. */
export async function openFileOutput(
  path: string,
  formatName: FormatName,
  options: FileOutputOptions,
  context: Context,
): Promise<Output> {
  const format = FORMATS[formatName];
  const name = outputName(path);
  const { rotateSize, gzip = path.endsWith(".gz") } = options;
  const onTerminal = await isTerminal(path);
  if (onTerminal && (format.isBinary || gzip)) {
    throw new UsageError(`${name} is a terminal, and ${format.title} is binary; name a file`);
  }
  // A file ends between two pieces, so they must be small beside it.
  const pieceSize = rotateSize &&
    Math.floor(Math.min(Math.max(rotateSize / 16, MIN_CONTAINER_SIZE), MAX_CONTAINER_SIZE));
  let encoder: Encoder = await format.encoder({ containerSize: pieceSize, ...options }, context);
  if (pieceSize && formatName !== "nmsg") encoder = inSmallPieces(encoder, pieceSize / 8);

  const transform = gzip ? gzipMember : onTerminal ? escapeControls : undefined;
  const wrapping: Wrapping = { header: encoder.header, trailer: encoder.trailer, transform };
  const existing = statOutput(path);
  const isOnDisk = path !== STANDARD_STREAM && (existing === undefined || existing.isFile());
  let destination: Destination;
  if (rotates(options) && (isOnDisk || existing?.isDirectory())) {
    const stem = gzip ? path.replace(/\.gz$/, "") : path;
    const suffix = format.suffix + (gzip ? ".gz" : "");
    destination = await openSeries(stem, suffix, wrapping, options, context);
  } else if (options.allOrNothing && isOnDisk) {
    destination = await (await import("../files/staged-file.ts")).openStagedFile(path, wrapping);
  } else {
    destination = await SingleFile.open(path, wrapping, context.report);
  }
  return new Output(name, encoder, destination);
}

async function openSeries(
  path: string,
  suffix: string,
  wrapping: Wrapping,
  { kicker: command, onFile, rotateSize }: FileOutputOptions,
  { report }: Context,
): Promise<Destination> {
  const { RotatingFiles } = await import("../files/rotating-files.ts");
  const kicker = command?.trim()
    ? new (await import("../files/kicker.ts")).Kicker(command, report)
    : undefined;
  return await RotatingFiles.open(path, wrapping, {
    suffix,
    size: rotateSize,
    onFinished(file) {
      kicker?.kick(file);
      onFile?.(file);
    },
    onClosed: () => kicker?.settle(),
  }, report);
}

function escapeControls(text: Uint8Array): Uint8Array {
  return Buffer.from(escapeForTerminal(utf8(text)));
}
