/** The most keys that a tally tells apart. */
const MAX_KEYS = 65_536;

/** Counts by key. Once it is full, new keys are counted together. */
export class Tally<Key> {
  /** The count for the keys that came too late to have their own. */
  unlisted = 0;
  readonly #counts = new Map<Key, { count: number }>();
  // Keys come in runs.
  #lastKey: Key | undefined;
  #last = { count: 0 };

  add(key: Key): void {
    if (key !== this.#lastKey) {
      let counter = this.#counts.get(key);
      if (counter === undefined) {
        if (this.#counts.size === MAX_KEYS) return void this.unlisted++;
        this.#counts.set(key, counter = { count: 0 });
      }
      this.#lastKey = key;
      this.#last = counter;
    }
    this.#last.count++;
  }

  /** The most frequent first. */
  sorted(): { key: Key; count: number }[] {
    const all = Array.from(this.#counts, ([key, { count }]) => ({ key, count }));
    return all.sort((a, b) => b.count - a.count);
  }
}
