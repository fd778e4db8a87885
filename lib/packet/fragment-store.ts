import { Buffer } from "node:buffer";
import type { Time } from "../bytes/time.ts";
import { MAX_FRAGMENT_MEMORY } from "../limits.ts";
import { Chains, mix, NONE, SEED } from "./chains.ts";
import { copyWords } from "../bytes/copy.ts";
import type { Datagram } from "./datagram.ts";
import type { TimedFragment } from "./fragments.ts";

// An entry is these words, and then a fragment. It is known by its first word's place in the ring.
const WORDS = 0;
/** The entry of the datagram's first fragment to come, its head. `NONE` once that is removed. */
const HEAD = 1;
const NEXT = 2;
const PACKET_SIZE = 3;
const OFFSET = 4;
const SIZE = 5;
const IS_LAST = 6;
const SECONDS_LOW = 7;
const SECONDS_HIGH = 8;
const NANOSECONDS = 9;
const OFFSET_LINKS = 10;
// The rest of the words are used only in a head.
const DATAGRAM_LINKS = OFFSET_LINKS + Chains.WORDS;
const RECEIVED = DATAGRAM_LINKS + Chains.WORDS;
const TOTAL = RECEIVED + 1;
const KEY = TOTAL + 1;
/** The kind of datagram, its id, and two addresses. */
const KEY_WORDS = 10;
const HEADER_WORDS = KEY + KEY_WORDS;

const RING_WORDS = MAX_FRAGMENT_MEMORY / 4;
const CHAIN_COUNT = 2 ** 17;
/** A total that no fragments can reach. */
const UNREACHABLE = 2 ** 31 - 1;

/**
 * The fragments of incomplete datagrams, in the order in which they came, in one ring. Objects
 * would be garbage, and a flood of them would take several times the limit.
 */
export class FragmentStore {
  readonly #words = new Int32Array(RING_WORDS);
  readonly #view = new DataView(this.#words.buffer);
  readonly #byDatagram = new Chains(DATAGRAM_LINKS);
  readonly #byOffset = new Chains(OFFSET_LINKS);
  readonly #key = new Int32Array(KEY_WORDS);
  #first = 0;
  #used = 0;

  constructor() {
    this.#byDatagram.reset(this.#words, CHAIN_COUNT);
    this.#byOffset.reset(this.#words, CHAIN_COUNT);
  }

  /** The head of the oldest datagram. */
  get oldest(): number {
    return this.#used === 0 ? NONE : this.#first;
  }

  hasRoomFor(fragment: Datagram): boolean {
    const size = wordsFor(fragment);
    return this.#used + this.#paddingFor(size) + size <= RING_WORDS;
  }

