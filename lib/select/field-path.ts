import { UsageError } from "../errors.ts";
import type { Field, Layout } from "../message/layout.ts";
import type { MessageType } from "../message/registry.ts";
import type { Value } from "../message/value.ts";
import { didYouMean, quote } from "../suggest.ts";
import type { Cursor } from "./cursor.ts";
import { Fields } from "../message/fields.ts";

/** Takes a value, and the record that it is in. Returning true ends the visit. */
export type ValueVisitor = (value: Value, record: Fields) => boolean;

/** What a name such as `time`, `rrname` or `header.id` leads to, in one message type. */
export interface FieldPath {
  /** The field at the end of the path, and the layout that has it. */
  readonly field: Field;
  readonly layout: Layout;
  readonly inEnvelope: boolean;
  /** Whether any field on the way is repeated. */
  readonly repeated: boolean;
  /** Visits the values in the cursor's payload, and returns whether the visitor ended that. */
  some(visit: ValueVisitor): boolean;
}

/** As in JSON, where the envelope is outside and the fields are under `message`. */
const MESSAGE_PREFIX = /^\.?message\./i;

/** Looks a name up in the envelope, and then in the message. */
export function findPath(
  cursor: Cursor,
  type: MessageType | undefined,
  name: string,
): FieldPath | undefined {
  const layout = cursor.envelopeLayout;
  const outer = layout.field(name);
  if (outer !== undefined) {
    const visitIn = compileVisit([outer]);
    const some = (visit: ValueVisitor) => visitIn(cursor.envelope(), visit);
    return { field: outer, layout, inEnvelope: true, repeated: false, some };
  }
  const fields = type && (follow(type, name) ?? follow(type, name.replace(MESSAGE_PREFIX, "")));
  if (fields === undefined) return undefined;
  const visitIn = compileVisit(fields);
  return {
    field: fields.at(-1)!,
    layout: fields.at(-2)?.nested ?? type!,
    inEnvelope: false,
    repeated: fields.some((field) => field.repeated),
    some: (visit) => visitIn(cursor.message(), visit),
  };
}

/** The name's path in each of the types that has it. If none has, a `UsageError`. */
export function requirePaths(
  cursor: Cursor,
  name: string,
  types: readonly MessageType[] = cursor.vocabulary.registry.types,
): FieldPath[] {
  const paths = types.flatMap((type) => findPath(cursor, type, name) ?? []);
  if (paths.length > 0) return paths;
  const given = name.replace(MESSAGE_PREFIX, "");
  const depth = given.split(".").length;
  const names = [...types, cursor.envelopeLayout].flatMap((layout) => listNames(layout, depth));
  const lack = types.length === 1 ? `${types[0].name} has no` : "no known type has a";
  throw new UsageError(`${lack} field ${quote(name)}${didYouMean(given, names)}`);
}

function follow(layout: Layout, name: string): Field[] | undefined {
  const fields: Field[] = [];
  for (const part of name.split(".")) {
    const field = (fields.length === 0 ? layout : fields.at(-1)!.nested)?.field(part);
    if (field === undefined) return undefined;
    fields.push(field);
  }
  return fields;
}

/** A message may hold its own type, so names are suggested only to this depth. */
const MAX_SUGGESTED_DEPTH = 3;

function listNames({ fields }: Layout, depth: number): string[] {
  const deeper = Math.min(depth, MAX_SUGGESTED_DEPTH) - 1;
  return fields.filter((field) => !field.hidden).flatMap(({ name, nested }) => {
    const inner = nested !== undefined && deeper > 0 ? listNames(nested, deeper) : [];
    return [name, ...inner.map((rest) => `${name}.${rest}`)];
  });
}

function compileVisit(
  [field, ...rest]: readonly Field[],
): (record: Fields, visit: ValueVisitor) => boolean {
  if (rest.length === 0) {
    return (record, visit) => {
      for (let value = record.of(field); value !== undefined; value = value.next) {
        if (visit(value, record)) return true;
      }
      return false;
    };
  }
  const inner = new Fields(field.nested!);
  const visitIn = compileVisit(rest);
  return (record, visit) => {
    for (let value = record.of(field); value !== undefined; value = value.next) {
      if (visitIn(inner.decode(value.bytes, value.start, value.end), visit)) return true;
    }
    return false;
  };
}
