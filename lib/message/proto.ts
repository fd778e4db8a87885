// This file brings in protobufjs, so load it only with `import()`.
import protobuf, { type Enum, type FieldBase, type ReflectionObject, type Type } from "protobufjs";
import { describe } from "../errors.ts";
import { didYouMean, quote } from "../suggest.ts";
import { checkFieldType } from "./layout.ts";
import { descendants, ProtoFiles } from "./proto-files.ts";
import type { Named, Schema, SchemaField, WireKind } from "./schema.ts";
import { MAX_FIELD_NUMBER, WIRE_KINDS } from "./wire-kinds.ts";

/** The `(nmsg.…)` options, and the kind of value that each takes. */
const MESSAGE_OPTIONS = { vid: "number", vname: "string", msgtype: "number", mname: "string" };
const FIELD_OPTIONS = {
  type: "string",
  hidden: "boolean",
  noprint: "boolean",
  inline: "boolean",
  watch: "string",
};
const WANTED: Record<string, string> = {
  number: "a number",
  string: "a string",
  boolean: "true or false",
};
const SCALAR_KINDS = Object.keys(WIRE_KINDS).filter((kind) => !/^(enum|message)$/.test(kind));

interface Options {
  vid?: number;
  vname?: string;
  msgtype?: number;
  mname?: string;
  type?: string;
  hidden?: boolean;
  noprint?: boolean;
  inline?: boolean;
  watch?: string;
}

/** What a `.proto` file declares. */
export interface ProtoFile {
  /** Its messages. Those with the `(nmsg.…)` options have a `vendor` and a `type`. */
  readonly schemas: readonly Schema[];
  /** The real paths of the files that it imports, at any remove. */
  readonly imported: ReadonlySet<string>;
}

/**
 * Reads the `.proto` file `path`, or `text` as if it stood there. A mistake is a `UsageError` with
 * its file and line.
 */
export function readProto(path: string, text?: string): ProtoFile {
  const files = new ProtoFiles(path, text);
  const converter = new Converter(files);
  return {
    schemas: files.messages.map((type) => converter.schema(type)),
    imported: files.imported,
  };
}

class Converter {
  readonly #files: ProtoFiles;
  readonly #schemas = new Map<Type, Schema>();

  constructor(files: ProtoFiles) {
    this.#files = files;
    const declared = descendants(files.root);
    for (const object of declared) {
      if (!(object instanceof protobuf.Type)) continue;
      for (const field of object.fieldsArray) this.#checkTypeExists(field, declared);
    }
    // Services and `extend` blocks mean nothing here, and may name types that are not loaded.
    for (const object of declared) {
      const isUnused = object instanceof protobuf.Service ||
        object instanceof protobuf.Field && object.extensionField === null;
      if (isUnused) object.parent?.remove(object);
    }
    // This settles which fields are required and packed, under each file's syntax or edition.
    files.root.resolveAll();
  }

  schema(message: Type): Schema {
    const known = this.#schemas.get(message);
    if (known !== undefined) return known;
    const fields: SchemaField[] = [];
    const schema = { name: message.name, ...this.#identity(message), fields };
    // Known before its fields are, as they may lead back to it.
    this.#schemas.set(message, schema);
    for (const field of message.fieldsArray) fields.push(this.#field(field));
    return schema;
  }

  #checkTypeExists(field: FieldBase, declared: readonly ReflectionObject[]): void {
    const kinds = [protobuf.Type, protobuf.Enum];
    const scope = field.declaringField?.parent ?? field.parent!;
    if (SCALAR_KINDS.includes(field.type) || scope.lookup(field.type, kinds)) return;
    const names = declared.filter((object) => kinds.some((kind) => object instanceof kind));
    const hint = didYouMean(field.type, [...SCALAR_KINDS, ...names.map(({ name }) => name)]);
    throw this.#files.error(field, `unknown protobuf type ${quote(field.type)}${hint}`);
  }

  #identity(message: Type): { vendor?: Named; type?: Named } {
    const own = this.#options(message, message.options, MESSAGE_OPTIONS);
    const shared = this.#options(message, this.#files.fileOptions(message), MESSAGE_OPTIONS);
    // At the top of a file, a type's own id and name can only be meant for its first message.
    const isFirst = message === this.#files.messages[0];
    const options = { ...isFirst ? shared : { vid: shared.vid, vname: shared.vname }, ...own };
    const { vid, vname, msgtype, mname } = options;
    if (Object.keys(own).length === 0 && msgtype === undefined && mname === undefined) return {};
    for (const name of Object.keys(MESSAGE_OPTIONS) as (keyof Options)[]) {
      if (options[name] !== undefined) continue;
      throw this.#files.error(message, `message ${message.name} lacks the option (nmsg.${name})`);
    }
    return { vendor: { id: vid!, name: vname! }, type: { id: msgtype!, name: mname! } };
  }