  /** Keeps a fragment unless it is a repeat, and returns its datagram's head. */
  add(fragment: Datagram, time: Time): number {
    const words = this.#words;
    const keyHash = this.#readKey(fragment);
    const known = this.#findDatagram(keyHash);
    const entry = this.#write(fragment, time);
    const head = known === NONE ? this.#makeHead(entry, keyHash) : known;
    const offsetHash = mix(keyHash ^ fragment.fragmentOffset);
    const twin = this.#findOffset(head, fragment.fragmentOffset, offsetHash);
    if (twin !== NONE) {
      if (!this.#isSame(entry, twin)) this.spoil(head);
      return head;
    }
    this.#used += words[entry + WORDS];
    this.#byOffset.add(entry, offsetHash);
    words[entry + HEAD] = head;
    words[entry + NEXT] = entry === head ? NONE : words[head + NEXT];
    if (entry !== head) words[head + NEXT] = entry;
    words[head + RECEIVED] += words[entry + SIZE];
    if (fragment.isLastFragment && words[head + TOTAL] === NONE) {
      words[head + TOTAL] = words[entry + OFFSET] + words[entry + SIZE];
    }
    return head;
  }

  /** Whether there is as much data as the datagram should have. If that leaves gaps, it clashes. */
  hasEnough(head: number): boolean {
    const total = this.#words[head + TOTAL];
    return total !== NONE && this.#words[head + RECEIVED] >= total;
  }

  /** Sees to it that a datagram never has enough. It stays, to take in its other fragments. */
  spoil(head: number): void {
    this.#words[head + TOTAL] = UNREACHABLE;
  }

  secondsOf(entry: number): number {
    return this.#words[entry + SECONDS_HIGH] * 2 ** 32 + (this.#words[entry + SECONDS_LOW] >>> 0);
  }

  /** A datagram's fragments, which are good until the next `add`. */
  fragmentsOf(head: number): TimedFragment[] {
    const words = this.#words;
    const fragments = [];
    for (let entry = head; entry !== NONE; entry = words[entry + NEXT]) {
      fragments.push({
        packet: new Uint8Array(words.buffer, packetOf(entry), words[entry + PACKET_SIZE]),
        offset: words[entry + OFFSET],
        size: words[entry + SIZE],
        isLast: words[entry + IS_LAST] === 1,
        seconds: this.secondsOf(entry),
        nanoseconds: words[entry + NANOSECONDS],
      });
    }
    return fragments;
  }

  remove(head: number): void {
    const words = this.#words;
    this.#byDatagram.remove(head);
    for (let entry = head; entry !== NONE; entry = words[entry + NEXT]) {
      this.#byOffset.remove(entry);
      words[entry + HEAD] = NONE;
    }
    while (this.#used > 0 && words[this.#first + HEAD] === NONE) {
      this.#used -= words[this.#first + WORDS];
      this.#first = (this.#first + words[this.#first + WORDS]) % RING_WORDS;
    }
    // Starting again keeps a quiet capture from touching the whole ring.
    if (this.#used === 0) this.#first = 0;
  }

  /** The words to leave unused at the ring's end, so that an entry is in one piece. */
  #paddingFor(size: number): number {
    const left = RING_WORDS - (this.#first + this.#used) % RING_WORDS;
    return size > left ? left : 0;
  }

  /** Writes an entry after the last one, without yet counting it as used. */
  #write(fragment: Datagram, { seconds, nanoseconds }: Time): number {
    const { view, start, declaredEnd, transportStart } = fragment;
    const words = this.#words;
    const padding = this.#paddingFor(wordsFor(fragment));
    if (padding > 0) {
      words[RING_WORDS - padding + WORDS] = padding;
      words[RING_WORDS - padding + HEAD] = NONE;
      this.#used += padding;
    }
    const entry = (this.#first + this.#used) % RING_WORDS;
    words[entry + WORDS] = wordsFor(fragment);
    words[entry + PACKET_SIZE] = declaredEnd - start;
    words[entry + OFFSET] = fragment.fragmentOffset;
    words[entry + SIZE] = declaredEnd - transportStart;
    words[entry + IS_LAST] = Number(fragment.isLastFragment);
    words[entry + SECONDS_LOW] = seconds;
    words[entry + SECONDS_HIGH] = Math.floor(seconds / 2 ** 32);
    words[entry + NANOSECONDS] = nanoseconds;
    copyWords(this.#view, packetOf(entry), view, start, declaredEnd);
    return entry;
  }

  #makeHead(entry: number, keyHash: number): number {
    this.#words.set(this.#key, entry + KEY);
    this.#words[entry + RECEIVED] = 0;
    this.#words[entry + TOTAL] = NONE;
    this.#byDatagram.add(entry, keyHash);
    return entry;
  }

  /** Takes what the fragments of one datagram share, and returns its hash. */
  #readKey({ view, source, addressSize, version, protocol, fragmentId }: Datagram): number {
    const key = this.#key.fill(0);
    // In IPv6 the protocol is no part of it.
    key[0] = version === 4 ? protocol : NONE;
    key[1] = fragmentId;
    for (let i = 0; i < addressSize / 2; i++) key[2 + i] = view.getInt32(source + 4 * i);
    let hash = SEED;
    for (let i = 0; i < KEY_WORDS; i++) hash = mix(hash ^ key[i]);
    return hash;
  }

  #findDatagram(hash: number): number {
    const chains = this.#byDatagram;
    for (let head = chains.first(hash); head !== NONE; head = chains.next(head)) {
      let same = 0;
      while (same < KEY_WORDS && this.#words[head + KEY + same] === this.#key[same]) same++;
      if (same === KEY_WORDS) return head;
    }
    return NONE;
  }

  #findOffset(head: number, offset: number, hash: number): number {
    const words = this.#words;
    let entry = this.#byOffset.first(hash);
    while (entry !== NONE && (words[entry + HEAD] !== head || words[entry + OFFSET] !== offset)) {
      entry = this.#byOffset.next(entry);
    }
    return entry;
  }

  /** Headers may differ, as between two taps that a router lies between. */
  #isSame(a: number, b: number): boolean {
    const words = this.#words;
    const [dataA, dataB] = [a, b].map((entry) => {
      const size = words[entry + SIZE];
      return Buffer.from(words.buffer, packetOf(entry) + words[entry + PACKET_SIZE] - size, size);
    });
    return words[a + IS_LAST] === words[b + IS_LAST] && dataA.equals(dataB);
  }
}

/** An even number, so that padding always has room for its first two words. */
function wordsFor({ start, declaredEnd }: Datagram): number {
  return HEADER_WORDS + (declaredEnd - start + 3 >> 2) + 1 & ~1;
}

/** Where an entry's packet starts, in bytes. */
function packetOf(entry: number): number {
  return (entry + HEADER_WORDS) * 4;
}
