import { MiB } from "../limits.ts";

/** Reads some bytes into `into`, waiting if there are none yet. 0 means the end. */
export type ReadBytes = (into: Uint8Array) => number | Promise<number>;

/**
 * A window on a stream of bytes, which every file format is read through. The unread bytes are
 * `bytes[start..end)`; a decoder moves `start` past what it has used.
 */
export class ByteReader {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;
  /** Whether the stream has no more than what the window holds. */
  ended = false;
  #discarded = 0;
  readonly #read: ReadBytes;
  /** Reads start small, so that a small file touches little memory. */
  #readSize = MiB / 16;

  constructor(read: ReadBytes) {
    this.#read = read;
  }

  /** A reader of chunks, such as a socket's or a web stream's. */
  static from(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): ByteReader {
    const source = (async function* () {
      yield* chunks;
    })();
    let rest: Uint8Array = new Uint8Array(0);
    return new ByteReader(async (into) => {
      while (rest.length === 0) {
        const next = await source.next();
        if (next.done) return 0;
        rest = next.value;
      }
      const size = Math.min(rest.length, into.length);
      into.set(rest.subarray(0, size));
      rest = rest.subarray(size);
      return size;
    });
  }

  /** How many unread bytes the window holds. */
  get available(): number {
    return this.end - this.start;
  }

  /** How far into the stream `start` is. */
  get offset(): number {
    return this.#discarded + this.start;
  }

  /**
   * Reads until `wanted` unread bytes are there: by default, any more than now. False if the
   * stream ends first. The unread bytes may move, so views and positions taken before go stale.
   */
  async fill(wanted: number = this.available + 1): Promise<boolean> {
    while (this.available < wanted && !this.ended) {
      const size = Math.max(wanted - this.available, this.#readSize);
      this.#makeRoom(size);
      const got = await this.#read(this.bytes.subarray(this.end, this.end + size));
      this.end += got;
      this.ended = got === 0;
      if (got === size) this.#readSize = Math.min(this.#readSize * 4, MiB);
    }
    return this.available >= wanted;
  }

  /** The unread part of the stream, for a layer such as gzip that goes between. */
  async *chunks(): AsyncIterable<Uint8Array> {
    while (await this.fill(1)) {
      const chunk = this.bytes.slice(this.start, this.end);
      this.start = this.end;
      yield chunk;
    }
  }

  #makeRoom(size: number): void {
    if (this.end + size <= this.bytes.length) return;
    const kept = this.bytes.subarray(this.start, this.end);
    const needed = kept.length + size;
    if (needed > this.bytes.length) this.bytes = new Uint8Array(needed + (needed >> 1));
    this.bytes.set(kept);
    this.#discarded += this.start;
    this.start = 0;
    this.end = kept.length;
  }
}