  #field(field: FieldBase): SchemaField {
    const fail = (reason: string) => this.#files.error(field, reason);
    const { name, id: number } = field;
    if (number < 1 || number > MAX_FIELD_NUMBER) {
      throw fail(`a field's number must be from 1 to ${MAX_FIELD_NUMBER}`);
    }
    if ((field as protobuf.Field).delimited) {
      throw fail(`field "${name}" is a group, which is not supported; use a nested message`);
    }
    const { type, hidden, noprint, inline } = this.#options(field, field.options, FIELD_OPTIONS);
    const watch = (field.parsedOptions ?? []).flatMap((option) => option["(nmsg.watch)"] ?? []);
    const value = { ...this.#kind(field), type, watch: watch.length > 1 ? watch : watch[0] };
    const flags = { hidden, noPrint: noprint, inline };
    try {
      if (type !== undefined) checkFieldType({ name, number, ...value }, type);
    } catch (error) {
      throw fail(describe(error));
    }
    if (inline && (value.kind !== "message" || field.repeated || field.map)) {
      throw fail(`field "${name}": only a single nested message can be (nmsg.inline)`);
    }
    if (field instanceof protobuf.MapField) {
      const key = { name: "key", number: 1, kind: field.keyType as WireKind };
      const fields = [key, { name: "value", number: 2, ...value }];
      const message = { name: `${name} entry`, fields };
      return { name, number, kind: "message", repeated: true, message, ...flags };
    }
    const { required, repeated, packed, partOf } = field as protobuf.Field;
    const canPack = repeated && !["string", "bytes", "message"].includes(value.kind);
    // A proto3 `optional` is a oneof with one field.
    const oneof = partOf && partOf.oneof.length > 1 ? partOf.name : undefined;
    return {
      name,
      number,
      ...value,
      required,
      repeated,
      packed: canPack && packed,
      oneof,
      ...flags,
    };
  }

  #kind({ type, resolvedType }: FieldBase): Pick<SchemaField, "kind" | "values" | "message"> {
    if (resolvedType === null) return { kind: type as WireKind };
    if (resolvedType instanceof protobuf.Type) {
      return { kind: "message", message: this.schema(resolvedType) };
    }
    return { kind: "enum", values: { ...(resolvedType as Enum).values } };
  }

  /** Checks the options that are ours, and passes over those for other programs. */
  #options(
    object: ReflectionObject,
    given: Readonly<Record<string, unknown>> | undefined,
    known: Readonly<Record<string, string>>,
  ): Options {
    const options: Record<string, unknown> = {};
    for (const [spelling, value] of Object.entries(given ?? {})) {
      const name = /^\(?\.?nmsg\)?[._]([^)]*)\)?$/i.exec(spelling)?.[1];
      if (name === undefined) continue;
      if (!Object.hasOwn(known, name)) {
        const hint = didYouMean(spelling, Object.keys(known).map((name) => `(nmsg.${name})`));
        throw this.#files.error(object, `unknown option ${spelling}${hint}`, spelling);
      }
      const kind: string = typeof value;
      if (kind !== known[name]) {
        throw this.#files.error(object, `${spelling} must be ${WANTED[known[name]]}`, spelling);
      }
      options[name] = value;
    }
    return options;
  }
}
