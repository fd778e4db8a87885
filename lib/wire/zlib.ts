import { deflateSync, inflateSync } from "node:zlib";
import { readUint32, type Sink } from "../bytes/sink.ts";
import { DataError, describe, errorCode } from "../errors.ts";
import { MAX_RECORD_SIZE } from "../limits.ts";
import { beginUnit, endUnit, HEADER_SIZE, ZLIB_FLAG } from "./unit.ts";

const LEVEL = 3;
/** zlib's smallest chunk. One chunk that holds the whole result saves joining many. */
const MIN_CHUNK = 64;

/** Writes a unit again with its body compressed: the inflated size, then the zlib stream. */
export function deflateUnit(out: Sink, unit: Uint8Array): void {
  const body = unit.subarray(HEADER_SIZE);
  const start = beginUnit(out);
  out.uint32(body.length);
  out.copy(deflateSync(body, { level: LEVEL, chunkSize: (body.length >> 1) + MIN_CHUNK }));
  endUnit(out, start, ZLIB_FLAG);
}

/** Writes what a compressed body holds. */
export function inflateBody(out: Sink, body: Uint8Array): void {
  if (body.length < 4) throw new DataError("a compressed container has no size");
  const size = readUint32(body, 0);
  if (size > MAX_RECORD_SIZE) {
    throw new DataError(`a compressed container claims ${size} bytes, over the limit of 16 MiB`);
  }
  try {
    const limits = { maxOutputLength: Math.max(size, 1), chunkSize: size + MIN_CHUNK };
    out.copy(inflateSync(body.subarray(4), limits));
  } catch (error) {
    const tooLarge = errorCode(error) === "ERR_BUFFER_TOO_LARGE";
    const cause = tooLarge ? `it holds more than the ${size} bytes it declares` : describe(error);
    throw new DataError(`cannot inflate a container: ${cause}`);
  }
}
