import { Buffer } from "node:buffer";
import { ByteReader } from "../../lib/bytes/byte-reader.ts";
import { Sink } from "../../lib/bytes/sink.ts";
import { readText } from "../../lib/codecs/text-stream.ts";
import { InputLog } from "../../lib/engine/input.ts";
import { Pool } from "../../lib/engine/pool.ts";
import { Aliases } from "../../lib/message/aliases.ts";
import { Registry } from "../../lib/message/registry.ts";
import { jsonWriter } from "../../lib/text/json-writer.ts";
import { presWriter } from "../../lib/text/pres-writer.ts";
import { BUILT_IN_TYPES } from "../../modules/mod.ts";

const inner = { name: "Inner", fields: [] };
inner.fields.push(
  { name: "id", number: 1, kind: "uint32", required: true },
  { name: "label", number: 2, kind: "string" },
  { name: "child", number: 3, kind: "message", message: inner },
);
const entry = {
  name: "Entry",
  fields: [{ name: "key", number: 1, kind: "string" }, { name: "value", number: 2, kind: "int32" }],
};
/** A user's type, with what the built-in ones lack. */
const sample = {
  name: "Sample",
  vendor: { id: 900, name: "acme" },
  type: { id: 1, name: "sample" },
  fields: [
    { name: "one", number: 1, kind: "message", message: inner },
    { name: "many", number: 2, kind: "message", message: inner, repeated: true },
    { name: "counts", number: 3, kind: "message", message: entry, repeated: true },
    { name: "big", number: 4, kind: "uint64" },
    { name: "signed", number: 5, kind: "int64" },
    { name: "real", number: 6, kind: "double" },
    { name: "flag", number: 7, kind: "bool" },
    { name: "blobs", number: 8, kind: "bytes", repeated: true },
  ],
};

export const vocabulary = {
  registry: new Registry([...BUILT_IN_TYPES, { schema: sample }]),
  aliases: new Aliases({ operator: new Map([[7, "Seven"]]), group: new Map([[9, "nine"]]) }),
};
export const TIME = { seconds: 1_709_294_400, nanoseconds: 0 };
const writers = { json: jsonWriter(vocabulary), pres: presWriter(vocabulary) };

/** Reads a text, or a list of its chunks, as a file called "in". */
export async function read(text, { type, format } = {}) {
  const result = { errors: [], warnings: [], payloads: [], records: [], json: "", pres: "" };
  const report = {
    badData: (error) => result.errors.push(error.message),
    warn: (message) => result.warnings.push(message),
    debug() {},
  };
  const context = { ...vocabulary, pool: new Pool(vocabulary), report };
  const log = new InputLog("in", "file", report);
  const reader = ByteReader.from([text].flat().map((chunk) => Buffer.from(chunk)));
  for await (const batch of readText(reader, log, context, { type, time: TIME }, format)) {
    for (let i = 0; i < batch.count; i++) {
      result.payloads.push(Buffer.from(batch.bytes.subarray(batch.start(i), batch.end(i))));
      const [json, pres] = [writers.json, writers.pres].map((write) => {
        const out = new Sink();
        write(out, batch, i);
        return out.toString();
      });
      result.json += json;
      result.pres += pres;
      result.records.push(JSON.parse(json));
    }
  }
  const messages = result.records.map(({ message }) => {
    return Object.fromEntries(
      Object.entries(message).filter(([, value]) => {
        return !Array.isArray(value) || value.length > 0;
      }),
    );
  });
  return { ...result, messages, badRecords: log.counters.badRecords };
}

/** A line of JSON for a message of the type `VENDOR:TYPE`. */
export function jsonOf(type, message, envelope = {}) {
  const [vname, mname] = type.split(":");
  return JSON.stringify({ time: "2024-03-01 12:00:00", vname, mname, ...envelope, message });
}

export function logline(message) {
  return jsonOf("base:logline", { message });
}

/** A header line. `type` is as in "1:6 base logline". */
export function header(size, type) {
  return `[${size}] [2024-03-01 12:00:00.000000000] [${type}] [00000000] [] [] \n`;
}
