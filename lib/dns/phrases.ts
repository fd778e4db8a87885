import { asBuffer, type Sink } from "../bytes/sink.ts";

const WORD = 8;

/**
 * A fixed ASCII text that is written eight bytes at a time. Each eight are held as a double,
 * which keeps their bits because no ASCII text spells a NaN.
 */
class Phrase {
  readonly #size: number;
  readonly #words: number[] = [];

  constructor(text: string) {
    const padded = asBuffer(new Uint8Array(text.length + WORD));
    this.#size = padded.write(text, "latin1");
    for (let at = 0; at < this.#size; at += WORD) this.#words.push(padded.readDoubleLE(at));
  }

  write(out: Sink): void {
    const words = this.#words;
    out.reserve(this.#size + WORD);
    const { view, length } = out;
    for (let i = 0; i < words.length; i++) view.setFloat64(length + i * WORD, words[i], true);
    out.length = length + this.#size;
  }
}

const SLOT_BITS = 8;
/** 2^32 over the golden ratio, which spreads neighbouring keys over the slots. */
const SPREAD = 0x9e3779b1 | 0;

/**
 * Texts that depend on a 32-bit key. Traffic uses few keys, so the latest texts are kept. They are
 * data and not compiled literals, because a sender chooses the keys and compiling is slow.
 */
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
