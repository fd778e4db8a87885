import { writeBase64 } from "../bytes/base64.ts";
import { writeHex32 } from "../bytes/hex.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import type { Sink } from "../bytes/sink.ts";
import { writeTime } from "../bytes/time.ts";
import { DataError } from "../errors.ts";
import { MAX_NESTING } from "../limits.ts";
import type { Aliases, AliasKind } from "../message/aliases.ts";
import { Fields } from "../message/fields.ts";
import type { Field, Layout } from "../message/layout.ts";
import { PerType } from "../message/registry.ts";
import type { Batch } from "../wire/batch.ts";
import { compile, compileLiteral, type FieldsWriter, firstValue, literal } from "./generate.ts";
import { type RecordWriter, UNKNOWN, type Vocabulary } from "./record-writer.ts";

const objectWriters = new WeakMap<Layout, FieldsWriter>();

/** Writes a record's fields as a JSON object. */
function objectWriter(layout: Layout): FieldsWriter {
  let writer = objectWriters.get(layout);
  if (writer === undefined) objectWriters.set(layout, writer = compileObject(layout));
  return writer;
}

function compileObject({ fields }: Layout): FieldsWriter {
  const constants: Record<string, unknown> = {};
  const members = fields.map((field) => {
    constants[`field${field.index}`] = field;
    constants[`json${field.index}`] = jsonValueWriter(field);
    const key = `,${JSON.stringify(field.name)}:`;
    const write = `json${field.index}(out, value, record);`;
    const first = field.fillsJson ? `record.of(field${field.index})` : firstValue(field);
    const find = `value = ${first};`;
    if (!field.repeated) return `${find} if (value !== undefined) { ${literal(key)} ${write} }`;
    // As in nmsgtool, a stored list is printed even when it is empty, and a computed one is not.
    return `${find} if (${field.compute === undefined} || value !== undefined) {
      ${literal(`${key}[`)}
      for (; value !== undefined; value = value.next) {
        ${write}
        if (value.next !== undefined) ${literal(",")}
      }
      ${literal("]")}
    }`;
  });
  // Every member starts with a comma, and the first comma then becomes the opening brace.
  const body = `const start = out.length; ${members.join("\n")}
    if (out.length === start) ${literal("{")} else out.bytes[start] = 0x7b;
    ${literal("}")}`;
  return compile(body, constants);
}

let depth = 0;

/** Writes one value of a field as JSON. A nested message is an object. */
export function jsonValueWriter({ nested, format }: Field): Field["format"]["json"] {
  if (nested === undefined) return format.json;
  // A message may hold its own type, so each depth decodes into a record of its own.
  const records: Fields[] = [];
  return (out, { bytes, start, end }) => {
    // The record and its "message" are two levels, and a list adds one to each nested message.
    if (2 + (depth + 1) * 2 > MAX_NESTING) throw new DataError("its messages nest too deeply");
    const record = records[depth++] ??= new Fields(nested);
    try {
      objectWriter(nested)(out, record.decode(bytes, start, end));
    } finally {
      depth--;
    }
  };
}

/** Writes an operator or a group as JSON: its name if it has one, or else its number. */
export function writeJsonAlias(out: Sink, aliases: Aliases, kind: AliasKind, number: number): void {
  const name = aliases.name(kind, number);
  if (name === undefined) writeDecimal(out, number);
  else out.text(JSON.stringify(name));
}

/** Writes each payload as nmsgtool's line of JSON. */
export function jsonWriter({ registry, aliases }: Vocabulary): RecordWriter {
  const writeStart = compileLiteral('{"time":"');
  const writeSourceKey = compileLiteral(',"source":"');
  const writeMessageKey = compileLiteral(',"message":');
  const types = new PerType(registry, (type) => ({
    writeNames: compileLiteral(`","vname":"${type.vendor.name}","mname":"${type.type.name}"`),
    writeFields: objectWriter(type),
    record: new Fields(type),
  }));

  function writeOrigin(out: Sink, batch: Batch, i: number): void {
    if (batch.source(i) !== 0) {
      writeSourceKey(out);
      writeHex32(out, batch.source(i));
      out.byte(0x22);
    }
    if (batch.operator(i) !== 0) {
      out.text(',"operator":');
      writeJsonAlias(out, aliases, "operator", batch.operator(i));
    }
    if (batch.group(i) !== 0) {
      out.text(',"group":');
      writeJsonAlias(out, aliases, "group", batch.group(i));
    }
    writeMessageKey(out);
  }

  /** The ids and the bytes are all that it takes to make the same payload again. */
  function writeUnknown(out: Sink, batch: Batch, i: number): void {
    const vname = registry.vendorName(batch.vid(i)) ?? UNKNOWN;
    out.text(`","vname":"${vname}","mname":"${UNKNOWN}"`);
    out.text(`,"vid":${batch.vid(i)},"msgtype":${batch.msgtype(i)}`);
    writeOrigin(out, batch, i);
    out.text('{"payload":"');
    writeBase64(out, batch.bytes, batch.start(i), batch.end(i));
    out.text('"}');
  }

  return (out, batch, i) => {
    const type = types.get(batch.vid(i), batch.msgtype(i));
    writeStart(out);
    writeTime(out, batch.seconds(i), batch.nanoseconds(i));
    if (type === undefined) {
      writeUnknown(out, batch, i);
    } else {
      type.writeNames(out);
      writeOrigin(out, batch, i);
      type.writeFields(out, type.record.decode(batch.bytes, batch.start(i), batch.end(i)));
    }
    out.uint16(0x7d0a); // "}\n"
  };
}
