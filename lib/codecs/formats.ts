import type { ByteReader } from "../bytes/byte-reader.ts";
import { asBuffer, readUint32 } from "../bytes/sink.ts";
import type { Context } from "../engine/context.ts";
import type { InputLog } from "../engine/input.ts";
import type { Encoder } from "../engine/output.ts";
import type { CaptureOptions } from "../packet/options.ts";
import type { Batch } from "../wire/batch.ts";
import { MAX_CONTAINER_SIZE } from "../wire/container-builder.ts";
import { MAGIC } from "../wire/unit.ts";
import type { TextInputOptions } from "./text-stream.ts";
import type { TextOptions, TextStyle } from "../text/styles.ts";
import type { UnitOptions } from "./unit-encoder.ts";

/** The options of reading any file format. */
export interface DecodeOptions extends TextInputOptions, CaptureOptions {}

/** The options of writing any file format. */
export interface EncodeOptions extends UnitOptions, TextOptions {
  /** The size of a container in a file, in bytes. The default is the largest, 1 MiB. */
  readonly containerSize?: number;
}

export type Decode = (
  reader: ByteReader,
  log: InputLog,
  context: Context,
  options: DecodeOptions,
) => AsyncIterable<Batch>;

export interface FileFormat {
  /** What messages call it. */
  readonly title: string;
  /** What a rotated file's name ends with. */
  readonly suffix: string;
  readonly isBinary: boolean;
  decoder?(): Promise<Decode>;
  encoder(options: EncodeOptions, context: Context): Promise<Encoder>;
}

export type FormatName = "nmsg" | "json" | "pres" | "csv" | "pcap" | "dnstap";

/** With no format, the text itself says whether it is JSON. */
export async function textDecoder(format?: "json" | "pres"): Promise<Decode> {
  const { readText } = await import("./text-stream.ts");
  return (reader, log, context, options) => readText(reader, log, context, options, format);
}

function textEncoder(format: TextStyle["format"]): FileFormat["encoder"] {
  return async (options, context) => {
    return new (await import("./text-encoder.ts")).TextEncoder(format, options, context);
  };
}

/** Each format's code is loaded on first use, which keeps start-up short. */
export const FORMATS: Readonly<Record<FormatName, FileFormat>> = {
  nmsg: {
    title: "NMSG",
    suffix: ".nmsg",
    isBinary: true,
    decoder: async () => (await import("./unit-stream.ts")).readUnits,
    async encoder(options, { pool }) {
      const { UnitEncoder } = await import("./unit-encoder.ts");
      const { containerSize = MAX_CONTAINER_SIZE } = options;
      return new UnitEncoder({ containerSize, sequenced: false, fragmented: true }, options, pool);
    },
  },
  json: {
    title: "JSON",
    suffix: ".json",
    isBinary: false,
    decoder: () => textDecoder("json"),
    encoder: textEncoder("json"),
  },
  pres: {
    title: "presentation text",
    suffix: "",
    isBinary: false,
    decoder: () => textDecoder("pres"),
    encoder: textEncoder("pres"),
  },
  csv: { title: "CSV", suffix: ".csv", isBinary: false, encoder: textEncoder("csv") },
  pcap: {
    title: "a packet capture",
    suffix: ".pcap",
    isBinary: true,
    decoder: async () => (await import("./capture-stream.ts")).readCapture,
    encoder: async (_, context) => (await import("./pcap-encoder.ts")).pcapEncoder(context),
  },
  dnstap: {
    title: "dnstap",
    suffix: ".fstrm",
    isBinary: true,
    decoder: async () => (await import("./dnstap-stream.ts")).readDnstap,
    encoder: async (_, context) => (await import("./dnstap-encoder.ts")).dnstapEncoder(context),
  },
};

const CAPTURE_MAGICS = [0xa1b2c3d4, 0xd4c3b2a1, 0xa1b23c4d, 0x4d3cb2a1, 0x0a0d0d0a];
const FRAME_STREAMS_START = 2;

/** The binary format whose signature the reader starts with, if any. */
export async function findSignature(reader: ByteReader): Promise<FormatName | undefined> {
  if (!await reader.fill(4)) return undefined;
  const word = (at: number) => readUint32(reader.bytes, reader.start + at);
  if (word(0) === MAGIC) return "nmsg";
  if (CAPTURE_MAGICS.includes(word(0))) return "pcap";
  const isDnstap = word(0) === 0 && await reader.fill(12) && word(8) === FRAME_STREAMS_START;
  return isDnstap ? "dnstap" : undefined;
}

/** Whether bytes with no signature are text, and not NMSG whose first unit is damaged. */
export function looksLikeText({ bytes, start, end }: ByteReader): boolean {
  const head = asBuffer(bytes, start, Math.min(end, start + 4096)).toString("latin1");
  if (/^(\xff\xfe|\xfe\xff)/.test(head)) return true;
  // deno-lint-ignore no-control-regex
  return !/NMSG[\x00-\x03][\x01\x02]|^\x00{4}|^[^\n:]*[\x01-\x08\x0e-\x19]/.test(head);
}
