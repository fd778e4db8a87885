import type { Reporter } from "../engine/context.ts";
import type { OutputCounters } from "../engine/counters.ts";
import type { Delivery, Destination, Piece } from "../engine/output.ts";
import { sleep } from "../engine/waiting.ts";
import { describe, errorCode } from "../errors.ts";
import type { Pace } from "./pace.ts";
import type { Sender } from "./socket.ts";

/** How long the last container stays in doubt, in case the network returns it. */
const BOUNCE_WAIT_MS = 200;
/** How often a full send buffer is tried again. */
const RETRY_MS = 1;
/** A fault that lasts is spoken of again after this long. */
const REMINDER_MS = 60_000;
/** A fault is over after this long without a loss. A distant host refuses only once a second. */
const RECOVERY_MS = 2000;

/** A container that has begun to leave. */
interface Flight {
  readonly payloads: number;
  readonly counters: OutputCounters;
  bytes: number;
  isOver: boolean;
  /** What became of one of its datagrams, which loses all of it. */
  loss: Error | undefined;
}

/** Sends each unit as a datagram. No fault of the network ends it: it counts, warns and goes on. */
export class UdpDestination implements Destination {
  readonly #name: string;
  readonly #sender: Sender;
  readonly #pace: Pace | undefined;
  readonly #report: Reporter;
  /** The container that a bounce would be about. It is not counted yet. */
  #latest: Flight | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #fault: { warnedAt: number; lostAt: number } | undefined;

  constructor(name: string, sender: Sender, pace: Pace | undefined, report: Reporter) {
    this.#name = name;
    this.#sender = sender;
    this.#pace = pace;
    this.#report = report;
    sender.onBounce = (error) => {
      if (this.#latest !== undefined) this.#latest.loss ??= error;
    };
  }

  async write({ parts, payloads }: Piece, { counters, giveUp }: Delivery): Promise<void> {
    const flight: Flight = { payloads, counters, bytes: 0, isOver: false, loss: undefined };
    for (const datagram of parts) {
      const delay = this.#pace?.take() ?? 0;
      if (delay >= 1) await sleep(delay, giveUp);
      let error;
      while (!giveUp.aborted && errorCode(error = await this.#sender.send(datagram)) === "EAGAIN") {
        await sleep(RETRY_MS, giveUp);
      }
      giveUp.throwIfAborted();
      this.#settle();
      this.#latest = flight;
      flight.bytes += datagram.length;
      flight.loss ??= error;
      if (flight.loss !== undefined) break;
    }
    flight.isOver = true;
    this.#timer ??= setTimeout(() => this.sync(), BOUNCE_WAIT_MS).unref();
  }

  async sync(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    await this.#sender.checkBounce();
    this.#settle();
  }

  async close(): Promise<void> {
    await this.sync();
    this.#sender.close();
  }

  /** Counts the latest container, unless more of it is still to be sent. */
  #settle(): void {
    if (!this.#latest?.isOver) return;
    const { payloads, bytes, counters, loss } = this.#latest;
    this.#latest = undefined;
    if (loss !== undefined) {
      counters.dropped += payloads;
      counters.deliveryFailures += payloads;
      return this.#warn(loss);
    }
    counters.written += payloads;
    counters.bytes += bytes;
    if (this.#fault === undefined || performance.now() - this.#fault.lostAt < RECOVERY_MS) return;
    this.#fault = undefined;
    this.#report.warn(`${this.#name}: sending works again`);
  }

  #warn(loss: Error): void {
    const now = performance.now();
    const fault = this.#fault ??= { warnedAt: -Infinity, lostAt: now };
    fault.lostAt = now;
    if (now - fault.warnedAt < REMINDER_MS) return;
    fault.warnedAt = now;
    const until = errorCode(loss) === "ECONNREFUSED" ? "something listens there" : "that is over";
    this.#report.warn(`${this.#name}: ${describe(loss)}; records are dropped until ${until}`);
  }
}
