import fs from "node:fs";
import { sleep } from "../engine/waiting.ts";
import { errorCode } from "../errors.ts";
import { hasFfi } from "./ffi.ts";
import { PolledPipe } from "./polled-pipe.ts";
import { StreamPipe } from "./stream-pipe.ts";

/** A pipe, a FIFO, a socket or a terminal: a descriptor that can keep its user waiting. */
export interface Pipe {
  /** Reads some bytes; 0 is the end. Throws `signal.reason` once that aborts. */
  read(into: Uint8Array, signal: AbortSignal): number | Promise<number>;
  /** Writes all the bytes. Throws `signal.reason` once that aborts. */
  write(bytes: Uint8Array, signal: AbortSignal): void | Promise<void>;
  close(): void;
}

/** An open descriptor, as either kind of pipe takes it. */
export interface Descriptor {
  readonly fd: number;
  readonly stats: fs.Stats;
  /** Whether we opened it, without blocking. Otherwise its flags are shared, and not ours to set. */
  readonly isOwn: boolean;
}

const { O_RDONLY, O_WRONLY, O_NONBLOCK, O_NOCTTY } = fs.constants;
/** The kernel has no way to wait for a FIFO's first reader without blocking. */
const READER_POLL_MS = 50;

/** Opens a path, or takes a standard descriptor. It does not wait for the other end. */
export function openPipe(target: string | number, mode: "r" | "w"): Pipe {
  if (typeof target === "number") return wrap(takeStandard(target, mode), mode);
  const descriptor = openIfRead(target, mode);
  return descriptor ? wrap(descriptor, mode) : fifoWithoutReader(target);
}

function wrap(descriptor: Descriptor, mode: "r" | "w"): Pipe {
  return hasFfi ? new PolledPipe(descriptor) : new StreamPipe(descriptor, mode);
}

function open(path: string, mode: "r" | "w"): Descriptor {
  const fd = fs.openSync(path, (mode === "r" ? O_RDONLY : O_WRONLY) | O_NONBLOCK | O_NOCTTY);
  return { fd, stats: fs.fstatSync(fd), isOwn: true };
}

/** Gives nothing for a FIFO that has no reader. */
function openIfRead(path: string, mode: "r" | "w"): Descriptor | undefined {
  try {
    return open(path, mode);
  } catch (error) {
    if (errorCode(error) === "ENXIO" && fs.statSync(path).isFIFO()) return undefined;
    throw error;
  }
}

/** A pipe that is opened again through /proc has flags of its own, so writes need not block. */
function takeStandard(fd: number, mode: "r" | "w"): Descriptor {
  const stats = fs.fstatSync(fd);
  try {
    if (mode === "w" && !stats.isSocket()) return open(`/proc/self/fd/${fd}`, mode);
  } catch {
    // Another user made it, or there is no /proc. The shared descriptor is only slower.
  }
  return { fd, stats, isOwn: false };
}

function fifoWithoutReader(path: string): Pipe {
  let pipe: Pipe | undefined;
  const connect = () => {
    const descriptor = openIfRead(path, "w");
    return pipe = descriptor && wrap(descriptor, "w");
  };
  return {
    read: () => 0,
    async write(bytes, signal) {
      while (!signal.aborted && (pipe ?? connect()) === undefined) {
        await sleep(READER_POLL_MS, signal);
      }
      signal.throwIfAborted();
      await pipe!.write(bytes, signal);
    },
    close() {
      // A reader that has come since would wait for ever for a writer.
      (pipe ?? (fs.existsSync(path) ? connect() : undefined))?.close();
    },
  };
}
