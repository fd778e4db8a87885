import type { Delivery, Piece } from "../engine/output.ts";
import type { OpenFile } from "./open-file.ts";

/** What a format and its surroundings add to the bytes of the records. */
export interface Wrapping {
  readonly header?: Uint8Array;
  readonly trailer?: Uint8Array;
  /** Changes each run of bytes on its way out, as gzip does. */
  readonly transform?: (bytes: Uint8Array) => Uint8Array;
}

/** Makes each piece a gzip member of its own, so that a file that is cut short loses at most one. */
export function gzipMember(bytes: Uint8Array): Uint8Array {
  return process.getBuiltinModule("node:zlib").gzipSync(bytes);
}

/** One output file, from its format's header to its trailer. */
export class FormattedFile<File extends Pick<OpenFile, "size" | "write"> = OpenFile> {
  readonly file: File;
  payloads = 0;
  readonly #wrapping: Wrapping;
  #needsHeader: boolean;

  /** `isNew` is false for a file that is being added to, and so has its header. */
  constructor(file: File, wrapping: Wrapping, isNew = true) {
    this.file = file;
    this.#wrapping = wrapping;
    this.#needsHeader = isNew;
  }

  write({ parts, payloads }: Piece, delivery: Delivery): void | Promise<void> {
    const count = () => {
      this.payloads += payloads;
      delivery.counters.written += payloads;
    };
    const writing = this.#write(parts, delivery);
    return writing === undefined ? count() : writing.then(count);
  }

  /** Writes the trailer, and the header too if there was no record to bring it out. */
  async finish(delivery: Delivery): Promise<void> {
    const { trailer } = this.#wrapping;
    // Even no bytes must go out: gzip wraps them, and a FIFO's reader waits for its writer.
    const empty = this.file.size === 0 ? [new Uint8Array(0)] : [];
    if (!delivery.giveUp.aborted) await this.#write(trailer ? [trailer] : empty, delivery);
  }

  #write(parts: readonly Uint8Array[], { counters, giveUp }: Delivery): void | Promise<void> {
    const { header, transform } = this.#wrapping;
    if (this.#needsHeader && header !== undefined) parts = [header, ...parts];
    this.#needsHeader = false;
    if (transform !== undefined) parts = parts.map(transform);
    const before = this.file.size;
    const count = () => void (counters.bytes += this.file.size - before);
    const writing = this.file.write(parts, giveUp);
    return writing === undefined ? count() : writing.then(count);
  }
}
