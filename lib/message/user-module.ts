// A user's module is run with no compiler, so what the types would have caught is checked here.
import { UsageError } from "../errors.ts";
import { didYouMean, quote } from "../suggest.ts";
import type { MessageModule } from "./module.ts";
import type { Schema } from "./schema.ts";
import { MAX_FIELD_NUMBER, WIRE_KINDS } from "./wire-kinds.ts";

/** A {@link MessageModule} whose schema may still be `.proto` text. */
export interface UserModule extends Omit<MessageModule, "schema"> {
  /** A schema, `.proto` source text, or the path of a `.proto` file from the module's folder. */
  readonly schema: Schema | string;
  /** Which message of the `.proto` text is meant, if it has several types. */
  readonly message?: string;
}

/** The keys that an object may have, and the kinds of value for each. `!` marks one it must. */
type Shape = Readonly<Record<string, string>>;

const NAMED: Shape = { id: "!number", name: "!string" };
const MODULE: Shape = {
  schema: "!string|object",
  message: "string",
  vendor: "object",
  type: "object",
  fields: "object",
  packets: "function",
  setUp: "function",
  tearDown: "function",
};
const MEANING: Shape = {
  type: "string",
  values: "object",
  hidden: "boolean",
  noPrint: "boolean",
  fillsJson: "boolean",
  repeated: "boolean",
  watch: "string|array",
};
const FIELD_SPEC: Shape = { ...MEANING, format: "object", compute: "function", after: "string" };
/** The functions that a `Format` may have. */
export const FORMAT_METHODS = ["text", "json", "pres", "lines", "parse"] as const;
const FORMAT: Shape = {
  ...Object.fromEntries(FORMAT_METHODS.map((method) => [method, "function"])),
  base64Key: "string",
};
const SCHEMA: Shape = { name: "!string", fields: "!array", vendor: "object", type: "object" };
const SCHEMA_FIELD: Shape = {
  ...MEANING,
  name: "!string",
  number: "!number",
  kind: "!string",
  required: "boolean",
  packed: "boolean",
  oneof: "string",
  message: "object",
  inline: "boolean",
};

function kindOf(value: unknown): string {
  return value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
}

function withArticle(kind: string): string {
  return /^(null|undefined)$/.test(kind) ? kind : `${/^[aeiou]/.test(kind) ? "an" : "a"} ${kind}`;
}

function checkShape(value: unknown, shape: Shape, where: string): void {
  if (kindOf(value) !== "object") {
    throw new UsageError(`${where} must be an object, not ${withArticle(kindOf(value))}`);
  }
  const members = value as Record<string, unknown>;
  for (const key of Object.keys(members)) {
    if (Object.hasOwn(shape, key)) continue;
    const hint = didYouMean(key, Object.keys(shape));
    throw new UsageError(`${where} has the unknown key ${quote(key)}${hint}`);
  }
  for (const [key, rule] of Object.entries(shape)) {
    const kinds = rule.replace("!", "").split("|");
    const kind = kindOf(members[key]);
    if (kinds.includes(kind) || kind === "undefined" && !rule.startsWith("!")) continue;
    if (kind === "undefined") throw new UsageError(`${where} has no "${key}"`);
    const wanted = kinds.map(withArticle).join(" or ");
    throw new UsageError(`${where}: "${key}" must be ${wanted}, not ${withArticle(kind)}`);
  }
}

function checkSchema(schema: Schema, where: string, seen: Set<Schema>): void {
  if (seen.has(schema)) return;
  seen.add(schema);
  checkShape(schema, SCHEMA, where);
  for (const [index, field] of schema.fields.entries()) {
    const place = `${where}.fields[${index}]`;
    checkShape(field, SCHEMA_FIELD, place);
    const { kind, number } = field;
    if (!Object.hasOwn(WIRE_KINDS, kind)) {
      const hint = didYouMean(kind, Object.keys(WIRE_KINDS));
      throw new UsageError(`${place} has the unknown kind ${quote(kind)}${hint}`);
    }
    const isFirst = schema.fields.find((other) => other.number === number) === field;
    if (!isFirst || !Number.isInteger(number) || number < 1 || number > MAX_FIELD_NUMBER) {
      throw new UsageError(`${place} needs a number of its own, from 1 to ${MAX_FIELD_NUMBER}`);
    }
    if (kind === "message" || field.inline) checkSchema(field.message!, `${place}.message`, seen);
  }
}

/** Makes sure that what a file exports is a module. If not, a `UsageError` says what is wrong. */
export function checkModule(exported: unknown, origin: string): UserModule {
  checkShape(exported, MODULE, `${origin}: the module`);
  const module = exported as UserModule;
  if (typeof module.schema !== "string") checkSchema(module.schema, `${origin}: schema`, new Set());
  for (const key of ["vendor", "type"] as const) {
    if (module[key] !== undefined) checkShape(module[key], NAMED, `${origin}: ${key}`);
  }
  for (const [name, spec] of Object.entries(module.fields ?? {})) {
    checkShape(spec, FIELD_SPEC, `${origin}: fields.${name}`);
    if (spec.format) checkShape(spec.format, FORMAT, `${origin}: fields.${name}.format`);
  }
  return module;
}
