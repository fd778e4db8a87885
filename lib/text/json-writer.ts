import { CLOSE_BRACE, CLOSE_BRACKET, COMMA, OPEN_BRACE, QUOTE } from "../bytes/ascii.ts";
import { writeBase64 } from "../bytes/base64.ts";
import { writeHex32 } from "../bytes/hex.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import { Phrase } from "../bytes/phrases.ts";
import type { Sink } from "../bytes/sink.ts";
import { writeTime } from "../bytes/time.ts";
import { DataError } from "../errors.ts";
import { MAX_NESTING } from "../limits.ts";
import type { Aliases, AliasKind } from "../message/aliases.ts";
import { Fields } from "../message/fields.ts";
import type { Field, Layout } from "../message/layout.ts";
import { PerType } from "../message/registry.ts";
import type { Batch } from "../wire/batch.ts";
import { type RecordWriter, UNKNOWN, type Vocabulary } from "./record-writer.ts";

const START = new Phrase('{"time":"');
const SOURCE_KEY = new Phrase(',"source":"');
const MESSAGE_KEY = new Phrase(',"message":');

/** What it takes to write one field. */
interface Member {
  readonly field: Field;
  /** A comma, the name, and for a list its opening bracket. */
  readonly key: Phrase;
  readonly isOnlyStored: boolean;
  readonly writeValue: Field["format"]["json"];
}

function membersOf({ fields }: Layout): Member[] {
  return fields.map((field) => ({
    field,
    key: new Phrase(`,${JSON.stringify(field.name)}:${field.repeated ? "[" : ""}`),
    isOnlyStored: field.compute === undefined && !field.fillsJson,
    writeValue: jsonValueWriter(field),
  }));
}

/** Writes a record's fields as a JSON object. */
function writeObject(out: Sink, record: Fields, members: readonly Member[]): void {
  const start = out.length;
  for (let i = 0; i < members.length; i++) {
    const { field, key, isOnlyStored, writeValue } = members[i];
    let value = isOnlyStored ? record.stored(field.index) : record.of(field);
    // As in nmsgtool, a stored list is printed even when it is empty, and a computed one is not.
    if (value === undefined && !(field.repeated && field.compute === undefined)) continue;
    key.write(out);
    while (value !== undefined) {
      writeValue(out, value, record);
      if ((value = value.next) !== undefined) out.byte(COMMA);
    }
    if (field.repeated) out.byte(CLOSE_BRACKET);
  }
  // Every member starts with a comma, and the first comma becomes the opening brace.
  if (out.length === start) out.byte(OPEN_BRACE);
  else out.bytes[start] = OPEN_BRACE;
  out.byte(CLOSE_BRACE);
}

let depth = 0;

/** Writes one value of a field as JSON. A nested message is an object. */
export function jsonValueWriter({ nested, format }: Field): Field["format"]["json"] {
  if (nested === undefined) return format.json;
  // A message may hold its own type, so each depth decodes into a record of its own.
  const records: Fields[] = [];
  let members: Member[] | undefined;
  return (out, { bytes, start, end }) => {
    // The record and its "message" are two levels, and a list adds one to each nested message.
    if (2 + (depth + 1) * 2 > MAX_NESTING) throw new DataError("its messages nest too deeply");
    const record = records[depth++] ??= new Fields(nested);
    try {
      writeObject(out, record.decode(bytes, start, end), members ??= membersOf(nested));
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
  const types = new PerType(registry, (type) => ({
    names: new Phrase(`","vname":"${type.vendor.name}","mname":"${type.type.name}"`),
    members: membersOf(type),
    record: new Fields(type),
  }));

  function writeOrigin(out: Sink, batch: Batch, i: number): void {
    if (batch.source(i) !== 0) {
      SOURCE_KEY.write(out);
      writeHex32(out, batch.source(i));
      out.byte(QUOTE);
    }
    if (batch.operator(i) !== 0) {
      out.text(',"operator":');
      writeJsonAlias(out, aliases, "operator", batch.operator(i));
    }
    if (batch.group(i) !== 0) {
      out.text(',"group":');
      writeJsonAlias(out, aliases, "group", batch.group(i));
    }
    MESSAGE_KEY.write(out);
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
    START.write(out);
    writeTime(out, batch.seconds(i), batch.nanoseconds(i));
    if (type === undefined) {
      writeUnknown(out, batch, i);
    } else {
      type.names.write(out);
      writeOrigin(out, batch, i);
      const record = type.record.decode(batch.bytes, batch.start(i), batch.end(i));
      writeObject(out, record, type.members);
    }
    out.uint16(0x7d0a); // "}\n"
  };
}
