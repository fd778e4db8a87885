import fs from "node:fs";
import { IoError } from "../errors.ts";
import type { Pipe } from "../native/pipe.ts";
import { STANDARD_STREAM } from "./source.ts";

/** `replace` empties the file at its first write, even of no bytes. `create` needs a new name. */
export type OpenMode = "replace" | "append" | "create";

/** A file, a pipe or standard output, open for writing. Every failure is an `IoError`. */
export interface OpenFile {
  /** The bytes in it so far. */
  readonly size: number;
  write(parts: readonly Uint8Array[], giveUp: AbortSignal): void | Promise<void>;
  /** Waits until what was written is on the disk. */
  sync(): void | Promise<void>;
  /** Whether the path that it was opened by now leads to another file, or to none. */
  wasMoved(): boolean;
  close(): void;
}

export function outputName(path: string): string {
  return path === STANDARD_STREAM ? "standard output" : path;
}

/** What is at a path now, if anything. */
export function statOutput(path: string): fs.Stats | undefined {
  try {
    return path === STANDARD_STREAM ? fs.fstatSync(1) : fs.statSync(path);
  } catch {
    return undefined;
  }
}

export async function isTerminal(path: string): Promise<boolean> {
  if (!statOutput(path)?.isCharacterDevice() || path === "/dev/null") return false;
  const standard = { "-": 1, "/dev/stdout": 1, "/dev/stderr": 2 }[path];
  if (standard === undefined) return /^\/dev\/(tty|pts\/|console)/.test(path);
  return (await import("node:tty")).isatty(standard);
}

/** Opens a path, or `-` for standard output. Errors call it `name`. */
export async function openFile(
  path: string,
  mode: OpenMode,
  name: string = outputName(path),
): Promise<OpenFile> {
  const target = path === STANDARD_STREAM ? 1 : path;
  const stats = statOutput(path);
  try {
    if (stats?.isFIFO() || stats?.isSocket()) {
      const { openPipe } = await import("../native/pipe.ts");
      return new PipeFile(openPipe(target, "w"), name);
    }
    if (target === 1) return new DiskFile(1, path, name, false);
    // Appending keeps writes at the end of a file that a log rotator has emptied.
    const fd = fs.openSync(path, mode === "create" ? "ax" : "a", 0o644);
    return new DiskFile(fd, path, name, mode === "replace");
  } catch (error) {
    throw new IoError(`write ${name}`, error);
  }
}

/** A file or a device, which takes bytes without waiting for a reader. */
class DiskFile implements OpenFile {
  size: number;
  readonly #fd: number;
  readonly #path: string;
  readonly #name: string;
  readonly #stats: fs.Stats;
  #holdsOldData: boolean;

  constructor(fd: number, path: string, name: string, replaces: boolean) {
    this.#fd = fd;
    this.#path = path;
    this.#name = name;
    this.#stats = fs.fstatSync(fd);
    this.#holdsOldData = replaces && this.#stats.size > 0;
    this.size = replaces ? 0 : this.#stats.size;
  }

  write(parts: readonly Uint8Array[]): void {
    let written = 0;
    try {
      if (this.#holdsOldData) fs.ftruncateSync(this.#fd);
      this.#holdsOldData = false;
      for (const part of parts) {
        for (let at = 0; at < part.length;) {
          const size = fs.writeSync(this.#fd, part, at, part.length - at);
          at += size;
          written += size;
        }
      }
      this.size += written;
    } catch (error) {
      this.#takeBack(written);
      throw new IoError(`write ${this.#name}`, error);
    }
  }

  sync(): Promise<void> | void {
    if (!this.#stats.isFile()) return;
    return new Promise((resolve, reject) => {
      fs.fsync(this.#fd, (error) => {
        if (error) reject(new IoError(`write ${this.#name}`, error));
        else resolve();
      });
    });
  }

  wasMoved(): boolean {
    const now = statOutput(this.#path);
    return now?.ino !== this.#stats.ino || now.dev !== this.#stats.dev;
  }

  close(): void {
    try {
      if (this.#path !== STANDARD_STREAM) fs.closeSync(this.#fd);
    } catch (error) {
      throw new IoError(`write ${this.#name}`, error);
    }
  }

  /** A full disk must not leave half a unit at the end of the file. */
  #takeBack(size: number): void {
    try {
      if (size > 0) fs.ftruncateSync(this.#fd, fs.fstatSync(this.#fd).size - size);
    } catch {
      // The write's own error is the one to report.
    }
  }
}

class PipeFile implements OpenFile {
  size = 0;
  readonly #pipe: Pipe;
  readonly #name: string;

  constructor(pipe: Pipe, name: string) {
    this.#pipe = pipe;
    this.#name = name;
  }

  async write(parts: readonly Uint8Array[], giveUp: AbortSignal): Promise<void> {
    for (const part of parts) {
      try {
        await this.#pipe.write(part, giveUp);
      } catch (error) {
        throw error === giveUp.reason ? error : new IoError(`write ${this.#name}`, error);
      }
      this.size += part.length;
    }
  }

  sync(): void {}

  wasMoved(): boolean {
    return false;
  }

  close(): void {
    this.#pipe.close();
  }
}
