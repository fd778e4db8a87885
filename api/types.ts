import type { Field } from "../lib/message/layout.ts";
import type { MessageType } from "../lib/message/registry.ts";
import { Environment, type InEnvironment } from "./environment.ts";

/** What a field is like, besides its type. */
export type FieldFlag = "required" | "repeated" | "hidden" | "no-print" | "computed";

/** One field of a message type. */
export interface FieldInfo {
  /** Its name in text and JSON. */
  readonly name: string;
  /** Its place among the type's fields, which `get` and `set` also take. */
  readonly index: number;
  /** Its field type, such as `uint32`, `ip` or `name`. */
  readonly type: string;
  /** The flags that it has. */
  readonly flags: readonly FieldFlag[];
  /** An enum's values, by name. */
  readonly values?: Readonly<Record<string, number>>;
  /** An enum's names, by value. */
  readonly names?: Readonly<Record<number, string>>;
  /** A nested message's fields. They are left out where a message holds its own type. */
  readonly fields?: readonly FieldInfo[];
}

/** A message type. */
export interface TypeInfo {
  /** `VENDOR:TYPE`. */
  readonly name: string;
  /** The vendor's id. */
  readonly vid: number;
  /** The vendor's name. */
  readonly vname: string;
  /** The type's id, within its vendor. */
  readonly msgtype: number;
  /** The type's name, within its vendor. */
  readonly mname: string;
  /** The file that it came from, or "built in". */
  readonly origin: string;
  /** In the order in which they are printed. */
  readonly fields: readonly FieldInfo[];
}

/**
 * Every message type.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { listTypes } from "nmsg";
 *
 * assert.equal(listTypes().find(({ vid, msgtype }) => vid === 1 && msgtype === 9)?.mname, "dnsqr");
 * ```
 */
export function listTypes(options: InEnvironment = {}): TypeInfo[] {
  return Environment.of(options).registry.types.map(typeInfo);
}

/**
 * The type called `VENDOR:TYPE` or `TYPE`, in any letter case. An unknown one is a `UsageError`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { describeType } from "nmsg";
 *
 * const [kind] = describeType("base:email").fields;
 * assert.equal(kind.values?.spamtrap, 1);
 * assert.equal(kind.names?.[1], "spamtrap");
 * ```
 */
export function describeType(name: string, options: InEnvironment = {}): TypeInfo {
  return typeInfo(Environment.of(options).registry.require(name));
}

function typeInfo({ name, vendor, type, origin, fields }: MessageType): TypeInfo {
  const ids = { vid: vendor.id, vname: vendor.name, msgtype: type.id, mname: type.name };
  return { name, ...ids, origin, fields: fields.map((field) => fieldInfo(field, [])) };
}

function fieldInfo(field: Field, outer: readonly Field[]): FieldInfo {
  const { name, index, type, required, repeated, hidden, noPrint, compute, values, nested } = field;
  const flags = { required, repeated, hidden, "no-print": noPrint, computed: compute };
  const pairs = Object.entries(values ?? {}).map(([name, value]) => [value, name]);
  const isNew = nested !== undefined && !outer.some((each) => each.nested === nested);
  return {
    name,
    index,
    type,
    flags: (Object.keys(flags) as FieldFlag[]).filter((flag) => flags[flag]),
    // Where names share a value, the first is the one that is printed.
    ...values && { values: { ...values }, names: Object.fromEntries(pairs.reverse()) },
    ...isNew && { fields: nested.fields.map((inner) => fieldInfo(inner, [...outer, field])) },
  };
}
