import {
  DELIMITED,
  FIXED32,
  insertLength,
  tagOf,
  upperHalf,
  VARINT,
  writeFixed32,
  writeVarint,
} from "../bytes/protobuf.ts";
import type { Sink } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import type { Fields } from "./fields.ts";
import type { Slot, Slots } from "./layout.ts";
import type { Value } from "./value.ts";
import { BYTES, DOUBLE, FLOAT, ZIGZAG } from "./wire-kinds.ts";

/** Writes a record's stored fields as a payload. A schema's broken rule is a `DataError`. */
export function encodeFields(out: Sink, record: Fields): void {
  record.checkRequired();
  writeSlots(out, record, record.layout.slots);
}

/** Writes all the values of one field, with their tags. The slot is not an inline message's. */
export function encodeSlot(out: Sink, slot: Slot, first: Value | undefined): void {
  const { number, packed } = slot.declared;
  if (packed && first !== undefined) {
    writeVarint(out, tagOf(number, DELIMITED));
    const start = out.length;
    for (let value: Value | undefined = first; value; value = value.next) {
      writeNumber(out, slot, value);
    }
    return insertLength(out, start);
  }
  for (let value = first; value !== undefined; value = value.next) {
    writeVarint(out, tagOf(number, slot.wireType));
    if (slot.decoding === BYTES) writeBytes(out, slot, value);
    else writeNumber(out, slot, value);
  }
}

function writeSlots(out: Sink, record: Fields, { inOrder }: Slots): void {
  for (let i = 0; i < inOrder.length; i++) {
    const slot = inOrder[i];
    const { declared, field, inline } = slot;
    if (inline === undefined) {
      const value = record.stored(field!.index);
      if (value === undefined) continue;
      if (declared.oneof !== undefined) checkAlone(record, slot, inOrder);
      encodeSlot(out, slot, value);
    } else if (declared.required || record.hasValues(inline)) {
      writeVarint(out, tagOf(declared.number, DELIMITED));
      const start = out.length;
      writeSlots(out, record, inline);
      insertLength(out, start);
    }
  }
}

/** Other readers would keep only the last of two fields in a oneof. */
function checkAlone(record: Fields, slot: Slot, slots: readonly Slot[]): void {
  const { name, oneof } = slot.declared;
  for (const { declared, field } of slots) {
    if (declared.oneof !== oneof || field === slot.field) continue;
    if (field === undefined || record.stored(field.index) === undefined) continue;
    throw new DataError(`"${name}" and "${field.name}" are both given, and ${oneof} is a oneof`);
  }
}

function writeBytes(out: Sink, { endsWithNul }: Slot, { bytes, start, end }: Value): void {
  const addsNul = endsWithNul && (end === start || bytes[end - 1] !== 0);
  writeVarint(out, end - start + (addsNul ? 1 : 0));
  out.copy(bytes, start, end);
  if (addsNul) out.byte(0);
}

function writeNumber(out: Sink, { declared, wireType, decoding }: Slot, value: Value): void {
  const { number } = value;
  if (decoding === FLOAT && Number.isFinite(number) && !Number.isFinite(Math.fround(number))) {
    throw new DataError(`${declared.name}: ${number} is out of range for a float`);
  }
  if (decoding === FLOAT || decoding === DOUBLE) {
    out.reserve(8);
    if (decoding === FLOAT) out.view.setFloat32(out.length, number, true);
    else out.view.setFloat64(out.length, number, true);
    out.length += decoding === FLOAT ? 4 : 8;
    return;
  }
  const isExact = Number.isSafeInteger(number);
  const low = isExact ? number | 0 : value.low;
  const high = isExact ? upperHalf(number) : value.high;
  if (decoding === ZIGZAG) {
    writeVarint(out, low << 1 ^ high >> 31, (high << 1 | low >>> 31) ^ high >> 31);
  } else if (wireType === VARINT) {
    writeVarint(out, low, high);
  } else {
    writeFixed32(out, low);
    if (wireType !== FIXED32) writeFixed32(out, high);
  }
}
