import type { Reporter } from "../engine/context.ts";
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

/** A container on its way out. */
interface Flight extends Pick<Piece, "parts" | "payloads"> {
  readonly delivery: Delivery;
  /** How many of its datagrams have been tried. */
  sent: number;
  /** Whether the next one has had its turn at the pace. */
  hasTurn: boolean;
  /** What became of one of its datagrams, which loses all of it. */
  loss: Error | undefined;
}

function isOver({ parts, sent, loss }: Flight): boolean {
  return sent === parts.length || loss !== undefined;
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

  write({ parts, payloads }: Piece, delivery: Delivery): void | Promise<void> {
    return this.#fly({ parts, payloads, delivery, sent: 0, hasTurn: false, loss: undefined });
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

  /** It makes no promise unless it must wait, which would double the cost of a small datagram. */
  #fly(flight: Flight): void | Promise<void> {
    while (!isOver(flight)) {
      const waiting = this.#sendNext(flight);
      if (waiting !== undefined) return waiting.then(() => this.#fly(flight));
    }
    this.#timer ??= setTimeout(() => this.sync(), BOUNCE_WAIT_MS).unref();
  }

  #sendNext(flight: Flight): void | Promise<void> {
    const { giveUp } = flight.delivery;
    giveUp.throwIfAborted();
    const delay = flight.hasTurn ? 0 : this.#pace?.take() ?? 0;
    flight.hasTurn = true;
    if (delay >= 1) return sleep(delay, giveUp);
    const result = this.#sender.send(flight.parts[flight.sent]);
    if (result instanceof Promise) return result.then((error) => this.#noteSent(flight, error));
    if (errorCode(result) === "EAGAIN") return sleep(RETRY_MS, giveUp);
    this.#noteSent(flight, result);
  }

  #noteSent(flight: Flight, error: Error | undefined): void {
    if (flight.sent++ === 0) {
      this.#settle();
      this.#latest = flight;
    }
    flight.hasTurn = false;
    flight.loss ??= error;
  }

  /** Counts the latest container, unless more of it is still to be sent. */
  #settle(): void {
    if (this.#latest === undefined || !isOver(this.#latest)) return;
    const { payloads, parts, delivery: { counters }, loss } = this.#latest;
    this.#latest = undefined;
    if (loss !== undefined) {
      counters.dropped += payloads;
      counters.deliveryFailures += payloads;
      return this.#warn(loss);
    }
    counters.written += payloads;
    for (const { length } of parts) counters.bytes += length;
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
