import { asBuffer, Sink } from "../bytes/sink.ts";
import type { Time } from "../bytes/time.ts";
import { MAX_FRAGMENT_MEMORY } from "../limits.ts";
import type { Datagram } from "./datagram.ts";
import { type Fragment, fragmentOf, FragmentSet } from "./fragments.ts";

/** How long a datagram's fragments may take to come, as RFC 8200 has it. */
const TIMEOUT_SECONDS = 60;
/** What the runtime spends on keeping a fragment, besides its bytes. */
const FRAGMENT_OVERHEAD = 1024;

/** A fragment, and when it was captured. */
export interface TimedFragment extends Fragment, Time {}

/** A datagram that is still incomplete, in a list from the oldest to the newest. */
interface Partial {
  readonly key: string;
  readonly deadline: number;
  /** Gone once fragments have contradicted each other. The rest are then dropped as they come. */
  set: FragmentSet<TimedFragment> | undefined;
  memory: number;
  older: Partial | undefined;
  newer: Partial | undefined;
}

/** Puts IPv4 and IPv6 fragments together, in bounded memory and by the capture's own clock. */
export class Reassembler {
  readonly #partials = new Map<string, Partial>();
  readonly #joined = new Sink();
  readonly #onLoss: () => void;
  #oldest: Partial | undefined;
  #newest: Partial | undefined;
  #memory = 0;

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
    const key = keyOf(datagram);
    const partial = this.#partials.get(key) ?? this.#begin(key, seconds + TIMEOUT_SECONDS);
    const { set } = partial;
    const fragment = fragmentOf(datagram);
    if (set !== undefined && fragment !== undefined) {
      const { offset, size } = fragment;
      const packet = new Uint8Array(fragment.packet);
      const held = set.fragments.length;
      const kept = { packet, offset, size, seconds, nanoseconds };
      if (!set.add(kept, datagram.isLastFragment)) partial.set = undefined;
      if (set.fragments.length > held) this.#charge(partial, packet.length);
    }
    if (partial.set?.isComplete) {
      this.#remove(partial);
      if (partial.set.assemble(this.#joined, datagram)) return partial.set.fragments;
      this.#onLoss();
    }
    while (this.#memory > MAX_FRAGMENT_MEMORY) this.#giveUpOldest();
    return undefined;
  }

  /** Gives up the datagrams whose time has run out. `Infinity` gives up all of them. */
  expire(seconds: number): void {
    while (this.#oldest !== undefined && this.#oldest.deadline < seconds) this.#giveUpOldest();
  }

  #begin(key: string, deadline: number): Partial {
    const older = this.#newest;
    const set = new FragmentSet<TimedFragment>();
    const partial: Partial = { key, deadline, set, memory: 0, older, newer: undefined };
    if (older === undefined) this.#oldest = partial;
    else older.newer = partial;
    this.#partials.set(key, this.#newest = partial);
    this.#charge(partial, key.length);
    return partial;
  }

  #charge(partial: Partial, size: number): void {
    partial.memory += size + FRAGMENT_OVERHEAD;
    this.#memory += size + FRAGMENT_OVERHEAD;
  }

  #giveUpOldest(): void {
    this.#remove(this.#oldest!);
    this.#onLoss();
  }

  #remove({ key, memory, older, newer }: Partial): void {
    if (older === undefined) this.#oldest = newer;
    else older.newer = newer;
    if (newer === undefined) this.#newest = older;
    else newer.older = older;
    this.#partials.delete(key);
    this.#memory -= memory;
  }
}

/** What the fragments of one datagram share. In IPv6 the protocol is no part of that. */
function keyOf({ bytes, source, addressSize, version, protocol, fragmentId }: Datagram): string {
  const addresses = asBuffer(bytes, source, source + 2 * addressSize).toString("latin1");
  return `${version === 4 ? protocol : ""} ${fragmentId} ${addresses}`;
}
