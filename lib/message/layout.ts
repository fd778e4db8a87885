import { escapeJsonFrom } from "../bytes/json-string.ts";
import type { Range } from "../bytes/numbers.ts";
import { DELIMITED, tagOf, VARINT } from "../bytes/protobuf.ts";
import { UsageError } from "../errors.ts";
import { didYouMean } from "../suggest.ts";
import { DNS_TYPES, rdataType } from "./dns-types.ts";
import type { FieldSpec, FieldType, Format } from "./module.ts";
import { enumType, SCALAR_TYPES } from "./scalar-types.ts";
import type { Schema, SchemaField, WireKind } from "./schema.ts";
import {
  BYTES,
  DOUBLE,
  FLOAT,
  INT16,
  INT32,
  PLAIN_MAX,
  UINT16,
  UINT32,
  WIRE_KINDS,
} from "./wire-kinds.ts";

/** The highest field number whose tag takes two bytes. */
const MAX_SHORT_NUMBER = 2047;
const FIELD_TYPES = new Map<string, FieldType>(Object.entries({ ...SCALAR_TYPES, ...DNS_TYPES }));

/** A field, with its schema, its type and its module's additions put together. */
export interface Field {
  readonly name: string;
  /** Its place in `Layout.fields`. */
  readonly index: number;
  /** The name of its field type, or `message`. */
  readonly type: string;
  readonly holds: FieldType["holds"];
  /** The integers that it takes. */
  readonly range?: Range;
  readonly format: Format & Required<Pick<Format, "json">>;
  readonly values?: Readonly<Record<string, number>>;
  readonly required: boolean;
  readonly repeated: boolean;
  readonly hidden: boolean;
  readonly noPrint: boolean;
  readonly watch: readonly string[];
  /** Set for a computed field, and for no other. */
  readonly compute?: FieldSpec["compute"];
  /** Gives a stored field's value in a record that lacks it. That value is never stored. */
  readonly fallback?: FieldSpec["compute"];
  /** Whether JSON shows the fallback. If not, it shows only what is stored. */
  readonly fillsJson: boolean;
  /** Set for a `message` field, and for no other. */
  readonly nested?: Layout;
}

/** How one field number lies on the wire. It holds a field, or an inline message's slots. */
export interface Slot {
  readonly declared: SchemaField;
  readonly wireType: number;
  readonly decoding: number;
  /** The largest varint that is its own value, or -1 if none is. */
  readonly plainMax: number;
  /** Whether a NUL follows the value. A protobuf `string` has none, as other readers expect. */
  readonly endsWithNul: boolean;
  readonly field?: Field;
  readonly inline?: Slots;
}

/** The slots of one protobuf message. */
export interface Slots {
  readonly inOrder: readonly Slot[];
  readonly byNumber: readonly (Slot | undefined)[];
  /** The fields whose tag takes at most two bytes, and is followed by a varint. */
  readonly byShortTag: readonly (Slot | undefined)[];
  /** The required fields, and the inline messages, which may have some. */
  readonly checked: readonly Slot[];
}

/** A message's fields, and where each lies on the wire. */
export class Layout {
  readonly name: string;
  /** In the order in which they are printed. */
  readonly fields: readonly Field[];
  readonly slots: Slots;
  /** Not a Map: where the name is a constant, as in a module, this costs next to nothing. */
  readonly #byName: Record<string, Field | undefined> = Object.create(null);

  constructor(
    schema: Schema,
    specs: Readonly<Record<string, FieldSpec>> = {},
    known: Map<Schema, Layout> = new Map(),
  ) {
    this.name = schema.name;
    known.set(schema, this);
    this.fields = listFields(schema, specs).map((listed, index, siblings) => {
      const { name, declared } = listed;
      const message = declared?.message;
      const nested = message && (known.get(message) ?? new Layout(message, {}, known));
      const field = makeField(listed, index, siblings, nested);
      if (name in this.#byName) throw new UsageError(`two fields have the name "${name}"`);
      this.#byName[name] = field;
      return field;
    });
    this.slots = this.#makeSlots(schema);
  }

  /** The field with this name, in any letter case. */
  field(name: string): Field | undefined {
    return this.#byName[name] ?? this.#inOtherCase(name);
  }

  #inOtherCase(name: string): Field | undefined {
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
      const field = declared.inline ? undefined : this.#byName[declared.name];
      const inline = declared.inline ? this.#makeSlots(declared.message!) : undefined;
      // libnmsg keeps 16-bit numbers in 32-bit fields, and looks only at the lower half.
      const max = (plain === UINT32 || plain === INT32) && field?.range?.max;
      const decoding = max === 0xffff ? UINT16 : max === 0x7fff ? INT16 : plain;
      const isString = field?.type === "string" || field?.type === "mlstring";
      const endsWithNul = isString && declared.kind === "bytes";
      const plainMax = wireType === VARINT ? PLAIN_MAX[decoding] ?? -1 : -1;
      return { declared, wireType, decoding, plainMax, endsWithNul, field, inline };
    });
    const byNumber: Slot[] = [];
    for (const slot of inOrder) byNumber[slot.declared.number] = slot;
    const checked = inOrder.filter(({ declared }) => declared.required || declared.inline);
    return { inOrder, byNumber, byShortTag: indexByShortTag(inOrder), checked };
  }
}

