import type { Sink } from "../bytes/sink.ts";
import { UsageError } from "../errors.ts";
import { Fields } from "../message/fields.ts";
import type { Field } from "../message/layout.ts";
import type { Format } from "../message/module.ts";
import { PerType, type Registry } from "../message/registry.ts";
import { SCALAR_TYPES } from "../message/scalar-types.ts";
import type { Value } from "../message/value.ts";
import { didYouMean, quote } from "../suggest.ts";
import type { RecordWriter } from "../text/record-writer.ts";

/** Writes a field's first value as nmsgtool writes a key. With no such value, the key is empty. */
export function keyWriter(name: string, registry: Registry): RecordWriter {
  if (!registry.types.some((type) => type.field(name) !== undefined)) {
    const names = registry.types.flatMap(({ fields }) => fields.map((field) => field.name));
    const hint = didYouMean(name, names);
    throw new UsageError(`no message type has the field ${quote(name)} for a Kafka key${hint}`);
  }
  const sources = new PerType(registry, (type) => {
    const field = type.field(name);
    if (field === undefined || field.hidden) return undefined;
    return { field, record: new Fields(type), write: keyFormat(field) };
  });
  return (out, batch, i) => {
    const source = sources.get(batch.vid(i), batch.msgtype(i));
    if (source === undefined) return;
    const { field, record, write } = source;
    const value = record.decode(batch.bytes, batch.start(i), batch.end(i)).of(field);
    if (value !== undefined) write(out, value, record);
  };
}

/** A key is mostly the value's text. The exceptions are nmsgtool's, so that partitions agree. */
function keyFormat({ type, holds, format, repeated }: Field): Format["text"] {
  if (format.base64Key !== undefined) return format.json;
  const isPlain = type === "enum" ||
    Object.values<Format>(SCALAR_TYPES).some(({ text }) => text === format.text);
  if (!isPlain) return format.text;
  if (holds === "double") return repeated ? doubleInMemory : format.text;
  if (holds === "integer") {
    if (repeated) return integerInMemory(type.endsWith("64") ? 8 : 4);
    return type.startsWith("int") ? asUnsigned : format.text;
  }
  if (type === "ip") return ifAddress(repeated ? rawBytes : format.text);
  return type.endsWith("string") && !repeated ? withoutFinalNul : rawBytes;
}

function rawBytes(out: Sink, { bytes, start, end }: Value): void {
  out.copy(bytes, start, end);
}

function withoutFinalNul(out: Sink, { bytes, start, end }: Value): void {
  out.copy(bytes, start, end > start && bytes[end - 1] === 0 ? end - 1 : end);
}

function ifAddress(write: Format["text"]): Format["text"] {
  return (out, value, record) => {
    if (value.length === 4 || value.length === 16) write(out, value, record);
  };
}

function asUnsigned(out: Sink, value: Value): void {
  out.text(String(BigInt.asUintN(64, value.bigint())));
}

function integerInMemory(size: 4 | 8): Format["text"] {
  return (out, value) => {
    out.reserve(8);
    out.view.setBigInt64(out.length, value.bigint(), true);
    out.length += size;
  };
}

function doubleInMemory(out: Sink, { number }: Value): void {
  out.reserve(8);
  out.view.setFloat64(out.length, number, true);
  out.length += 8;
}
