import { asBuffer, type Sink } from "./sink.ts";

const WORD = 8;
/** This much of every phrase is written whatever its size, so that a short one takes no branch. */
const HEAD = 3 * WORD;

/**
 * A fixed text that is written eight bytes at a time. Each eight are held as a double, which keeps
 * their bits because no UTF-8 spells a NaN.
 */
export class Phrase {
  readonly #size: number;
  readonly #words: number[] = [];

  constructor(text: string) {
    const padded = asBuffer(new Uint8Array(text.length * 3 + HEAD));
    this.#size = padded.write(text);
    for (let at = 0; at < Math.max(this.#size, HEAD); at += WORD) {
      this.#words.push(padded.readDoubleLE(at));
    }
  }

  write(out: Sink): void {
    const words = this.#words;
    out.reserve(this.#size + HEAD);
    const { view, length } = out;
    view.setFloat64(length, words[0], true);
    view.setFloat64(length + WORD, words[1], true);
    view.setFloat64(length + 2 * WORD, words[2], true);
    for (let i = 3; i < words.length; i++) view.setFloat64(length + i * WORD, words[i], true);
    out.length = length + this.#size;
  }
}

const SLOT_BITS = 8;
/** 2^32 over the golden ratio, which spreads neighbouring keys over the slots. */
const SPREAD = 0x9e3779b1 | 0;

/** Texts that depend on a 32-bit key. Traffic uses few keys, so the latest texts are kept. */
export class Phrases {
  readonly #spell: (key: number) => string;
  readonly #keys = new Int32Array(1 << SLOT_BITS);
  readonly #phrases = new Array<Phrase | undefined>(1 << SLOT_BITS).fill(undefined);

  constructor(spell: (key: number) => string) {
    this.#spell = spell;
  }

  write(out: Sink, key: number): void {
    const slot = Math.imul(key, SPREAD) >>> 32 - SLOT_BITS;
    let phrase = this.#phrases[slot];
    if (phrase === undefined || this.#keys[slot] !== (key | 0)) {
      phrase = this.#phrases[slot] = new Phrase(this.#spell(key));
      this.#keys[slot] = key;
    }
    phrase.write(out);
  }
}
