import fs from "node:fs";
import { ByteReader } from "../bytes/byte-reader.ts";
import { IoError, UsageError } from "../errors.ts";

export const STANDARD_STREAM = "-";

/** Bytes to read. Nothing is held open before `open`, so a run can name thousands of files. */
export interface Source {
  readonly name: string;
  readonly kind: "file" | "pipe";
  readonly progress?: { readonly size: number; done: number };
  /** The reader throws `stop.reason` once that aborts. */
  open(stop: AbortSignal): ByteReader | Promise<ByteReader>;
  close(): void | Promise<void>;
}

/** A path, or `-` for standard input. Throws an `IoError` now if it cannot be read. */
export function fileSource(path: string): Source {
  const isStandard = path === STANDARD_STREAM;
  const name = isStandard ? "standard input" : path;
  const failure = (cause: unknown) => new IoError(`read ${name}`, cause);
  if (/^(axa:)?apikey:.*@/i.test(path)) {
    throw new UsageError("an AXA server is not a file; give it as --from axa:SERVER");
  }
  let stats;
  try {
    stats = isStandard ? fs.fstatSync(0) : fs.statSync(path);
    if (!isStandard) fs.accessSync(path, fs.constants.R_OK);
  } catch (error) {
    throw failure(error);
  }
  if (stats.isDirectory()) throw failure("it is a folder; name the files in it");
  const progress = stats.isFile() ? { size: stats.size, done: 0 } : undefined;
  let close = () => {};

  function openFile(stop: AbortSignal) {
    const fd = isStandard ? 0 : fs.openSync(path, "r");
    if (!isStandard) close = () => fs.closeSync(fd);
    return (into: Uint8Array) => {
      stop.throwIfAborted();
      const size = fs.readSync(fd, into, 0, into.length, null);
      progress!.done += size;
      return size;
    };
  }

  async function openWaiting(stop: AbortSignal) {
    const { openPipe } = await import("../native/pipe.ts");
    const pipe = openPipe(isStandard ? 0 : path, "r");
    close = () => pipe.close();
    return (into: Uint8Array) => {
      stop.throwIfAborted();
      return pipe.read(into, stop);
    };
  }

  return {
    name,
    kind: progress ? "file" : "pipe",
    progress,
    open(stop) {
      let read: ((into: Uint8Array) => number | Promise<number>) | undefined;
      return new ByteReader(async (into) => {
        try {
          read ??= progress ? openFile(stop) : await openWaiting(stop);
          return await read(into);
        } catch (error) {
          throw error === stop.reason ? error : failure(error);
        }
      });
    },
    close() {
      close();
      close = () => {};
    },
  };
}
