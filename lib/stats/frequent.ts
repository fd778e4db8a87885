import { Sink } from "../bytes/sink.ts";
import { MiB } from "../limits.ts";

/** A key, and how often it came: at least `count` times, and at most `error` more. */
export interface Frequent {
  readonly key: Uint8Array;
  readonly count: number;
  readonly error: number;
}

const MAX_KEYS = 65_536;
const MAX_KEY_MEMORY = 16 * MiB;
const NONE = -1;
/** A new one for each process, so that no sender can choose keys that all collide. */
const SEED = Math.random() * 2 ** 32 | 0;

/**
 * Counts byte strings in bounded memory. When it is full it forgets the rarer half, and takes each
 * later key to have been among them: the Space-Saving algorithm, in bulk. With all its keys in
 * use, no count is short by more than the total divided by half their number.
 */
export class FrequentKeys {
  /** The most times that a key which is not held can have come. 0 while all counts are exact. */
  floor = 0;
  /** How many keys are held. */
  size = 0;
  /** The keys, end to end. Key `n` starts where the one before it ends. */
  readonly #keys = new Sink();
  readonly #bounds: Int32Array;
  readonly #hashes: Int32Array;
  readonly #counts: Float64Array;
  readonly #errors: Float64Array;
  /** Room to sort the counts in. */
  readonly #sorted: Float64Array;
  /** An open-addressed table of key numbers, never more than half full. */
  readonly #slots: Int32Array;

  /** `capacity` is a power of two. */
  constructor(capacity = MAX_KEYS) {
    this.#bounds = new Int32Array(capacity + 1);
    this.#hashes = new Int32Array(capacity);
    this.#counts = new Float64Array(capacity);
    this.#errors = new Float64Array(capacity);
    this.#sorted = new Float64Array(capacity);
    this.#slots = new Int32Array(capacity * 2).fill(NONE);
  }

  /** Counts the first `length` bytes of `key`. */
  add(key: Uint8Array, length: number): void {
    let hash = SEED;
    for (let i = 0; i < length; i++) hash = Math.imul(hash ^ key[i], 0x01000193);
    hash ^= hash >>> 15;
    const mask = this.#slots.length - 1;
    for (let slot = hash & mask; this.#slots[slot] !== NONE; slot = slot + 1 & mask) {
      const n = this.#slots[slot];
      if (this.#hashes[n] === hash && this.#isKey(n, key, length)) return void this.#counts[n]++;
    }
    const error = this.floor;
    while (this.size === this.#counts.length || this.#keys.length > MAX_KEY_MEMORY) this.#forget();
    this.#keys.copy(key, 0, length);
    this.#append(hash, 1, error);
  }

  /** The `limit` most frequent keys. Each is a view that is good until the next `add`. */
  top(limit: number): Frequent[] {
    const counts = this.#counts;
    const order = Array.from({ length: this.size }, (_, n) => n);
    return order.sort((a, b) => counts[b] - counts[a]).slice(0, limit).map((n) => ({
      key: this.#keys.bytes.subarray(this.#bounds[n], this.#bounds[n + 1]),
      count: counts[n],
      error: this.#errors[n],
    }));
  }

  #isKey(n: number, key: Uint8Array, length: number): boolean {
    const start = this.#bounds[n];
    if (this.#bounds[n + 1] - start !== length) return false;
    const { bytes } = this.#keys;
    for (let i = 0; i < length; i++) if (bytes[start + i] !== key[i]) return false;
    return true;
  }

  /** Makes a key of the bytes that `#keys` has gained. */
  #append(hash: number, count: number, error: number): void {
    const n = this.size++;
    this.#bounds[n + 1] = this.#keys.length;
    this.#hashes[n] = hash;
    this.#counts[n] = count;
    this.#errors[n] = error;
    const mask = this.#slots.length - 1;
    let slot = hash & mask;
    while (this.#slots[slot] !== NONE) slot = slot + 1 & mask;
    this.#slots[slot] = n;
  }

  /** Forgets each key that can have come no more often than the median one. */
  #forget(): void {
    const { size } = this;
    const keys = this.#keys;
    const most = this.#sorted.subarray(0, size);
    for (let n = 0; n < size; n++) most[n] = this.#counts[n] + this.#errors[n];
    this.floor = Math.max(this.floor, most.sort()[size - 1 >> 1]);
    this.#slots.fill(NONE);
    this.size = keys.length = 0;
    for (let n = 0, start = 0, end; n < size; n++, start = end) {
      end = this.#bounds[n + 1];
      if (this.#counts[n] + this.#errors[n] <= this.floor) continue;
      keys.bytes.copyWithin(keys.length, start, end);
      keys.length += end - start;
      this.#append(this.#hashes[n], this.#counts[n], this.#errors[n]);
    }
  }
}