function indexByShortTag(slots: readonly Slot[]): (Slot | undefined)[] {
  const byTag: (Slot | undefined)[] = [];
  for (const slot of slots) {
    const { declared: { number }, wireType, field } = slot;
    const hasVarint = wireType === VARINT || wireType === DELIMITED;
    if (field === undefined || !hasVarint || number > MAX_SHORT_NUMBER) continue;
    while (byTag.length < tagOf(number, wireType)) byTag.push(undefined);
    byTag.push(slot);
  }
  return byTag;
}

/** A field before its type is looked up. A computed one is not declared. */
interface Listed extends FieldSpec {
  readonly name: string;
  readonly declared?: SchemaField;
  readonly required?: boolean;
}

/** A field of an inline message is required only if the messages around it are. */
function listStored(schema: Schema, outer: readonly SchemaField[] = []): Listed[] {
  return schema.fields.flatMap((declared) => {
    if (outer.includes(declared)) {
      throw new UsageError(`field "${declared.name}" cannot be inline, as it holds itself`);
    }
    const path = [...outer, declared];
    if (declared.inline) return listStored(declared.message!, path);
    return [{ ...declared, declared, required: path.every((field) => field.required) }];
  });
}

function listFields(schema: Schema, specs: Readonly<Record<string, FieldSpec>>): Listed[] {
  const list = listStored(schema);
  const placeOf = (name: string) => {
    const names = list.map((listed) => listed.name);
    if (names.includes(name)) return names.indexOf(name);
    throw new UsageError(`the schema has no field "${name}"${didYouMean(name, names)}`);
  };
  for (const [name, spec] of Object.entries(specs)) {
    if (spec.compute === undefined || list.some((listed) => listed.name === name)) {
      const stored = list[placeOf(name)];
      list[placeOf(name)] = { ...stored, ...spec, repeated: stored.repeated };
    } else {
      const place = spec.after === undefined ? list.length : placeOf(spec.after) + 1;
      list.splice(place, 0, { ...spec, name });
    }
  }
  return list;
}

function makeField(
  listed: Listed,
  index: number,
  siblings: readonly Listed[],
  nested: Layout | undefined,
): Field {
  const { name, declared, values, compute } = listed;
  const typeName = listed.type ?? (values ? "enum" : WIRE_KINDS[declared?.kind ?? "string"][2]);
  const known = findType(name, typeName, values);
  if (declared !== undefined) checkFieldType(declared, typeName);
  const type = typeName !== "rdata"
    ? known
    : rdataType(findSibling(siblings, "rrtype"), findSibling(siblings, "rrclass"));
  return {
    name,
    index,
    type: nested ? "message" : typeName,
    holds: type.holds,
    range: type.range ?? (type.holds === "integer" ? rangeOf(declared?.kind) : undefined),
    format: completeFormat(listed.format ?? {}, type),
    values,
    required: listed.required ?? false,
    repeated: listed.repeated ?? false,
    hidden: listed.hidden ?? false,
    noPrint: listed.noPrint ?? false,
    watch: [listed.watch ?? []].flat(),
    compute: declared ? undefined : compute,
    fallback: declared && compute,
    fillsJson: listed.fillsJson ?? false,
    nested,
  };
}

/** The field type of this name, or a `UsageError`. An enum is made of `values`. */
export function findType(field: string, typeName: string, values: Field["values"] = {}): FieldType {
  const type = typeName === "enum" ? enumType(values) : FIELD_TYPES.get(typeName);
  if (type !== undefined) return type;
  const hint = didYouMean(typeName, FIELD_TYPES.keys());
  throw new UsageError(`field "${field}" has the unknown type "${typeName}"${hint}`);
}

/** The integers that a protobuf type holds. Enums and bools fit in 32 bits. */
function rangeOf(kind: WireKind = "int32"): Range {
  return FIELD_TYPES.get(WIRE_KINDS[kind][2])?.range ?? SCALAR_TYPES.int32.range!;
}

/** The field that has this name, or else the first that has this type. */
function findSibling(siblings: readonly Listed[], name: string): string | undefined {
  const named = siblings.find((listed) => listed.name === name);
  return (named ?? siblings.find((listed) => listed.type === name))?.name;
}

/** Throws a `UsageError` unless there is such a field type, and this field can hold it. */
export function checkFieldType({ name, kind }: SchemaField, typeName: string): void {
  const type = findType(name, typeName);
  const [, decoding, byKind] = WIRE_KINDS[kind];
  const isReal = decoding === FLOAT || decoding === DOUBLE;
  const stored = decoding === BYTES ? "bytes" : isReal ? "double" : "integer";
  const isPlain = kind !== "message" || typeName === byKind;
  if (type.holds === stored && fitsKind(type, byKind) && isPlain) return;
  const fitting = ["uint32", "int32", "uint64", "int64", "double", "bytes"].find((plain) => {
    return FIELD_TYPES.get(plain)!.holds === type.holds && fitsKind(type, plain);
  });
  throw new UsageError(
    `field "${name}": a protobuf ${kind} cannot hold the type "${typeName}"; make it ${fitting}`,
  );
}

/** Whether every integer of `type` comes back the same from a field whose own type is `byKind`. */
function fitsKind({ range }: FieldType, byKind: string): boolean {
  const room = FIELD_TYPES.get(byKind)?.range;
  return !range || !room || range.min >= room.min && range.max <= room.max;
}

/** A format that has its own `text` prints by that everywhere. Any other adds to its type's. */
function completeFormat(own: Partial<Format>, type: FieldType): Field["format"] {
  const format = own.text === undefined ? { ...type, ...own } : own;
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
