import { ZmqDestination } from "./destination.ts";
import type { Link, LinkSetup } from "./link.ts";

/** What every unit starts with, and so what subscribers ask for. */
export const TOPIC = "NMSG";
/** How long records are held for a subscriber that is starting or restarting. */
const GRACE_MS = 3000;
/** Subscribers that were already trying to connect have all come by then. */
const GATHER_MS = 300;
/** How long a live feed waits for one subscriber of several. */
const PATIENCE_MS = 100;

/** Publishes through XPUB, which is PUB to its peers, but tells who has subscribed. */
export class Publisher extends ZmqDestination {
  /** Whether the records come from a network, which does not wait for a slow subscriber. */
  isLive = false;
  readonly #startsAt: number;
  /** The subscriptions that take our units. libzmq reports each once, for all who share it. */
  #topics = 0;
  #aloneSince: number | undefined;
  #fullSince: number | undefined;
  #isDropping = false;

  constructor(link: Link, setup: LinkSetup) {
    super(link, setup);
    this.#startsAt = setup.spec.direction === "accept" ? performance.now() + GATHER_MS : 0;
  }

  protected override post(): boolean {
    if (!this.outbox.hasWaiting) return true;
    const now = performance.now();
    if (now < this.#startsAt) return false;
    if (this.#topics === 0 || this.link.peers === 0) {
      return now - (this.#aloneSince ??= now) > GRACE_MS && this.#dropUnheard();
    }
    this.#aloneSince = undefined;
    this.#isDropping = false;
    if (!super.post()) {
      const hasWaited = now - (this.#fullSince ??= now) > PATIENCE_MS;
      if (!(hasWaited && this.isLive && this.link.peers > 1 && this.#postPastSlow())) return false;
    }
    this.#fullSince = undefined;
    return true;
  }

  protected override refresh(): void {
    for (let frames; (frames = this.link.socket.receiveFrames());) {
      const [isSubscribing] = frames[0];
      const topic = frames[0].toString("latin1", 1);
      if (isSubscribing <= 1 && TOPIC.startsWith(topic)) this.#topics += isSubscribing ? 1 : -1;
    }
  }

  protected override explainWait(): string | undefined {
    return this.#topics > 0 ? super.explainWait() : undefined;
  }

  #dropUnheard(): true {
    if (!this.#isDropping) this.warn("no subscriber; records are dropped until one comes");
    this.#isDropping = true;
    this.outbox.dropUnheard();
    return true;
  }

  /** One slow subscriber must not cost the others their records. It alone misses some. */
  #postPastSlow(): boolean {
    this.warn("a subscriber is too slow, and misses records that the others get");
    this.link.socket.set({ XPUB_NODROP: 0 });
    const isPosted = super.post();
    this.link.socket.set({ XPUB_NODROP: 1 });
    return isPosted;
  }
}
