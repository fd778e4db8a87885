import type { Sink } from "../bytes/sink.ts";
import { UsageError } from "../errors.ts";
import { Fields } from "../message/fields.ts";
import type { Field } from "../message/layout.ts";
import { PerType, type Registry } from "../message/registry.ts";
import { SCALAR_TYPES } from "../message/scalar-types.ts";
import type { Value } from "../message/value.ts";
import { didYouMean, quote } from "../suggest.ts";
import type { RecordWriter } from "../text/record-writer.ts";

/**
 * Writes the first value of the named field as nmsgtool writes a key: as its text, without JSON's
 * quoting, except that plain bytes stay as they are. A record with no such value has an empty key.
 */
export function keyWriter(name: string, registry: Registry): RecordWriter {
  if (!registry.types.some((type) => type.field(name) !== undefined)) {
    const names = registry.types.flatMap(({ fields }) => fields.map((field) => field.name));
    const hint = didYouMean(name, names);
    throw new UsageError(`no message type has the field ${quote(name)} for a Kafka key${hint}`);
  }
  const sources = new PerType(registry, (type) => {
    const field = type.field(name);
    return field && !field.hidden ? { field, record: new Fields(type) } : undefined;
  });
  return (out, batch, i) => {
    const source = sources.get(batch.vid(i), batch.msgtype(i));
    if (source === undefined) return;
    const { field, record } = source;
    const value = record.decode(batch.bytes, batch.start(i), batch.end(i)).of(field);
    if (value !== undefined) writeKey(out, field, value, record);
  };
}

function writeKey(out: Sink, { format }: Field, value: Value, record: Fields): void {
  const { bytes, start, end, length } = value;
  if (format.text === SCALAR_TYPES.bytes.text) {
    out.copy(bytes, start, end);
  } else if (format.text === SCALAR_TYPES.string.text) {
    out.copy(bytes, start, length > 0 && bytes[end - 1] === 0 ? end - 1 : end);
  } else if (format.text !== SCALAR_TYPES.ip.text || length === 4 || length === 16) {
    format.text(out, value, record);
  }
}
