import fs from "node:fs";
import { promisify } from "node:util";
import { unlessAborted } from "../engine/waiting.ts";

/** A pipe, a FIFO, a socket or a terminal: a descriptor that can keep its user waiting. */
export interface Pipe {
  /** Reads some bytes; 0 is the end. Throws `signal.reason` once that aborts. */
  read(into: Uint8Array, signal: AbortSignal): number | Promise<number>;
  /** Writes all the bytes. Throws `signal.reason` once that aborts. */
  write(bytes: Uint8Array, signal: AbortSignal): void | Promise<void>;
  close(): void;
}

/** Opens a path, or takes a standard descriptor. It does not wait for the other end. */
export function openPipe(target: string | number, mode: "r" | "w"): Pipe {
  const fd = typeof target === "number" ? target : fs.openSync(target, mode);
  return {
    async read(into, signal) {
      const got = await unlessAborted(promisify(fs.read)(fd, into, 0, into.length, null), signal);
      signal.throwIfAborted();
      return got!.bytesRead;
    },
    write(bytes) {
      for (let at = 0; at < bytes.length;) at += fs.writeSync(fd, bytes, at);
    },
    close() {
      if (fd !== target) fs.closeSync(fd);
    },
  };
}
