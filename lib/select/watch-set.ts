import { toLowerCase } from "../bytes/ascii.ts";
import { Sink } from "../bytes/sink.ts";
import { ADDRESSES, DOMAINS, type Seeker } from "./value-scanners.ts";
import { prefixMask, type Watch } from "./watch.ts";

/** Hears the tag of a watch that matches. Returning true ends the search. */
export type OnMatch = (tag: number) => boolean;

const stopAtFirst: OnMatch = () => true;

// An entry is three 32-bit words, its form, and its key: an address, or a name in lower case.
const NEXT = 0;
const HASH = 4;
const TAG = 8;
const KEY_SIZE = 12;
const FORM = 13;
const KEY = 14;
// The form of an address is its prefix length, 0 to 128. These are the forms of a name.
const EXACT = 254;
const WILDCARD = 255;

const NONE = -1;
/** Every entry is linked anew when the tables grow, so they grow seldom. */
const GROWTH = 4;
const MAX_LABEL_SIZE = 63;
const MAX_NAME_SIZE = 255;
/** A new one for each process, so that nobody can make a list whose entries all collide. */
const SEED = Math.random() * 2 ** 32 | 0;

/** Where each label of the name in hand starts. */
const labels = new Int32Array(MAX_NAME_SIZE);
/** The address in hand, cut to a prefix. */
const network = new Uint8Array(16);

/**
 * Address and domain watches, each with a tag. It is one hash table in flat memory, which is asked
 * at most once for each prefix length or name depth in use, however many watches there are.
 */
export class WatchSet {
  /** How many different watches it holds. */
  size = 0;
  readonly #entries = new Sink();
  #buckets = new Int32Array(64).fill(NONE);
  /** A Bloom filter, small enough to stay in the processor's cache, that answers most misses. */
  #filter = new Int32Array(32);
  /** By the hash of a prefix's whole bytes, a bit for each number of bits that may follow them. */
  #extraBits = new Uint8Array(128);
  /** The prefix lengths in use, shortest first. */
  readonly #ipv4Prefixes: number[] = [];
  readonly #ipv6Prefixes: number[] = [];
  /** Whether there is a wildcard, and whether there is an exact name, with this many labels. */
  readonly #wildcardAt = new Uint8Array(MAX_NAME_SIZE);
  readonly #exactAt = new Uint8Array(MAX_NAME_SIZE);
  /** For each depth, a bit for each size that a watch's label there has, modulo 32. */
  readonly #labelSizesAt = new Int32Array(MAX_NAME_SIZE);

  /** A visitor that stops at the first address or domain that any watch matches. */
  readonly anyMatch: Seeker & { seeks: number } = {
    seeks: 0,
    address: (bytes, start, end) => this.matchAddress(bytes, start, end, stopAtFirst),
    domain: (bytes, start, end) => this.matchName(bytes, start, end, stopAtFirst),
  };

