import fs from "node:fs";
import { sleep } from "../engine/waiting.ts";
import { MiB } from "../limits.ts";
import { errno, systemError } from "./ffi.ts";
import { EAGAIN, EINTR, libcFunctions } from "./libc.ts";
import type { Descriptor, Pipe } from "./pipe.ts";
import { type Direction, isReady, waitFor } from "./ready.ts";

const F_SETPIPE_SZ = 1031;
const MSG_DONTWAIT = 0x40;
/** What a writable pipe is sure to take without blocking. */
const PIPE_BUF = 4096;
/** With more room than the usual 64 KiB, the two ends wake each other less often. */
const PIPE_SIZE = MiB;
/** The first waits use a timer, so that a short job never pays for starting a thread. */
const TIMED_WAITS = 30;

const libc = libcFunctions({
  read: [["i32", "buffer", "i64"], "i64"],
  write: [["i32", "buffer", "i64"], "i64"],
  send: [["i32", "buffer", "i64", "i32"], "i64"],
  fcntl: [["i32", "i32", "i32"], "i32"],
});

/** Makes only the calls that will not block, and waits in between. */
export class PolledPipe implements Pipe {
  readonly #fd: number;
  readonly #isOwn: boolean;
  readonly #isSocket: boolean;
  #waits = 0;

  constructor({ fd, stats, isOwn }: Descriptor) {
    this.#fd = fd;
    this.#isOwn = isOwn;
    this.#isSocket = stats.isSocket();
    if (stats.isFIFO()) libc().fcntl(fd, F_SETPIPE_SZ, PIPE_SIZE);
  }

  async read(into: Uint8Array, signal: AbortSignal): Promise<number> {
    for (;;) {
      // A FIFO that has had no writer yet would read as ended, but does not poll as ready.
      if (isReady(this.#fd, "read")) {
        const size = libc().read(this.#fd, into, into.length);
        if (size >= 0) return size;
        throwUnlessTransient();
      }
      await this.#wait("read", signal);
    }
  }

  async write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    while (bytes.length > 0) {
      const size = this.#writeSome(bytes);
      if (size < 0) throwUnlessTransient();
      if (size > 0) bytes = bytes.subarray(size);
      else await this.#wait("write", signal);
    }
  }

  close(): void {
    if (this.#isOwn) fs.closeSync(this.#fd);
  }

  #writeSome(bytes: Uint8Array): number {
    const fd = this.#fd;
    if (this.#isSocket) return libc().send(fd, bytes, bytes.length, MSG_DONTWAIT);
    if (this.#isOwn) return libc().write(fd, bytes, bytes.length);
    return isReady(fd, "write") ? libc().write(fd, bytes, Math.min(bytes.length, PIPE_BUF)) : 0;
  }

  async #wait(direction: Direction, signal: AbortSignal): Promise<void> {
    if (this.#waits++ < TIMED_WAITS) await sleep(1, signal);
    else await waitFor(this.#fd, direction, signal);
    signal.throwIfAborted();
  }
}

function throwUnlessTransient(): void {
  if (errno() !== EAGAIN && errno() !== EINTR) throw systemError();
}
