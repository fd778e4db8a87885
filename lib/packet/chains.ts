/** No entry. */
export const NONE = -1;

/** What every hash starts from. It is secret, so that no sender can make keys collide. */
export const SEED: number = Math.random() * 2 ** 32 | 0;

/** One step of a hash: `mix(hash ^ word)`. */
export function mix(value: number): number {
  value = Math.imul(value ^ value >>> 16, 0x85ebca6b);
  value = Math.imul(value ^ value >>> 13, 0xc2b2ae35);
  return value ^ value >>> 16;
}

// The words of an entry that its chain uses.
const HASH = 0;
const NEXT = 1;
const PREVIOUS = 2;

/**
 * A hash index whose links lie in the entries themselves. Each chain is a ring in the order in
 * which its entries were added, so adding and removing take one step however many share a key.
 */
export class Chains {
  /** How many words of each entry it needs. */
  static readonly WORDS = 3;
  readonly #links: number;
  #arena: Int32Array = new Int32Array(0);
  #heads = new Int32Array(0);

  /** `links` is where those words are in an entry. */
  constructor(links: number) {
    this.#links = links;
  }

  /** Empties the index. `chainCount` is a power of two. */
  reset(arena: Int32Array, chainCount: number): void {
    this.#arena = arena;
    if (this.#heads.length !== chainCount) this.#heads = new Int32Array(chainCount);
    this.#heads.fill(NONE);
  }

  add(entry: number, hash: number): void {
    this.#arena[entry + this.#links + HASH] = hash;
    this.restore(entry);
  }

  /** Adds an entry again, after a reset. */
  restore(entry: number): void {
    const arena = this.#arena;
    const links = this.#links;
    const chain = this.#chainOf(entry);
    const head = this.#heads[chain];
    if (head === NONE) {
      this.#heads[chain] = arena[entry + links + NEXT] = arena[entry + links + PREVIOUS] = entry;
      return;
    }
    const tail = arena[head + links + PREVIOUS];
    arena[entry + links + NEXT] = head;
    arena[entry + links + PREVIOUS] = tail;
    arena[tail + links + NEXT] = arena[head + links + PREVIOUS] = entry;
  }

  remove(entry: number): void {
    const arena = this.#arena;
    const links = this.#links;
    const next = arena[entry + links + NEXT];
    const previous = arena[entry + links + PREVIOUS];
    const chain = this.#chainOf(entry);
    arena[previous + links + NEXT] = next;
    arena[next + links + PREVIOUS] = previous;
    if (this.#heads[chain] === entry) this.#heads[chain] = next === entry ? NONE : next;
  }

  /** The oldest entry in the chain for a hash. Other hashes share that chain. */
  first(hash: number): number {
    return this.#heads[hash & this.#heads.length - 1];
  }

  next(entry: number): number {
    const next = this.#arena[entry + this.#links + NEXT];
    return next === this.#heads[this.#chainOf(entry)] ? NONE : next;
  }

  #chainOf(entry: number): number {
    return this.#arena[entry + this.#links + HASH] & this.#heads.length - 1;
  }
}
