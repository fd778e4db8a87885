import { Buffer } from "node:buffer";
import { DELIMITED, FIXED32, ProtoReader, VARINT } from "../bytes/protobuf.ts";
import { DataError } from "../errors.ts";
import type { Field, Layout, Slot, Slots } from "./layout.ts";
import type { FieldSource, Scalar } from "./module.ts";
import { Value } from "./value.ts";
import {
  BOOL,
  BYTES,
  DOUBLE,
  FLOAT,
  INT16,
  INT32,
  UINT16,
  UINT32,
  UINT64,
  ZIGZAG,
} from "./wire-kinds.ts";

/** A value takes two bytes on the wire and fifty times that here, so their number has a limit. */
const MAX_VALUES = 1 << 20;
const bits = new DataView(new ArrayBuffer(8));

/**
 * The values of one record, by field. One `Fields` serves every record of its layout in turn, so
 * decoding allocates nothing. Byte values point into the bytes that they came from.
 */
export class Fields implements FieldSource {
  readonly layout: Layout;
  readonly #first: (Value | undefined)[];
  readonly #last: (Value | undefined)[];
  /** What was computed for each field, apart from what is stored, and for which record. */
  readonly #computed: (Value | undefined)[];
  readonly #computedFor: Float64Array;
  #record = 1;
  readonly #values: Value[] = [];
  #used = 0;
  readonly #reader = new ProtoReader();

  constructor(layout: Layout) {
    this.layout = layout;
    this.#first = layout.fields.map(() => undefined);
    this.#last = layout.fields.map(() => undefined);
    this.#computed = layout.fields.map(() => undefined);
    this.#computedFor = new Float64Array(layout.fields.length);
  }

  /** Starts a record with no values. */
  clear(): this {
    const first = this.#first;
    for (let i = 0; i < first.length; i++) first[i] = undefined;
    this.#used = 0;
    this.#record++;
    return this;
  }

  /** Takes the values of a payload. Throws a `DataError` if it does not follow the schema. */
  decode(bytes: Uint8Array, start: number, end: number): this {
    this.decodePartial(bytes, start, end).checkRequired();
    return this;
  }

  /** {@link decode} for a payload that is still being made, and may lack required fields. */
  decodePartial(bytes: Uint8Array, start: number, end: number): this {
    this.clear().#read(this.#reader.reset(bytes, start, end), this.layout.slots);
    return this;
  }

