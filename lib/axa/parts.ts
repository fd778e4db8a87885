// The pieces that AXA messages are made of. Each knows its size and goes in both directions.
// Numbers are little-endian.

import { Buffer } from "node:buffer";
import { asView, type Sink, utf8 } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";

/** A piece of a message. Only a message's last piece may vary in size. */
export interface Part<T> {
  readonly minSize: number;
  readonly maxSize: number;
  /** Reads all of `bytes`, whose size is in range. Throws a `DataError` if they make no sense. */
  read(bytes: Uint8Array): T;
  write(out: Sink, value: T): void;
}

export type ValueOf<P> = P extends Part<infer T> ? T : never;

function fixed<T>(
  size: number,
  get: (view: DataView) => T,
  set: (view: DataView, at: number, value: T) => void,
): Part<T> {
  return {
    minSize: size,
    maxSize: size,
    read: (bytes) => get(asView(bytes)),
    write(out, value) {
      out.reserve(size);
      set(out.view, out.length, value);
      out.length += size;
    },
  };
}

export const UINT8: Part<number> = fixed(
  1,
  (view) => view.getUint8(0),
  (view, at, value) => view.setUint8(at, value),
);

export const UINT16: Part<number> = fixed(
  2,
  (view) => view.getUint16(0, true),
  (view, at, value) => view.setUint16(at, value, true),
);

export const UINT32: Part<number> = fixed(
  4,
  (view) => view.getUint32(0, true),
  (view, at, value) => view.setUint32(at, value, true),
);

export const UINT64: Part<bigint> = fixed(
  8,
  (view) => view.getBigUint64(0, true),
  (view, at, value) => view.setBigUint64(at, value, true),
);

/** The same bytes as `part`, seen as another kind of value. */
export function convert<W, T>(
  part: Part<W>,
  read: (wire: W) => T,
  write: (value: T) => W,
): Part<T> {
  return {
    ...part,
    read: (bytes) => read(part.read(bytes)),
    write: (out, value) => part.write(out, write(value)),
  };
}

export const FLAG: Part<boolean> = convert(UINT8, Boolean, Number);
export const COUNT: Part<number> = convert(UINT64, Number, BigInt);

/** The rest of a message, as a copy. */
export function rest(maxSize: number): Part<Uint8Array> {
  return {
    minSize: 0,
    maxSize,
    read: (bytes) => new Uint8Array(bytes),
    write: (out, bytes) => out.copy(bytes),
  };
}

function zeros(out: Sink, count: number): void {
  out.reserve(count).fill(0, out.length, out.length += count);
}

/** Text and a NUL, in at most `maxSize` bytes. Longer text is cut. */
export function text(maxSize: number): Part<string> {
  return {
    minSize: 0,
    maxSize,
    read(bytes) {
      if (bytes.length === 0) return "";
      if (bytes.at(-1) !== 0) throw new DataError("its text has no end");
      return utf8(bytes, 0, bytes.indexOf(0));
    },
    write(out, value) {
      out.copy(Buffer.from(value).subarray(0, maxSize - 1));
      out.byte(0);
    },
  };
}

/** Text that NULs fill up to `size` bytes. */
export function paddedText(size: number): Part<string> {
  const { read, write } = text(size);
  return {
    minSize: size,
    maxSize: size,
    read,
    write(out, value) {
      const end = out.length + size;
      write(out, value);
      zeros(out, end - out.length);
    },
  };
}

/** A part of a fixed size, and unused bytes after it. */
export function padded<T>(part: Part<T>, padding: number): Part<T> {
  return {
    minSize: part.minSize + padding,
    maxSize: part.minSize + padding,
    read: (bytes) => part.read(bytes.subarray(0, part.minSize)),
    write(out, value) {
      part.write(out, value);
      zeros(out, padding);
    },
  };
}

/** Parts one after another, as an object. */
export function struct<T>(parts: { readonly [K in keyof T]: Part<T[K]> }): Part<T> {
  const names = Object.keys(parts) as (keyof T)[];
  return {
    minSize: names.reduce((size, name) => size + parts[name].minSize, 0),
    maxSize: names.reduce((size, name) => size + parts[name].maxSize, 0),
    read(bytes) {
      const value = {} as T;
      for (const name of names) {
        const { maxSize } = parts[name];
        value[name] = parts[name].read(bytes.subarray(0, maxSize));
        bytes = bytes.subarray(maxSize);
      }
      return value;
    },
    write(out, value) {
      for (const name of names) parts[name].write(out, value[name]);
    },
  };
}

/** Reads a part from bytes whose size nobody has checked yet. */
export function readWhole<T>(part: Part<T>, bytes: Uint8Array, what: string): T {
  if (bytes.length >= part.minSize && bytes.length <= part.maxSize) return part.read(bytes);
  throw new DataError(`${what} cannot have ${bytes.length} bytes`);
}
