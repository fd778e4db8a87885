import { ByteReader } from "../bytes/byte-reader.ts";
import type { InputLog } from "../engine/input.ts";
import { Bell } from "../engine/waiting.ts";
import { describe } from "../errors.ts";
import { KiB } from "../limits.ts";

/** A reader of what `reader` holds, inflated if it is gzip. */
export async function gunzipIfNeeded(reader: ByteReader, log: InputLog): Promise<ByteReader> {
  const isGzip = await reader.fill(2) && reader.bytes[reader.start] === 0x1f &&
    reader.bytes[reader.start + 1] === 0x8b;
  return isGzip ? ByteReader.from(inflate(reader, log)) : reader;
}

// A stream's own iterator throws away what it has buffered when the stream fails, and the
// records before the damage are intact.
async function* inflate(reader: ByteReader, log: InputLog): AsyncIterable<Uint8Array> {
  const { createGunzip } = await import("node:zlib");
  const gunzip = createGunzip({ chunkSize: 256 * KiB });
  const changed = new Bell();
  let damage: unknown;
  let readFailure: unknown;
  let ended = false;
  const end = () => {
    ended = true;
    changed.ring();
  };
  gunzip.on("readable", () => changed.ring()).on("end", end).on("error", (error) => {
    damage = error;
    end();
  });
  (async () => {
    for await (const chunk of reader.chunks()) {
      await new Promise((resolve) => gunzip.write(chunk, resolve));
      if (gunzip.destroyed) return;
    }
    gunzip.end();
  })().catch((error) => {
    readFailure = error;
    end();
  });
  try {
    let size = 0;
    for (let chunk; (chunk = gunzip.read()) !== null || !ended; size += chunk?.length ?? 0) {
      if (chunk === null) await changed.wait();
      else yield chunk;
    }
    if (readFailure !== undefined) throw readFailure;
    if (damage === undefined) return;
    log.reject("badUnits", `the gzip data is damaged: ${describe(damage)}`, { offset: size });
  } finally {
    gunzip.destroy();
  }
}
