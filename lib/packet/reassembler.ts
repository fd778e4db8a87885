import { asBuffer, Sink } from "../bytes/sink.ts";
import type { Time } from "../bytes/time.ts";
import { MAX_FRAGMENT_MEMORY } from "../limits.ts";
import type { Datagram } from "./datagram.ts";
import { type Fragment, fragmentOf, FragmentSet } from "./fragments.ts";

/** How long a datagram's fragments may take to come, as RFC 8200 has it. */
const TIMEOUT_SECONDS = 60;
/** Most of the memory is for the fragments' bytes. The rest is for keeping track of them. */
const RING_SIZE = MAX_FRAGMENT_MEMORY * 3 / 4;
const MAX_FRAGMENTS = 32_768;

/** A fragment, and when it was captured. */
export interface TimedFragment extends Fragment, Time {}

/** A datagram that is still incomplete, in a list from the oldest to the newest. */
interface Incomplete {
  readonly key: string;
  readonly deadline: number;
  /** Gone once fragments have contradicted each other. The rest are then dropped as they come. */
  set: FragmentSet<TimedFragment> | undefined;
  /** How far into the ring's stream of bytes its first fragment was put. */
  readonly position: number;
  /** How many fragments have come for it. */
  count: number;
  older: Incomplete | undefined;
  newer: Incomplete | undefined;
}

/** Puts IPv4 and IPv6 fragments together, in bounded memory and by the capture's own clock. */
export class Reassembler {
  readonly #byKey = new Map<string, Incomplete>();
  readonly #joined = new Sink();
  readonly #onLoss: () => void;
  #oldest: Incomplete | undefined;
  #newest: Incomplete | undefined;
  /** Copies would be garbage for the collector, and a flood of them would double our memory. */
  #ring: Uint8Array | undefined;
  #position = 0;
  #fragmentCount = 0;

  /** `onLoss` hears of each datagram that is given up. */
  constructor(onLoss: () => void) {
    this.#onLoss = onLoss;
  }

  /**
   * Takes a fragment. If that completes its datagram, `datagram` becomes the whole, which is good
   * until the next call, and the result is its fragments in the order of their data.
   */
  add(datagram: Datagram, { seconds, nanoseconds }: Time): readonly TimedFragment[] | undefined {
    this.expire(seconds);
    const fragment = fragmentOf(datagram);
    if (fragment === undefined) {
      this.#onLoss();
      return undefined;
    }
    const { offset, size } = fragment;
    const packet = this.#keep(fragment.packet);
    const key = keyOf(datagram);
    const entry = this.#byKey.get(key) ?? this.#begin(key, seconds + TIMEOUT_SECONDS);
    this.#position += packet.length;
    entry.count++;
    this.#fragmentCount++;
    const kept = { packet, offset, size, seconds, nanoseconds };
    if (!entry.set?.add(kept, datagram.isLastFragment)) entry.set = undefined;
    if (!entry.set?.isComplete) return undefined;
    this.#remove(entry);
    if (entry.set.assemble(this.#joined, datagram)) return entry.set.fragments;
    this.#onLoss();
    return undefined;
  }

  /** Gives up the datagrams whose time has run out. `Infinity` gives up all of them. */
  expire(seconds: number): void {
    while (this.#oldest !== undefined && this.#oldest.deadline < seconds) this.#giveUpOldest();
  }

  /** Copies a packet to the ring's position, over the oldest datagrams if it must. */
  #keep(packet: Uint8Array): Uint8Array {
    if (this.#oldest === undefined) this.#position = 0;
    const roomToEnd = RING_SIZE - this.#position % RING_SIZE;
    if (packet.length > roomToEnd) this.#position += roomToEnd;
    const overwritten = this.#position + packet.length - RING_SIZE;
    while (
      this.#oldest && (this.#oldest.position < overwritten || this.#fragmentCount >= MAX_FRAGMENTS)
    ) {
      this.#giveUpOldest();
    }
    const ring = this.#ring ??= new Uint8Array(RING_SIZE);
    const start = this.#position % RING_SIZE;
    ring.set(packet, start);
    return ring.subarray(start, start + packet.length);
  }

  #begin(key: string, deadline: number): Incomplete {
    const [older, position] = [this.#newest, this.#position];
    const set = new FragmentSet<TimedFragment>();
    const entry: Incomplete = { key, deadline, set, position, count: 0, older, newer: undefined };
    if (older === undefined) this.#oldest = entry;
    else older.newer = entry;
    this.#byKey.set(key, this.#newest = entry);
    return entry;
  }

  #giveUpOldest(): void {
    this.#remove(this.#oldest!);
    this.#onLoss();
  }

  #remove({ key, count, older, newer }: Incomplete): void {
    if (older === undefined) this.#oldest = newer;
    else older.newer = newer;
    if (newer === undefined) this.#newest = older;
    else newer.older = older;
    this.#byKey.delete(key);
    this.#fragmentCount -= count;
  }
}

/** What the fragments of one datagram share. In IPv6 the protocol is no part of that. */
function keyOf({ bytes, source, addressSize, version, protocol, fragmentId }: Datagram): string {
  const addresses = asBuffer(bytes, source, source + 2 * addressSize).toString("latin1");
  return `${version === 4 ? protocol : ""} ${fragmentId} ${addresses}`;
}
