import { DataError } from "../errors.ts";
import type { Sink } from "./sink.ts";

/** Protobuf's wire types: the low three bits of a tag. */
export const VARINT = 0;
export const FIXED64 = 1;
export const DELIMITED = 2;
export const FIXED32 = 5;

export const RUNS_PAST_THE_END = "a field runs past the end";

/** The tag that stands before each value of a field. */
export function tagOf(number: number, wireType: number): number {
  return number << 3 | wireType;
}

/** A cursor over protobuf bytes. A 64-bit number comes as two halves, never as a bigint. */
export class ProtoReader {
  bytes: Uint8Array = new Uint8Array(0);
  at = 0;
  end = 0;
  /** The upper half of the last varint read. */
  high = 0;

  reset(bytes: Uint8Array, start: number, end: number): this {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
    return this;
  }

  /** Reads a varint, and returns its lower half as a signed number. */
  varint(): number {
    const { bytes, end } = this;
    let at = this.at;
    let low = 0;
    for (let shift = 0; shift < 35 && at < end; shift += 7) {
      const byte = bytes[at++];
      low |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        this.at = at;
        this.high = shift === 28 ? byte >> 4 : 0;
        return low;
      }
    }
    this.#finishLongVarint(at);
    return low;
  }

  /** Reads four little-endian bytes, as a signed number. */
  fixed32(): number {
    const { bytes, at } = this;
    this.#advance(4);
    return bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24;
  }

  /** Steps over a length and its bytes. Returns where those bytes start; they end at `at`. */
  delimited(): number {
    const size = this.varint();
    const start = this.at;
    this.#advance(this.high === 0 ? size : -1);
    return start;
  }

  /** Steps over the value of a field that the caller does not know. */
  skip(tag: number): void {
    const wireType = tag & 7;
    if (tag >>> 3 === 0) throw new DataError("a field has the number 0");
    if (wireType === VARINT) this.varint();
    else if (wireType === DELIMITED) this.delimited();
    else if (wireType === FIXED32) this.#advance(4);
    else if (wireType === FIXED64) this.#advance(8);
    else throw new DataError(`field ${tag >>> 3} has the unknown wire type ${wireType}`);
  }

  #advance(size: number): void {
    if (size < 0 || size > this.end - this.at) throw new DataError(RUNS_PAST_THE_END);
    this.at += size;
  }

  #finishLongVarint(at: number): void {
    let high = (this.bytes[at - 1] & 0x7f) >> 4;
    for (let shift = 3; shift < 32 && at < this.end; shift += 7) {
      const byte = this.bytes[at++];
      high |= (byte & 0x7f) << shift;
      if (byte < 0x80) {
        this.at = at;
        this.high = high;
        return;
      }
    }
    throw new DataError("a number has no end");
  }
}

/** The bytes that a 32-bit number takes as a varint. */
export function varintSize(value: number): number {
  return (38 - Math.clz32(value | 1)) / 7 | 0;
}

/** Puts a 32-bit number at `at`, where there must be room, and returns its end. */
export function putVarint(bytes: Uint8Array, at: number, value: number): number {
  for (value |= 0; (value & ~0x7f) !== 0; value >>>= 7) bytes[at++] = value | 0x80;
  bytes[at] = value;
  return at + 1;
}

/** Writes a varint from its lower half and, if it has one, its upper half. */
export function writeVarint(out: Sink, low: number, high = 0): void {
  const bytes = out.reserve(10);
  let at = out.length;
  for (; high !== 0; high = high >>> 7 | 0) {
    bytes[at++] = low | 0x80;
    low = low >>> 7 | high << 25;
  }
  out.length = putVarint(bytes, at, low);
}

/** The upper half of an integer, of either sign, that a double holds exactly. */
export function upperHalf(value: number): number {
  return Math.floor(value / 2 ** 32) | 0;
}

/** Writes four little-endian bytes. */
export function writeFixed32(out: Sink, value: number): void {
  out.reserve(4);
  out.view.setInt32(out.length, value, true);
  out.length += 4;
}

/** Writes a tag, and an integer of either sign as a varint. */
export function writeVarintField(out: Sink, number: number, value: number): void {
  writeVarint(out, tagOf(number, VARINT));
  writeVarint(out, value, upperHalf(value));
}

/** Writes a tag, a length and the bytes. */
export function writeBytesField(
  out: Sink,
  number: number,
  bytes: Uint8Array,
  start = 0,
  end: number = bytes.length,
): void {
  writeVarint(out, tagOf(number, DELIMITED));
  writeVarint(out, end - start);
  out.copy(bytes, start, end);
}

/** Puts the length of what has been written from `start` on in front of it. */
export function insertLength(out: Sink, start: number): void {
  const end = out.length;
  const width = varintSize(end - start);
  out.reserve(10).copyWithin(start + width, start, end);
  out.length = start;
  writeVarint(out, end - start);
  out.length = end + width;
}
