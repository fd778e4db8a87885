import type { Reporter } from "../engine/context.ts";
import type { Delivery, Destination, Piece } from "../engine/output.ts";
import { describe } from "../errors.ts";
import { FormattedFile, type Wrapping } from "./formatted-file.ts";
import { openFile } from "./open-file.ts";

/** One file under one name, or standard output. */
export class SingleFile implements Destination {
  readonly #path: string;
  readonly #wrapping: Wrapping;
  readonly #report: Reporter;
  #current: FormattedFile;

  private constructor(path: string, current: FormattedFile, wrapping: Wrapping, report: Reporter) {
    this.#path = path;
    this.#current = current;
    this.#wrapping = wrapping;
    this.#report = report;
  }

  static async open(path: string, wrapping: Wrapping, report: Reporter): Promise<SingleFile> {
    const file = new FormattedFile(await openFile(path, "replace"), wrapping);
    return new SingleFile(path, file, wrapping, report);
  }

  begin(): void {
    this.#current.file.write([], new AbortController().signal);
  }

  write(piece: Piece, delivery: Delivery): void | Promise<void> {
    return this.#current.write(piece, delivery);
  }

  sync(): void | Promise<void> {
    return this.#current.file.sync();
  }

  async reopen(delivery: Delivery): Promise<void> {
    if (!this.#current.file.wasMoved()) return;
    let file;
    try {
      file = await openFile(this.#path, "append");
    } catch (error) {
      return this.#report.warn(`${describe(error)}; still writing to the file that was moved`);
    }
    await this.close(delivery);
    this.#current = new FormattedFile(file, this.#wrapping, file.size === 0);
  }

  async close(delivery: Delivery): Promise<void> {
    try {
      await this.#current.finish(delivery);
    } finally {
      this.#current.file.close();
    }
  }
}
