import { Sink } from "../bytes/sink.ts";
import type { Time } from "../bytes/time.ts";
import { NONE } from "./chains.ts";
import type { Datagram } from "./datagram.ts";
import { FragmentStore } from "./fragment-store.ts";
import { assemble, hasRightLength, type TimedFragment } from "./fragments.ts";

/** How long a datagram's fragments may take to come, as RFC 8200 has it. */
const TIMEOUT_SECONDS = 60;

/** Puts IPv4 and IPv6 fragments together, in bounded memory and by the capture's own clock. */
export class Reassembler {
  readonly #joined = new Sink();
  readonly #onLoss: () => void;
  /** Made for the first fragment, which most captures never have. */
  #store: FragmentStore | undefined;

  /** `onLoss` hears of each datagram that is given up. */
  constructor(onLoss: () => void) {
    this.#onLoss = onLoss;
  }

  /**
   * Takes a fragment. If that completes its datagram, `datagram` becomes the whole, and the result
   * is its fragments in the order of their data. Both are good until the next call.
   */
  add(datagram: Datagram, time: Time): readonly TimedFragment[] | undefined {
    if (!hasRightLength(datagram)) {
      this.#onLoss();
      return undefined;
    }
    const store = this.#store ??= new FragmentStore();
    this.expire(time.seconds);
    while (!store.hasRoomFor(datagram)) this.#giveUpOldest(store);
    const head = store.add(datagram, time);
    if (!store.hasEnough(head)) return undefined;
    const fragments = assemble(store.fragmentsOf(head), this.#joined, datagram);
    if (fragments === undefined) store.spoil(head);
    else store.remove(head);
    return fragments;
  }

  /** Gives up the datagrams whose time has run out. `Infinity` gives up all of them. */
  expire(seconds: number): void {
    const store = this.#store;
    if (store === undefined) return;
    while (store.oldest !== NONE && seconds - store.secondsOf(store.oldest) > TIMEOUT_SECONDS) {
      this.#giveUpOldest(store);
    }
  }

  #giveUpOldest(store: FragmentStore): void {
    store.remove(store.oldest);
    this.#onLoss();
  }
}
