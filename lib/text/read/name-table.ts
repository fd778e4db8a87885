import { Buffer } from "node:buffer";

const WORD = 4;
const BUCKET_BITS = 7;

interface Entry<T> {
  readonly meaning: T;
  readonly size: number;
  /** The text in words of four bytes. The last one overlaps the one before it. */
  readonly words: Int32Array;
  readonly next: Entry<T> | undefined;
}

/**
 * Recognises names in the spelling in which they are printed, such as `"rrname":`, four bytes at a
 * time and with no search for where they end. Nearly all input is spelt so.
 */
export class NameTable<T> {
  readonly #buckets: (Entry<T> | undefined)[] = new Array(1 << BUCKET_BITS).fill(undefined);

  /** No spelling may start with another. One that is shorter than a word is never found. */
  constructor(spellings: Iterable<readonly [spelling: string, meaning: T]>) {
    for (const [spelling, meaning] of spellings) {
      const text = Buffer.from(spelling);
      const size = text.length;
      if (size < WORD) continue;
      const words = Int32Array.from({ length: Math.ceil(size / WORD) }, (_, i) => {
        return text.readInt32LE(Math.min(i * WORD, size - WORD));
      });
      const bucket = bucketOf(words[0]);
      this.#buckets[bucket] = { meaning, size, words, next: this.#buckets[bucket] };
    }
  }

  /** The name that the text at `at` starts with, if any. */
  find(view: DataView, at: number, end: number): { meaning: T; size: number } | undefined {
    if (at + WORD > end) return undefined;
    let entry = this.#buckets[bucketOf(view.getInt32(at, true))];
    for (; entry !== undefined; entry = entry.next) {
      const { size, words } = entry;
      const last = words.length - 1;
      if (at + size > end || view.getInt32(at + size - WORD, true) !== words[last]) continue;
      let same = 0;
      while (same < last && view.getInt32(at + same * WORD, true) === words[same]) same++;
      if (same === last) break;
    }
    return entry;
  }
}

function bucketOf(word: number): number {
  return Math.imul(word, 0x9e3779b1) >>> 32 - BUCKET_BITS;
}
