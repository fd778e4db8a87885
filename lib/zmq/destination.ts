import type { Delivery, Destination, Piece } from "../engine/output.ts";
import { Bell } from "../engine/waiting.ts";
import { KiB, MiB } from "../limits.ts";
import { isReady } from "../native/ready.ts";
import { unsentBytes } from "../native/sockets.ts";
import type { SocketOptions } from "../native/zmq-socket.ts";
import type { Link, LinkSetup } from "./link.ts";
import { Outbox } from "./outbox.ts";

/** libzmq gathers this much from its queue for each write to the kernel. */
const WRITE_BUFFER_SIZE = 8 * KiB;
/** The limit on what libzmq holds when messages are large. Otherwise its own comes first. */
const MAX_OUTBOX_SIZE = 32 * MiB;
/** libzmq does not say when a message has left, so we look: often at first, and then seldom. */
const [MIN_LOOK_MS, MAX_LOOK_MS] = [1, 100];
/** A wait this long is worth a warning. */
const LONG_WAIT_MS = 2000;

/** What every sending socket is opened with. */
export const SENDING: SocketOptions = {
  // A queue lives as long as its connection, so that it is always clear who holds a message.
  IMMEDIATE: 1,
  OUT_BATCH_SIZE: WRITE_BUFFER_SIZE,
  // Peers send only handshakes and subscriptions.
  MAXMSGSIZE: BigInt(8 * KiB),
};

/** Sends each unit as a message, and waits for a peer with room. As it stands, this is PUSH. */
export class ZmqDestination implements Destination {
  protected readonly link: Link;
  protected readonly outbox: Outbox = new Outbox();
  readonly #setup: LinkSetup;
  readonly #change = new Bell();
  #lookedAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #hasLostPeer = false;

  constructor(link: Link, setup: LinkSetup) {
    this.link = link;
    this.#setup = setup;
    link.onChange = (hasLostPeer) => {
      if (hasLostPeer) this.#peerLost();
      this.refresh();
      this.#change.ring();
      this.#lookLater();
    };
  }

  write(piece: Piece, { counters, giveUp }: Delivery): void | Promise<void> {
    if (performance.now() - this.#lookedAt >= MIN_LOOK_MS) this.#look();
    if (this.#hasLostPeer) this.warn("a peer has gone; what it had not yet read is lost");
    this.#hasLostPeer = false;
    this.outbox.add(piece, counters);
    this.#lookLater();
    const isPosted = () => this.post() && this.outbox.size <= MAX_OUTBOX_SIZE;
    if (!isPosted()) return this.#until(isPosted, giveUp);
  }

  /** Waits until the peers' kernels have everything, since closing could lose the rest. */
  sync({ giveUp }: Delivery): Promise<void> {
    const isEmpty = (fd: number) => unsentBytes(fd) === 0;
    return this.#until(() => {
      return this.post() && this.outbox.size === 0 &&
        [...this.link.connections.keys()].every(isEmpty);
    }, giveUp);
  }

  async close(delivery: Delivery): Promise<void> {
    try {
      await this.sync(delivery);
    } finally {
      clearTimeout(this.#timer);
      this.outbox.release();
      await this.link.close();
    }
  }

  /** Passes on the messages that wait, and returns whether none is left. */
  protected post(): boolean {
    return this.outbox.post(this.link.socket);
  }

  /** Lets the socket catch up with its connections. */
  protected refresh(): void {
    this.link.socket.refresh();
  }

  /** What to say of a long wait, unless it is said elsewhere. */
  protected explainWait(): string | undefined {
    if (this.link.peers > 0) return "a peer is not reading; waiting for it";
    return this.#setup.spec.direction === "accept" ? "no peer yet; waiting for one" : undefined;
  }

  protected warn(message: string): void {
    this.#setup.report.warn(`${this.#setup.spec.name}: ${message}`);
  }

  /** Looks until `isDone`, or until `giveUp` aborts. */
  async #until(isDone: () => boolean, giveUp: AbortSignal): Promise<void> {
    const start = performance.now();
    let hasWarned = false;
    // After `giveUp`, a write that was waiting must not touch the socket, which may be closed.
    do {
      this.#look();
      if (giveUp.aborted || isDone()) return;
      const waited = performance.now() - start;
      if (waited > LONG_WAIT_MS && !hasWarned) {
        hasWarned = true;
        const explanation = this.explainWait();
        if (explanation !== undefined) this.warn(explanation);
      }
      await this.#change.wait(giveUp, Math.min(MIN_LOOK_MS + waited / 4, MAX_LOOK_MS));
    } while (!giveUp.aborted);
  }

  /** The order matters: a lost peer must be seen before libzmq discards the messages for it. */
  #look(): void {
    this.#lookedAt = performance.now();
    this.link.update();
    let isBlocked = false;
    for (const fd of this.link.connections.keys()) isBlocked ||= !isReady(fd, "write");
    this.outbox.collect(isBlocked ? WRITE_BUFFER_SIZE : 0);
    this.refresh();
  }

  /** Keeps the counters true while nothing is being written. */
  #lookLater(): void {
    if (this.outbox.size === 0) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.#look();
      this.post();
      this.#lookLater();
    }, MAX_LOOK_MS);
  }

  /** With other peers left, there is no telling which of the messages were for this one. */
  #peerLost(): void {
    this.#hasLostPeer = this.#setup.spec.pattern === "pushpull";
    if (this.link.peers > 0) return;
    this.outbox.collect(0);
    this.outbox.recall();
  }
}
