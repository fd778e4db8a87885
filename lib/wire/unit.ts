import { readUint16, readUint32, type Sink } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { MAX_RECORD_SIZE } from "../limits.ts";

/** "NMSG", as a big-endian number. */
export const MAGIC = 0x4e4d5347;
export const ZLIB_FLAG = 1;
export const FRAGMENT_FLAG = 2;
/** Magic, flags, version and a 32-bit length. Version 1 has a 16-bit length. */
export const HEADER_SIZE = 10;
const V1_HEADER_SIZE = 8;

/** The header of a unit: one container, or one fragment of it. */
export interface Header {
  readonly flags: number;
  /** The size of the header itself. */
  readonly size: number;
  readonly bodySize: number;
}

function hasMagic(bytes: Uint8Array, start: number, end: number): boolean {
  return end - start >= 4 && readUint32(bytes, start) === MAGIC;
}

/** Reads the header at `start`. Throws a `DataError` if there is no whole, usable one. */
export function readHeader(bytes: Uint8Array, start: number, end: number): Header {
  if (!hasMagic(bytes, start, end)) throw new DataError('not NMSG: a unit starts with "NMSG"');
  const flags = bytes[start + 4];
  const version = bytes[start + 5];
  if (end - start < V1_HEADER_SIZE || version === 2 && end - start < HEADER_SIZE) {
    throw new DataError("a unit is cut short inside its header");
  }
  if (version !== 1 && version !== 2) throw new DataError(`unknown NMSG version ${version}`);
  if (version === 1) {
    return { flags: 0, size: V1_HEADER_SIZE, bodySize: readUint16(bytes, start + 6) };
  }
  const bodySize = readUint32(bytes, start + 6);
  if (bodySize > MAX_RECORD_SIZE) {
    throw new DataError(`a unit claims ${bodySize} bytes, over the limit of 16 MiB`);
  }
  return { flags, size: HEADER_SIZE, bodySize };
}

/** Leaves room for a header, and returns where the unit starts. */
export function beginUnit(out: Sink): number {
  out.reserve(HEADER_SIZE);
  return (out.length += HEADER_SIZE) - HEADER_SIZE;
}

/** Fills in the header of the unit at `start`, whose body is the rest of `out`. */
export function endUnit(out: Sink, start: number, flags: number): void {
  out.view.setUint32(start, MAGIC);
  out.view.setUint16(start + 4, flags << 8 | 2);
  out.view.setUint32(start + 6, out.length - start - HEADER_SIZE);
}
