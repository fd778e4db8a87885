import { utf8 } from "../../bytes/sink.ts";

const BUCKETS = 256;
const MAX_ENTRIES = 1024;
const MAX_TEXT_SIZE = 128;

interface Entry<T> {
  readonly text: Uint8Array;
  readonly meaning: T;
  readonly next: Entry<T> | undefined;
}

/**
 * Remembers what short texts mean, such as field names, so that one which comes again is looked up
 * by its bytes and never made into a string.
 */
export class TextCache<T> {
  readonly #interpret: (text: string) => T;
  readonly #buckets: (Entry<T> | undefined)[] = new Array(BUCKETS).fill(undefined);
  #count = 0;

  /** What `interpret` throws is not remembered. */
  constructor(interpret: (text: string) => T) {
    this.#interpret = interpret;
  }

  get(bytes: Uint8Array, start: number, end: number): T {
    const size = end - start;
    const bucket = size === 0 ? 0 : size * 31 + bytes[start] * 7 + bytes[end - 1] & BUCKETS - 1;
    for (let entry = this.#buckets[bucket]; entry !== undefined; entry = entry.next) {
      const { text } = entry;
      if (text.length !== size) continue;
      let same = 0;
      while (same < size && text[same] === bytes[start + same]) same++;
      if (same === size) return entry.meaning;
    }
    return this.#learn(bucket, bytes.subarray(start, end));
  }

  clear(): void {
    this.#buckets.fill(undefined);
    this.#count = 0;
  }

  #learn(bucket: number, text: Uint8Array): T {
    const meaning = this.#interpret(utf8(text));
    if (text.length > MAX_TEXT_SIZE) return meaning;
    if (++this.#count > MAX_ENTRIES) this.clear();
    this.#buckets[bucket] = { text: new Uint8Array(text), meaning, next: this.#buckets[bucket] };
    return meaning;
  }
}
