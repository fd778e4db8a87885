import fs from "node:fs";
import { basename, dirname } from "node:path";
import type { Reporter } from "../engine/context.ts";
import type { Delivery, Destination, Piece } from "../engine/output.ts";
import { IoError } from "../errors.ts";
import { FormattedFile, type Wrapping } from "./formatted-file.ts";
import { openFile } from "./open-file.ts";

export interface Rotation {
  /** What each finished file's name ends with. */
  readonly suffix: string;
  /** The size at which a file ends, in bytes. */
  readonly size?: number;
  /** Hears of each file once it is on the disk under its final name. */
  onFinished(path: string): void;
  /** Runs after the last file. */
  onClosed(): void | Promise<void>;
}

interface Part {
  readonly output: FormattedFile;
  readonly path: string;
  readonly finalPath: string;
}

/** A series of files. Each is written as `.NAME.STAMP.part`, then renamed to `NAME.STAMP`. */
export class RotatingFiles implements Destination {
  readonly #folder: string;
  readonly #name: string;
  readonly #wrapping: Wrapping;
  readonly #rotation: Rotation;
  #part: Part | undefined;
  #finishedAny = false;
  #rotating: Promise<void> | undefined;

  private constructor(path: string, wrapping: Wrapping, rotation: Rotation) {
    this.#folder = dirname(path);
    this.#name = basename(path);
    this.#wrapping = wrapping;
    this.#rotation = rotation;
  }

  static async open(
    path: string,
    wrapping: Wrapping,
    rotation: Rotation,
    report: Reporter,
  ): Promise<RotatingFiles> {
    const files = new RotatingFiles(path, wrapping, rotation);
    for (const leftover of files.#leftovers()) {
      report.warn(`${leftover} is from another run and is left as it is; its records can be read`);
    }
    await files.#begin();
    return files;
  }

  write(piece: Piece, delivery: Delivery): void | Promise<void> {
    const { output } = this.#part!;
    const { size = Infinity } = this.#rotation;
    const sizeAfter = piece.parts.reduce((sum, part) => sum + part.length, output.file.size);
    if (output.payloads === 0 || sizeAfter + (this.#wrapping.trailer?.length ?? 0) <= size) {
      return output.write(piece, delivery);
    }
    return this.rotate(delivery).then(() => {
      if (!delivery.giveUp.aborted) return this.write(piece, delivery);
    });
  }

  sync(): void | Promise<void> {
    return this.#part?.output.file.sync();
  }

  rotate(delivery: Delivery): Promise<void> {
    return this.#rotating = this.#finish(delivery).then(() => this.#begin());
  }

  reopen(delivery: Delivery): Promise<void> {
    return this.rotate(delivery);
  }

  async close(delivery: Delivery): Promise<void> {
    // A stop that has given up does not wait for the queue, but a file is never left half done.
    await this.#rotating?.catch(() => {});
    const part = this.#part;
    try {
      if (part?.output.payloads === 0 && (this.#finishedAny || delivery.giveUp.aborted)) {
        part.output.file.close();
        fs.rmSync(part.path, { force: true });
      } else if (part !== undefined) {
        await this.#finish(delivery);
      }
    } finally {
      await this.#rotation.onClosed();
    }
  }

  async #begin(): Promise<void> {
    const stamp = nextStamp();
    const path = `${this.#folder}/.${this.#name}.${stamp}.part`;
    const finalPath = `${this.#folder}/${this.#name}.${stamp}${this.#rotation.suffix}`;
    // A clock that was set back can lead to a name twice.
    if (fs.existsSync(finalPath) || fs.existsSync(path)) return this.#begin();
    const output = new FormattedFile(await openFile(path, "create"), this.#wrapping);
    this.#part = { output, path, finalPath };
  }

  async #finish(delivery: Delivery): Promise<void> {
    const { output, path, finalPath } = this.#part!;
    this.#part = undefined;
    try {
      await output.finish(delivery);
      await output.file.sync();
    } finally {
      output.file.close();
    }
    try {
      fs.renameSync(path, finalPath);
    } catch (error) {
      throw new IoError(`rename ${path}`, error);
    }
    await syncFolder(this.#folder);
    this.#finishedAny = true;
    this.#rotation.onFinished(finalPath);
  }

  #leftovers(): string[] {
    const isOurs = (name: string) =>
      name.startsWith(`.${this.#name}.`) &&
      /^\d{8}\.\d{4}\.\d+\.\d{9}\.part$/.test(name.slice(this.#name.length + 2));
    try {
      return fs.readdirSync(this.#folder).filter(isOurs).map((name) => `${this.#folder}/${name}`);
    } catch {
      return [];
    }
  }
}

/** Makes a rename last through a power cut, where the folder can be opened to do so. */
async function syncFolder(path: string): Promise<void> {
  const folder = await fs.promises.open(path, "r").catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

let lastStamp = 0n;

/** `YYYYMMDD.HHMM.SECONDS.NANOSECONDS` in UTC, and later than the one before. */
function nextStamp(): string {
  const now = BigInt(Date.now()) * 1_000_000n;
  const isRepeat = now <= lastStamp && lastStamp - now < 1_000_000n;
  lastStamp = isRepeat ? lastStamp + 1n : now;
  const seconds = Number(lastStamp / 1_000_000_000n);
  const [day, time] = new Date(seconds * 1000).toISOString().replace(/[-:]/g, "").split("T");
  const nanoseconds = String(lastStamp % 1_000_000_000n).padStart(9, "0");
  return `${day}.${time.slice(0, 4)}.${seconds}.${nanoseconds}`;
}