  /** Whether any field of this inline message has a value. */
  hasValues({ inOrder }: Slots): boolean {
    for (const { field, inline } of inOrder) {
      if (field ? this.#first[field.index] !== undefined : this.hasValues(inline!)) return true;
    }
    return false;
  }

  /** The first stored value of the field with this index. */
  stored(index: number): Value | undefined {
    return this.#first[index];
  }

  /** A field's first value, stored or computed. */
  of(field: Field): Value | undefined {
    const { index } = field;
    const stored = this.#first[index];
    const compute = field.compute ?? field.fallback;
    if (stored !== undefined || compute === undefined) return stored;
    if (this.#computedFor[index] !== this.#record) {
      // Marked first, so that a field that asks for itself finds nothing.
      this.#computedFor[index] = this.#record;
      this.#computed[index] = undefined;
      this.#computed[index] = this.#chain(field, compute(this));
    }
    return this.#computed[index];
  }

  get(name: string): Value | undefined {
    const field = this.layout.field(name);
    if (field === undefined) throw new Error(this.layout.noSuchField(name));
    return this.of(field);
  }

  span(bytes: Uint8Array, start: number, end: number): Value {
    return this.#spare().setBytes(bytes, start, end);
  }

  /** Gives a field one more value, to be filled in. In a single field it replaces the last. */
  add({ index, repeated }: Field): Value {
    const value = this.#spare();
    if (repeated && this.#first[index] !== undefined) this.#last[index]!.next = value;
    else this.#first[index] = value;
    if (repeated) this.#last[index] = value;
    return value;
  }

  /** {@link add}s a value that is already known. */
  put(field: Field, scalar: Scalar): void {
    fill(this.add(field), field, scalar);
  }

  #chain(field: Field, result: Scalar | readonly Scalar[] | undefined): Value | undefined {
    if (result === undefined || result === null) return undefined;
    if (!Array.isArray(result)) return fill(this.#spare(), field, result as Scalar);
    return result.reduceRight((next: Value | undefined, scalar: Scalar) => {
      const value = fill(this.#spare(), field, scalar);
      value.next = next;
      return value;
    }, undefined);
  }

  #spare(): Value {
    if (this.#used === this.#values.length) {
      if (this.#used === MAX_VALUES) throw new DataError(`it has over ${MAX_VALUES} values`);
      this.#values.push(new Value());
    }
    const value = this.#values[this.#used++];
    value.next = undefined;
    return value;
  }

  #read(reader: ProtoReader, { byNumber }: Slots): void {
    while (reader.at < reader.end) {
      const tag = reader.varint();
      const slot = tag >>> 3 < byNumber.length ? byNumber[tag >>> 3] : undefined;
      if (slot === undefined) {
        reader.skip(tag);
      } else if (slot.field === undefined || (tag & 7) !== slot.wireType) {
        this.#readGroup(reader, slot, tag & 7);
      } else if (slot.decoding === BYTES) {
        this.add(slot.field).setBytes(reader.bytes, reader.delimited(), reader.at);
      } else {
        readNumber(reader, slot, this.add(slot.field));
      }
    }
  }

  /** Throws a `DataError` if a required field has no value. */
  checkRequired({ checked }: Slots = this.layout.slots): void {
    for (let i = 0; i < checked.length; i++) {
      const { declared, field, inline } = checked[i];
      if (inline !== undefined) {
        if (declared.required || this.hasValues(inline)) this.checkRequired(inline);
      } else if (this.#first[field!.index] === undefined) {
        throw new DataError(`the required field "${declared.name}" is missing`);
      }
    }
  }

  /** Reads an inline message, or a packed run of numbers. */
  #readGroup(reader: ProtoReader, slot: Slot, wireType: number): void {
    const { field, inline, declared } = slot;
    if (wireType !== DELIMITED || inline === undefined && !declared.repeated) {
      throw new DataError(`field "${declared.name}" has the wrong wire type, ${wireType}`);
    }
    const outerEnd = reader.end;
    reader.reset(reader.bytes, reader.delimited(), reader.at);
    if (inline !== undefined) this.#read(reader, inline);
    else while (reader.at < reader.end) readNumber(reader, slot, this.add(field!));
    reader.end = outerEnd;
  }
}

function fill(value: Value, { holds }: Field, scalar: Scalar): Value {
  if (scalar instanceof Value) {
    value.number = scalar.number;
    value.low = scalar.low;
    value.high = scalar.high;
    return value.setBytes(scalar.bytes, scalar.start, scalar.end);
  }
  if (holds !== "bytes") {
    return value.setNumber(typeof scalar === "bigint" ? scalar : Number(scalar));
  }
  return value.setBytes(scalar instanceof Uint8Array ? scalar : Buffer.from(String(scalar)));
}

function readNumber(reader: ProtoReader, { wireType, decoding }: Slot, value: Value): void {
  const low = wireType === VARINT ? reader.varint() : reader.fixed32();
  const high = wireType === VARINT ? reader.high : wireType === FIXED32 ? 0 : reader.fixed32();
  if (decoding === UINT32) value.number = low >>> 0;
  else if (decoding === UINT16) value.number = low & 0xffff;
  else if (decoding === INT32) value.number = low;
  else readRareNumber(decoding, low, high, value);
}

function readRareNumber(decoding: number, low: number, high: number, value: Value): void {
  if (decoding === INT16) {
    value.number = low << 16 >> 16;
  } else if (decoding === BOOL) {
    value.number = (low | high) === 0 ? 0 : 1;
  } else if (decoding === FLOAT || decoding === DOUBLE) {
    bits.setInt32(0, low, true);
    bits.setInt32(4, high, true);
    value.number = decoding === FLOAT ? bits.getFloat32(0, true) : bits.getFloat64(0, true);
  } else {
    const sign = -(low & 1);
    value.low = decoding === ZIGZAG ? (low >>> 1 | high << 31) ^ sign : low;
    value.high = decoding === ZIGZAG ? high >>> 1 ^ sign : high;
    const upper = decoding === UINT64 ? value.high >>> 0 : value.high;
    value.number = upper * 2 ** 32 + (value.low >>> 0);
  }
}