  /** Adds a watch. Channel and error watches match no content, and are passed over. */
  add(watch: Watch, tag = 0): void {
    if (watch.kind === "ip") {
      const { address, prefix } = watch;
      this.anyMatch.seeks |= ADDRESSES;
      const prefixes = address.length === 4 ? this.#ipv4Prefixes : this.#ipv6Prefixes;
      if (!prefixes.includes(prefix)) {
        prefixes.push(prefix);
        prefixes.sort((a, b) => a - b);
      }
      const key = cutToPrefix(address, 0, address.length, prefix);
      this.#insert(hashPrefix(address, 0, prefix), prefix, key, address.length, tag);
    } else if (watch.kind === "dns") {
      const { name, wildcard } = watch;
      const depth = findLabels(name, 0, name.length);
      if (depth === NONE) return;
      this.anyMatch.seeks |= DOMAINS;
      (wildcard ? this.#wildcardAt : this.#exactAt)[depth] = 1;
      let hash = SEED;
      for (let level = 0; level <= depth; level++) {
        const from = labels[depth - level];
        this.#labelSizesAt[level] |= 1 << name[from];
        if (level > 0) hash = hashLabel(hash, name, from);
      }
      const form = wildcard ? WILDCARD : EXACT;
      this.#insert(finish(hash, form), form, name, labels[depth] + 1, tag);
    }
  }

  /**
   * Tells `onMatch` of each watch that covers an address of 4 or 16 bytes, and returns whether it
   * ended the search. Without `onMatch`, that is whether any watch matches.
   */
  matchAddress(bytes: Uint8Array, start: number, end: number, onMatch = stopAtFirst): boolean {
    const size = end - start;
    if (size !== 4 && size !== 16) return false;
    const prefixes = size === 4 ? this.#ipv4Prefixes : this.#ipv6Prefixes;
    for (let i = 0, wholeBytes = NONE, extraBits = 0; i < prefixes.length; i++) {
      const prefix = prefixes[i];
      if (prefix >> 3 !== wholeBytes) {
        wholeBytes = prefix >> 3;
        extraBits = this.#extraBits[this.#extraBitsSlot(bytes, start, prefix)];
      }
      if ((extraBits & 1 << (prefix & 7)) === 0) continue;
      const hash = hashPrefix(bytes, start, prefix);
      if (!this.#mayHold(hash)) continue;
      const key = cutToPrefix(bytes, start, size, prefix);
      if (this.#find(hash, prefix, key, 0, size, onMatch)) return true;
    }
    return false;
  }

  /** {@link matchAddress} for an uncompressed wire name, in any letter case. */
  matchName(bytes: Uint8Array, start: number, end: number, onMatch = stopAtFirst): boolean {
    if (this.#labelSizesAt[0] === 0) return false;
    const count = findLabels(bytes, start, end);
    // From the root down, so that the hash of each domain goes on from that of its parent.
    let hash = SEED;
    for (let depth = 0; depth <= count; depth++) {
      const from = labels[count - depth];
      if ((this.#labelSizesAt[depth] & 1 << bytes[from]) === 0) return false;
      if (depth > 0) hash = hashLabel(hash, bytes, from);
      const size = labels[count] + 1 - from;
      if (this.#wildcardAt[depth] === 1) {
        if (this.#findName(hash, WILDCARD, bytes, from, size, onMatch)) return true;
      }
      if (depth === count && this.#exactAt[depth] === 1) {
        return this.#findName(hash, EXACT, bytes, from, size, onMatch);
      }
    }
    return false;
  }

  #findName(
    labelsHash: number,
    form: number,
    bytes: Uint8Array,
    start: number,
    size: number,
    onMatch: OnMatch,
  ): boolean {
    const hash = finish(labelsHash, form);
    return this.#mayHold(hash) && this.#find(hash, form, bytes, start, size, onMatch);
  }

  #extraBitsSlot(bytes: Uint8Array, start: number, prefix: number): number {
    return hashPrefix(bytes, start, prefix & ~7) & this.#extraBits.length - 1;
  }

  #mayHold(hash: number): boolean {
    const bits = filterBits(hash);
    return (this.#filter[hash & this.#filter.length - 1] & bits) === bits;
  }

  #find(
    hash: number,
    form: number,
    key: Uint8Array,
    start: number,
    size: number,
    onMatch: OnMatch,
  ): boolean {
    const { bytes, view } = this.#entries;
    const isName = form >= EXACT;
    let at = this.#buckets[hash & this.#buckets.length - 1];
    for (; at !== NONE; at = view.getInt32(at + NEXT)) {
      if (view.getInt32(at + HASH) !== hash) continue;
      let same = bytes[at + FORM] === form && bytes[at + KEY_SIZE] === size;
      for (let i = 0; same && i < size; i++) {
        same = bytes[at + KEY + i] === (isName ? toLowerCase(key[start + i]) : key[start + i]);
      }
      if (same && onMatch(view.getInt32(at + TAG))) return true;
    }
    return false;
  }

  #insert(hash: number, form: number, key: Uint8Array, size: number, tag: number): void {
    if (this.#mayHold(hash) && this.#find(hash, form, key, 0, size, (held) => held === tag)) return;
    if (this.size++ === this.#buckets.length) this.#grow();
    const entries = this.#entries;
    const at = entries.length;
    const bytes = entries.reserve(KEY + size);
    entries.view.setInt32(at + HASH, hash);
    entries.view.setInt32(at + TAG, tag);
    bytes[at + KEY_SIZE] = size;
    bytes[at + FORM] = form;
    for (let i = 0; i < size; i++) {
      bytes[at + KEY + i] = form >= EXACT ? toLowerCase(key[i]) : key[i];
    }
    entries.length += KEY + size;
    this.#link(at);
  }

  #link(at: number): void {
    const { bytes, view } = this.#entries;
    const hash = view.getInt32(at + HASH);
    const bucket = hash & this.#buckets.length - 1;
    view.setInt32(at + NEXT, this.#buckets[bucket]);
    this.#buckets[bucket] = at;
    this.#filter[hash & this.#filter.length - 1] |= filterBits(hash);
    const form = bytes[at + FORM];
    if (form < EXACT) {
      this.#extraBits[this.#extraBitsSlot(bytes, at + KEY, form)] |= 1 << (form & 7);
    }
  }

  #grow(): void {
    this.#buckets = new Int32Array(this.#buckets.length * GROWTH).fill(NONE);
    this.#filter = new Int32Array(this.#filter.length * GROWTH);
    this.#extraBits = new Uint8Array(this.#extraBits.length * GROWTH);
    const { bytes, length } = this.#entries;
    for (let at = 0; at < length; at += KEY + bytes[at + KEY_SIZE]) this.#link(at);
  }
}

/** Fills `labels`, the root's last. Returns how many come before it, or `NONE` for a bad name. */
function findLabels(bytes: Uint8Array, start: number, end: number): number {
  end = Math.min(end, start + MAX_NAME_SIZE);
  for (let count = 0, at = start; at < end && bytes[at] <= MAX_LABEL_SIZE; count++) {
    labels[count] = at;
    if (bytes[at] === 0) return count;
    at += bytes[at] + 1;
  }
  return NONE;
}

function cutToPrefix(bytes: Uint8Array, start: number, size: number, prefix: number): Uint8Array {
  for (let i = 0; i < size; i++) network[i] = bytes[start + i] & prefixMask(prefix, i);
  return network;
}

function hashLabel(hash: number, bytes: Uint8Array, at: number): number {
  // Setting bit 5 folds the letter case. It also folds a few signs, which `#find` tells apart.
  for (const last = at + bytes[at]; at <= last; at++) {
    hash = Math.imul(hash ^ (bytes[at] | 0x20), 0x01000193);
  }
  return hash;
}

function hashPrefix(bytes: Uint8Array, at: number, prefix: number): number {
  let hash = SEED + Math.imul(prefix, 0x9e3779b1) | 0;
  for (; prefix > 0; prefix -= 32, at += 4) {
    const word = bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3];
    hash = finish(hash, prefix < 32 ? word >> 32 - prefix : word);
  }
  return hash;
}

/** Mixes one more word in, so that every bit of the result depends on every bit of both. */
function finish(hash: number, word: number): number {
  hash ^= word;
  hash = Math.imul(hash ^ hash >>> 16, 0x85ebca6b);
  hash = Math.imul(hash ^ hash >>> 13, 0xc2b2ae35);
  return hash ^ hash >>> 16;
}

/** Two bits of one word, from the end of the hash that does not choose the word. */
function filterBits(hash: number): number {
  return 1 << (hash >>> 27) | 1 << (hash >>> 22);
}
