import { readUint32, type Sink } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { MAX_RECORD_SIZE } from "../limits.ts";
import { Zlib } from "../native/zlib.ts";
import { beginUnit, endUnit, HEADER_SIZE, ZLIB_FLAG } from "./unit.ts";

/** Keeps files within 5% of the size of nmsgtool's. Level 1 makes them 15% larger. */
const LEVEL = 3;

const deflater = new Zlib((zlib) => zlib.createDeflate({ level: LEVEL }));
const inflater = new Zlib((zlib) => zlib.createInflate());

/** Writes a unit again with its body compressed: the inflated size, then the zlib stream. */
export function deflateUnit(out: Sink, unit: Uint8Array): void {
  const body = unit.subarray(HEADER_SIZE);
  const start = beginUnit(out);
  out.uint32(body.length);
  // At worst each byte takes nine bits.
  const failure = deflater.run(out, body, body.length + (body.length >> 3) + 128);
  if (failure !== undefined) throw new Error(`cannot compress a container: ${failure}`);
  endUnit(out, start, ZLIB_FLAG);
}

/** Writes what a compressed body holds. */
export function inflateBody(out: Sink, body: Uint8Array): void {
  if (body.length < 4) throw new DataError("a compressed container has no size");
  const size = readUint32(body, 0);
  if (size > MAX_RECORD_SIZE) {
    throw new DataError(`a compressed container claims ${size} bytes, over the limit of 16 MiB`);
  }
  const start = out.length;
  // One byte of spare room shows whether it holds more than it says.
  const failure = inflater.run(out, body.subarray(4), size + 1);
  if (failure === undefined && out.length - start <= size) return;
  out.length = start;
  const cause = failure ?? `it holds more than the ${size} bytes it declares`;
  throw new DataError(`cannot inflate a container: ${cause}`);
}
