// Between a record's reused values and the plain JavaScript ones that a `Message` gives and takes.
import { Buffer } from "node:buffer";
import type { Range } from "../bytes/numbers.ts";
import { Sink } from "../bytes/sink.ts";
import { asDataError, DataError } from "../errors.ts";
import { MAX_NESTING } from "../limits.ts";
import { encodeFields } from "./encode.ts";
import { Fields } from "./fields.ts";
import type { Field, Layout } from "./layout.ts";
import type { FieldSource, Scalar } from "./module.ts";
import { SCALAR_TYPES } from "./scalar-types.ts";
import { Value } from "./value.ts";

/** A field's value. A repeated field is a list, and a nested message an object. */
export type FieldValue =
  | number
  | bigint
  | boolean
  | string
  | Uint8Array
  | undefined
  | readonly FieldValue[]
  | { readonly [name: string]: FieldValue };

/** The types whose values are strings. Of the other bytes, the text is not the whole truth. */
const TEXT_TYPES = new Set(["string", "mlstring", "ip", "name"]);
const scratch = new Sink();

/** Maps each of a field's values. A repeated field gives a list, even an empty one. */
export function mapValues<T>(record: Fields, field: Field, map: (value: Value) => T) {
  const all: T[] = [];
  for (let value = record.of(field); value !== undefined; value = value.next) all.push(map(value));
  return field.repeated ? all : all.at(0);
}

export function textOf(record: Fields, field: Field, value: Value): string {
  scratch.length = 0;
  field.format.text(scratch, value, record);
  return scratch.toString();
}

export function plainValue(record: Fields, field: Field, depth = 0): FieldValue {
  const { type, nested, values = {} } = field;
  return mapValues(record, field, (value): FieldValue => {
    if (nested !== undefined) {
      return plainObject(new Fields(nested).decode(value.bytes, value.start, value.end), depth + 1);
    }
    if (TEXT_TYPES.has(type)) return textOf(record, field, value);
    if (field.holds === "bytes") return value.slice();
    if (type === "uint64" || type === "int64") return value.bigint();
    if (type === "bool") return value.number !== 0;
    return Object.keys(values).find((name) => values[name] === value.number) ?? value.number;
  });
}

/** Every field that the record has. */
export function plainObject(record: Fields, depth = 0): Record<string, FieldValue> {
  if (depth > MAX_NESTING) throw new DataError("its messages nest too deeply");
  const entries = record.layout.fields.map((f) => [f.name, plainValue(record, f, depth)] as const);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

/** The stored field with this name or index. Anything else is a `TypeError`. */
export function findField(layout: Layout, key: string | number): Field {
  const field = typeof key === "number" ? layout.fields[key] : layout.field(key);
  if (field !== undefined) return field;
  throw new TypeError(layout.noSuchField(String(key)));
}

/** Adds a plain value, or a list of them, to a field of `record`. Text is parsed beside `others`. */
export function putPlain(record: Fields, field: Field, given: unknown, others: FieldSource): void {
  if (field.compute !== undefined) throw new TypeError(`${field.name} is computed, and not stored`);
  if (given === undefined) return;
  if (Array.isArray(given) && !field.repeated) throw new TypeError(`${field.name} is not repeated`);
  try {
    for (const one of [given].flat()) record.put(field, toScalar(field, one, others));
  } catch (error) {
    throw new DataError(`${field.name}: ${asDataError(error).reason}`);
  }
}

/** A record with an object's values. Computed fields in it are passed over. */
export function recordOf(layout: Layout, object: object): Fields {
  const record = new Fields(layout);
  const given = Object.entries(object).map(([name, value]) => {
    return { field: findField(layout, name), value };
  }).filter(({ field }) => field.compute === undefined);
  // Numbers go first, as rdata cannot be parsed without its rrtype.
  given.sort((a, b) => Number(a.field.holds === "bytes") - Number(b.field.holds === "bytes"));
  for (const { field, value } of given) putPlain(record, field, value, record);
  return record;
}

function toScalar(field: Field, given: unknown, others: FieldSource): Scalar {
  const out = new Sink();
  if (given instanceof Uint8Array && field.holds === "bytes") return given;
  if (field.nested !== undefined && typeof given === "object" && given !== null) {
    encodeFields(out, recordOf(field.nested, given));
    return out.written();
  }
  if (typeof given === "string" && field.nested === undefined) {
    return field.format.parse!(out, new Value().setBytes(Buffer.from(given)), others) ??
      out.written();
  }
  if (typeof given === "boolean" && field.type === "bool") return given;
  if (typeof given === "number" && field.holds === "double") return given;
  if ((typeof given === "bigint" || Number.isSafeInteger(given)) && field.holds === "integer") {
    const integer = given as number | bigint;
    const { min, max } = rangeOf(field);
    if (integer >= min && integer <= max) return integer;
    throw new DataError(`${integer} is out of range (${min} to ${max})`);
  }
  throw new TypeError(`${field.name} is of type ${field.type}, and cannot be ${String(given)}`);
}

function rangeOf({ type, range }: Field): Range {
  return type === "bool" ? { min: 0, max: 1 } : range ?? SCALAR_TYPES.int32.range!;
}
