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
/** Records are numbered from 1 up to here, and then from 1 again, to stay small integers. */
const LAST_RECORD = 2 ** 30;
const bits = new DataView(new ArrayBuffer(8));

/** One field's place in a record. What it holds counts only for the record that it names. */
class Cell {
  readonly first = new Value();
  last = this.first;
  storedFor = 0;
  computed: Value | undefined = undefined;
  computedFor = 0;
}

/**
 * The values of one record, by field. One `Fields` serves every record of its layout in turn, so
 * decoding allocates nothing. Byte values point into the bytes that they came from.
 */
export class Fields implements FieldSource {
  readonly layout: Layout;
  readonly #cells: readonly Cell[];
  #record = 1;
  /** For repeated and computed values. */
  readonly #values: Value[] = [];
  #used = 0;
  readonly #reader = new ProtoReader();

  constructor(layout: Layout) {
    this.layout = layout;
    this.#cells = layout.fields.map(() => new Cell());
  }

  /** Starts a record with no values. */
  clear(): this {
    this.#used = 0;
    if (++this.#record === LAST_RECORD) {
      for (const cell of this.#cells) cell.storedFor = cell.computedFor = 0;
      this.#record = 1;
    }
    return this;
  }

  /** Takes the values of a payload. Throws a `DataError` if it does not follow the schema. */
  decode(bytes: Uint8Array, start: number, end: number): this {
    this.decodePartial(bytes, start, end).checkRequired();
    return this;
  }

  /** {@link decode} for a payload that is still being made, and may lack required fields. */
  decodePartial(bytes: Uint8Array, start: number, end: number): this {
    this.clear().#read(bytes, start, end, this.layout.slots);
    return this;
  }

  /** Whether any field of this inline message has a value. */
  hasValues({ inOrder }: Slots): boolean {
    for (const { field, inline } of inOrder) {
      if (field ? this.stored(field.index) !== undefined : this.hasValues(inline!)) return true;
    }
    return false;
  }

  /** The first stored value of the field with this index. */
  stored(index: number): Value | undefined {
    const cell = this.#cells[index];
    return cell.storedFor === this.#record ? cell.first : undefined;
  }

  /** A field's first value, stored or computed. */
  of(field: Field): Value | undefined {
    const cell = this.#cells[field.index];
    if (cell.storedFor === this.#record) return cell.first;
    if (cell.computedFor === this.#record) return cell.computed;
    const compute = field.compute ?? field.fallback;
    if (compute === undefined) return undefined;
    // Marked first, so that a field that asks for itself finds nothing.
    cell.computedFor = this.#record;
    cell.computed = undefined;
    return cell.computed = this.#chain(field, compute(this));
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
    const cell = this.#cells[index];
    if (!repeated) {
      cell.storedFor = this.#record;
      return cell.first;
    }
    if (cell.storedFor === this.#record) return cell.last = cell.last.next = this.#spare();
    cell.storedFor = this.#record;
    cell.first.next = undefined;
    return cell.last = cell.first;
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

  /** Nearly every field is a short tag and a small number or length, which is read in place. */
  #read(bytes: Uint8Array, at: number, end: number, slots: Slots): void {
    const { byShortTag } = slots;
    while (at < end) {
      const start = at;
      let tag = bytes[at++];
      if (tag >= 0x80) tag = tag & 0x7f | bytes[at++] << 7;
      const slot = tag < byShortTag.length ? byShortTag[tag] : undefined;
      if (slot !== undefined) {
        let byte = bytes[at++];
        let number = byte & 0x7f;
        for (let shift = 7; byte >= 0x80 && shift < 35; shift += 7) {
          byte = bytes[at++];
          number |= (byte & 0x7f) << shift;
        }
        // Past 31 bits, or past the end, `number` is not the whole story.
        const isWhole = at <= end && byte < 0x80 && (byte < 8 || at - start < 6);
        if (isWhole && slot.decoding === BYTES && number <= end - at) {
          this.add(slot.field!).setBytes(bytes, at, at += number);
          continue;
        }
        if (isWhole && number <= slot.plainMax) {
          this.add(slot.field!).number = number;
          continue;
        }
      }
      at = this.#readAny(this.#reader.reset(bytes, start, end), slots);
    }
  }

  /** Reads one field of any sort, and returns where it ends. */
  #readAny(reader: ProtoReader, { byNumber }: Slots): number {
    const tag = reader.varint();
    const slot = tag >>> 3 < byNumber.length ? byNumber[tag >>> 3] : undefined;
    if (slot === undefined) {
      reader.skip(tag);
    } else if (slot.field === undefined || (tag & 7) !== slot.wireType) {
      return this.#readGroup(reader, slot, tag & 7);
    } else if (slot.decoding === BYTES) {
      const start = reader.delimited();
      this.add(slot.field).setBytes(reader.bytes, start, reader.at);
    } else {
      readNumber(reader, slot, this.add(slot.field));
    }
    return reader.at;
  }

  /** Throws a `DataError` if a required field has no value. */
  checkRequired({ checked }: Slots = this.layout.slots): void {
    for (let i = 0; i < checked.length; i++) {
      const { declared, field, inline } = checked[i];
      if (inline !== undefined) {
        if (declared.required || this.hasValues(inline)) this.checkRequired(inline);
      } else if (this.stored(field!.index) === undefined) {
        throw new DataError(`the required field "${declared.name}" is missing`);
      }
    }
  }

  /** Reads an inline message, or a packed run of numbers, and returns where it ends. */
  #readGroup(reader: ProtoReader, slot: Slot, wireType: number): number {
    const { field, inline, declared } = slot;
    if (wireType !== DELIMITED || inline === undefined && !declared.repeated) {
      throw new DataError(`field "${declared.name}" has the wrong wire type, ${wireType}`);
    }
    const start = reader.delimited();
    const { bytes, at: end } = reader;
    reader.reset(bytes, start, end);
    if (inline !== undefined) this.#read(bytes, start, end, inline);
    else while (reader.at < end) readNumber(reader, slot, this.add(field!));
    return end;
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
    return value.setNumber(
      typeof scalar === "number" || typeof scalar === "bigint" ? scalar : Number(scalar),
    );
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
