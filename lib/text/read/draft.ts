import { DOT } from "../../bytes/ascii.ts";
import { parseBase64 } from "../../bytes/base64.ts";
import { parseHex } from "../../bytes/hex.ts";
import { Sink } from "../../bytes/sink.ts";
import { asDataError, DataError } from "../../errors.ts";
import { encodeFields } from "../../message/encode.ts";
import { Fields } from "../../message/fields.ts";
import type { Field, Layout } from "../../message/layout.ts";
import { SCALAR_TYPES } from "../../message/scalar-types.ts";
import { Value } from "../../message/value.ts";
import { startsWith } from "./characters.ts";
import { NameTable } from "./name-table.ts";
import { TextCache } from "./text-cache.ts";

/** How a value is written. */
type Form = typeof TEXT | typeof BASE64 | typeof RAW;
/** As the field's format reads it, or as bytes after `base64:` or `hex:`. */
export const TEXT = 0;
export const BASE64 = 1;
/** The value's own bytes. */
export const RAW = 2;

/** As many as a record can hold once it is parsed. */
const MAX_VALUES = 1 << 20;

/** A value that has been found in the input, and not parsed yet. */
interface Entry {
  field: Field;
  form: Form;
  readonly text: Value;
  /** Where in the input a fault in it is reported. */
  offset: number;
}

/** Whether a field holds text, in which `hex:` is no prefix and white space may be data. */
export function isString({ type }: Field): boolean {
  return type === "string" || type === "mlstring";
}

/** Whether a field holds bytes that have no form in text but `base64:` and `hex:`. */
export function isOpaque({ format }: Field): boolean {
  return format.parse === SCALAR_TYPES.bytes.parse;
}

/** The size of the `base64:` or `hex:` that a text starts with, or 0. */
export function prefixSize(bytes: Uint8Array, start: number, end: number): number {
  // A domain name may start like one, and is printed with a dot at its end.
  if (bytes[end - 1] === DOT) return 0;
  if (startsWith(bytes, start, end, "hex:")) return "hex:".length;
  return startsWith(bytes, start, end, "base64:") ? "base64:".length : 0;
}

/** The error about one of a record's fields. */
export function fieldError(name: string, reason: string, offset: number): DataError {
  return new DataError(`${name}: ${reason}`, { offset });
}

/** The fields that `outer.inner` leads through. It is empty if there is no such path. */
export function findPath(layout: Layout, name: string): Field[] {
  const path: Field[] = [];
  let within: Layout | undefined = layout;
  for (const part of name.split(".")) {
    const field: Field | undefined = within?.field(part);
    if (field === undefined) return [];
    path.push(field);
    within = field.repeated ? undefined : field.nested;
  }
  return path;
}

const spareDrafts = new WeakMap<Layout, Draft[]>();

/**
 * A message that is being read from JSON or text: its values as they were written, in any order.
 * One draft serves every record of its layout in turn. Its errors have the offset of the fault.
 */
export class Draft {
  readonly layout: Layout;
  /** The layout's fields, as JSON prints their keys. */
  readonly keys: NameTable<Field>;
  /** Its fields by name in any letter case, and those of nested messages as `outer.inner`. */
  readonly names: TextCache<Field | undefined>;
  /** The parsed values, once `encode` has run. */
  readonly record: Fields;
  /** How many values have been added. Lowering it takes the last ones back. */
  count = 0;
  readonly #entries: Entry[] = [];
  /** The bytes of values that differ from their text. */
  readonly #parsed = new Sink();
  /** The bytes of nested messages. */
  readonly #encoded = new Sink();
  readonly #open: { field: Field; draft: Draft; offset: number }[] = [];

  constructor(layout: Layout) {
    this.layout = layout;
    this.keys = new NameTable(layout.fields.map((field) => [`"${field.name}":`, field]));
    this.names = new TextCache((name) => findPath(layout, name).at(-1));
    this.record = new Fields(layout);
  }

  clear(): this {
    this.count = this.#encoded.length = 0;
    if (this.#open.length > 0) this.#open.length = 0;
    return this;
  }

  /** Adds a value. Its bytes must stay as they are until the payload has been written. */
  add(field: Field, form: Form, bytes: Uint8Array, start: number, end: number, offset: number) {
    if (this.count === this.#entries.length) {
      if (this.count === MAX_VALUES) {
        throw fieldError(field.name, `a record holds at most ${MAX_VALUES} values`, offset);
      }
      this.#entries.push({ field, form, text: new Value(), offset });
    }
    const entry = this.#entries[this.count++];
    entry.field = field;
    entry.form = form;
    entry.offset = offset;
    entry.text.setBytes(bytes, start, end);
  }

  /** The draft of a nested message. It stays open for more values until `closeNested`. */
  nested(field: Field, offset: number): Draft {
    const open = this.#open.find((each) => each.field === field);
    if (open !== undefined) return open.draft;
    const draft = spareDrafts.get(field.nested!)?.pop()?.clear() ?? new Draft(field.nested!);
    this.#open.push({ field, draft, offset });
    return draft;
  }

  /** Makes the nested message that was opened last a value of its field. */
  closeNested(): void {
    const { field, draft, offset } = this.#open.pop()!;
    const out = this.#encoded;
    const start = out.length;
    try {
      draft.encode(out, offset);
    } catch (error) {
      const fault = asDataError(error);
      throw fieldError(field.name, fault.reason, fault.offset!);
    }
    this.add(field, RAW, out.bytes, start, out.length, offset);
    if (!spareDrafts.has(draft.layout)) spareDrafts.set(draft.layout, []);
    spareDrafts.get(draft.layout)!.push(draft);
  }

  /** Parses the values and appends the payload. A missing field is reported at `offset`. */
  encode(out: Sink, offset: number): void {
    while (this.#open.length > 0) this.closeNested();
    const entries = this.#entries;
    const { count, record } = this;
    record.clear();
    this.#parsed.length = 0;
    let entry: Entry | undefined;
    try {
      // Numbers go first, as they may say how to read the bytes: rdata depends on rrtype.
      for (let i = 0; i < count; i++) {
        if ((entry = entries[i]).field.holds !== "bytes") this.#parse(entry, false);
      }
      for (let i = 0; i < count; i++) {
        if ((entry = entries[i]).field.holds === "bytes") this.#parse(entry, true);
      }
      entry = undefined;
      encodeFields(out, record);
    } catch (error) {
      const { reason } = asDataError(error);
      throw entry
        ? fieldError(entry.field.name, reason, entry.offset)
        : new DataError(reason, { offset });
    }
  }

  #parse({ field, form, text }: Entry, holdsBytes: boolean): void {
    const { record } = this;
    if (!field.repeated && record.stored(field.index) !== undefined) {
      throw new DataError("the field is given twice in one record, and takes only one value");
    }
    const { bytes, start, end } = text;
    if (form === RAW) return void record.add(field).setBytes(bytes, start, end);
    const out = this.#parsed;
    const first = out.length;
    const prefix = form === TEXT && holdsBytes && !isString(field)
      ? prefixSize(bytes, start, end)
      : 0;
    if (prefix === "hex:".length) {
      parseHex(out, bytes, start + prefix, end);
    } else if (prefix > 0 || form === BASE64) {
      parseBase64(out, bytes, start + prefix, end);
    } else {
      const result = field.format.parse!(out, text, record);

      if (result !== undefined) return record.put(field, result);
      if (!holdsBytes) throw new Error(`the parser of the field "${field.name}" gave no number`);
    }
    record.add(field).setBytes(out.bytes, first, out.length);
  }
}
