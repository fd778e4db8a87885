import { escapeJsonFrom } from "../bytes/json-string.ts";
import { UsageError } from "../errors.ts";
import { didYouMean } from "../suggest.ts";
import { DNS_TYPES } from "./dns-types.ts";
import type { FieldSpec, FieldType, Format } from "./module.ts";
import { enumType, SCALAR_TYPES } from "./scalar-types.ts";
import type { Schema, SchemaField } from "./schema.ts";
import { BYTES, DOUBLE, FLOAT, INT16, INT32, UINT16, UINT32, WIRE_KINDS } from "./wire-kinds.ts";

const FIELD_TYPES = new Map<string, FieldType>(Object.entries({ ...SCALAR_TYPES, ...DNS_TYPES }));

/** A field, with its schema, its type and its module's additions put together. */
export interface Field {
  readonly name: string;
  /** Its place in `Layout.fields`. */
  readonly index: number;
  /** The name of its field type, or `message`. */
  readonly type: string;
  readonly holds: FieldType["holds"];
  readonly format: Format & Required<Pick<Format, "json">>;
  readonly values?: Readonly<Record<string, number>>;
  readonly required: boolean;
  readonly repeated: boolean;
  readonly hidden: boolean;
  readonly noPrint: boolean;
  readonly watch: readonly string[];
  /** Set for a computed field, and for no other. */
  readonly compute?: FieldSpec["compute"];
  /** Set for a `message` field, and for no other. */
  readonly nested?: Layout;
}

/** How one field number lies on the wire. It holds a field, or an inline message's slots. */
export interface Slot {
  readonly declared: SchemaField;
  readonly wireType: number;
  readonly decoding: number;
  /** Whether a NUL follows the value. A protobuf `string` has none, as other readers expect. */
  readonly endsWithNul: boolean;
  readonly field?: Field;
  readonly inline?: Slots;
}

/** The slots of one protobuf message. */
export interface Slots {
  readonly inOrder: readonly Slot[];
  readonly byNumber: readonly (Slot | undefined)[];
  readonly required: readonly Field[];
}

/** A message's fields, and where each lies on the wire. */
export class Layout {
  readonly name: string;
  /** In the order in which they are printed. */
  readonly fields: readonly Field[];
  readonly slots: Slots;
  readonly #byName = new Map<string, Field>();

  constructor(
    schema: Schema,
    specs: Readonly<Record<string, FieldSpec>> = {},
    known: Map<Schema, Layout> = new Map(),
  ) {
    this.name = schema.name;
    known.set(schema, this);
    this.fields = listFields(schema, specs).map(([name, declared], index) => {
      const message = declared?.message;
      const nested = message && (known.get(message) ?? new Layout(message, {}, known));
      const spec = Object.hasOwn(specs, name) ? specs[name] : {};
      const field = makeField(name, index, declared, spec, nested);
      if (this.#byName.has(name)) throw new UsageError(`two fields have the name "${name}"`);
      this.#byName.set(name, field);
      return field;
    });
    this.slots = this.#makeSlots(schema);
  }

  /** The field with this name, in any letter case. */
  field(name: string): Field | undefined {
    const exact = this.#byName.get(name);
    if (exact !== undefined) return exact;
    return this.fields.find((field) => field.name.toLowerCase() === name.toLowerCase());
  }

  /** The message about a field that this layout does not have. */
  noSuchField(name: string): string {
    const names = this.fields.filter((field) => !field.hidden).map((field) => field.name);
    return `${this.name} has no field ${JSON.stringify(name)}${didYouMean(name, names)}`;
  }

  #makeSlots(schema: Schema): Slots {
    const inOrder = schema.fields.toSorted((a, b) => a.number - b.number).map((declared): Slot => {
      const [wireType, plain] = WIRE_KINDS[declared.kind];
      const field = declared.inline ? undefined : this.#byName.get(declared.name);
      const inline = declared.inline ? this.#makeSlots(declared.message!) : undefined;
      // libnmsg keeps 16-bit numbers in 32-bit fields, and looks only at the lower half.
      const max = field && (plain === UINT32 || plain === INT32) &&
        FIELD_TYPES.get(field.type)?.range?.max;
      const decoding = max === 0xffff ? UINT16 : max === 0x7fff ? INT16 : plain;
      const isString = field?.type === "string" || field?.type === "mlstring";
      const endsWithNul = isString && declared.kind === "bytes";
      return { declared, wireType, decoding, endsWithNul, field, inline };
    });
    const byNumber: Slot[] = [];
    for (const slot of inOrder) byNumber[slot.declared.number] = slot;
    const required = inOrder.flatMap(({ field }) => field?.required ? [field] : []);
    return { inOrder, byNumber, required };
  }
}

type Listed = readonly [name: string, declared?: SchemaField];

function listStored(schema: Schema): Listed[] {
  return schema.fields.flatMap((field) => {
    return field.inline ? listStored(field.message!) : [[field.name, field] as const];
  });
}

function listFields(schema: Schema, specs: Readonly<Record<string, FieldSpec>>): Listed[] {
  const list = listStored(schema);
  const placeOf = (name: string) => {
    const names = list.map(([listed]) => listed);
    if (names.includes(name)) return names.indexOf(name);
    throw new UsageError(`the schema has no field "${name}"${didYouMean(name, names)}`);
  };
  for (const [name, { compute, after }] of Object.entries(specs)) {
    if (compute === undefined) placeOf(name);
    else list.splice(after === undefined ? list.length : placeOf(after) + 1, 0, [name]);
  }
  return list;
}

function makeField(
  name: string,
  index: number,
  declared: SchemaField | undefined,
  spec: FieldSpec,
  nested: Layout | undefined,
): Field {
  const { type: named, values, hidden = false, noPrint = false, watch = [] } = {
    ...declared,
    ...spec,
  };
  const [, decoding, byKind] = WIRE_KINDS[declared?.kind ?? "string"];
  const typeName = named ?? (values ? "enum" : byKind);
  const type = typeName === "enum" ? enumType(values ?? {}) : FIELD_TYPES.get(typeName);
  if (type === undefined) {
    const hint = didYouMean(typeName, FIELD_TYPES.keys());
    throw new UsageError(`field "${name}" has the unknown type "${typeName}"${hint}`);
  }
  const isReal = decoding === FLOAT || decoding === DOUBLE;
  const stored = decoding === BYTES ? "bytes" : isReal ? "double" : "integer";
  if (declared !== undefined && (type.holds !== stored || !fitsKind(type, byKind))) {
    throw new UsageError(`field "${name}": a protobuf ${declared.kind} cannot hold a ${typeName}`);
  }
  return {
    name,
    index,
    type: nested ? "message" : typeName,
    holds: type.holds,
    format: completeFormat(spec.format ?? type, type),
    values,
    required: declared?.required ?? false,
    repeated: (declared ?? spec).repeated ?? false,
    hidden,
    noPrint,
    watch: [watch].flat(),
    compute: spec.compute,
    nested,
  };
}

/** Whether every integer of `type` comes back the same from a field whose own type is `byKind`. */
function fitsKind({ range }: FieldType, byKind: string): boolean {
  const room = FIELD_TYPES.get(byKind)?.range;
  return !range || !room || range.min >= room.min && range.max <= room.max;
}

function completeFormat(format: Format, type: FieldType): Field["format"] {
  const { text = type.text, parse = type.parse } = format;
  const json = format.json ?? ((out, value, record) => {
    out.byte(0x22);
    const start = out.length;
    text(out, value, record);
    escapeJsonFrom(out, start);
    out.byte(0x22);
  });
  return { ...format, text, json, parse };
}
