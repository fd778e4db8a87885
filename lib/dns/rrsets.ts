import { toLowerCase } from "../bytes/ascii.ts";
import type { DnsMessage } from "./message.ts";
import { followPointers, isSameName } from "./name.ts";

/** In place of a record's number, after the last record of an RRset. */
export const NO_RECORD = -1;

/** Up to here, comparing every pair of names costs less than hashing each name. */
const FEW_RECORDS = 16;
/** Unknown to senders, so that none can make a message whose names all have one hash. */
const SEED = Math.random() * 2 ** 32 | 0;
const FNV_PRIME = 0x01000193;

/**
 * The records of a section, grouped by owner, type and class, in the order in which each group
 * first appears. It is used again for the next section.
 */
export class RRsets {
  count = 0;
  /** By RRset, its first record. */
  readonly firsts: number[] = [];
  /** By record, the next record of its RRset. */
  readonly nexts: number[] = [];
  readonly #lasts: number[] = [];
  readonly #hashes: number[] = [];

  group(message: DnsMessage, section: number): void {
    const { firsts, nexts } = this;
    const lasts = this.#lasts;
    const hashes = this.#hashes;
    const first = message.first(section);
    const after = message.after(section);
    const isCrowded = after - first > FEW_RECORDS;
    let count = 0;
    while (nexts.length < after) nexts.push(NO_RECORD);
    for (let record = first; record < after; record++) {
      const hash = isCrowded ? hashOf(message, record) : message.typeAndClass(record);
      // Backwards, because the records of an RRset are nearly always neighbours.
      let set = count - 1;
      while (set >= 0 && !(hashes[set] === hash && belongTogether(message, firsts[set], record))) {
        set--;
      }
      if (set >= 0) {
        nexts[lasts[set]] = record;
      } else {
        firsts[set = count++] = record;
        hashes[set] = hash;
      }
      lasts[set] = record;
      nexts[record] = NO_RECORD;
    }
    this.count = count;
  }
}

function belongTogether(message: DnsMessage, a: number, b: number): boolean {
  return message.typeAndClass(a) === message.typeAndClass(b) &&
    isSameName(message.bytes, message.start, message.owner(a), message.owner(b));
}

function hashOf(message: DnsMessage, record: number): number {
  const { bytes, start } = message;
  let hash = SEED ^ message.typeAndClass(record);
  let at = message.owner(record);
  while (bytes[at = followPointers(bytes, start, at)] !== 0) {
    for (const next = at + 1 + bytes[at]; at < next; at++) {
      hash = Math.imul(hash ^ toLowerCase(bytes[at]), FNV_PRIME);
    }
  }
  return hash;
}
