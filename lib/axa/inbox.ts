import type { InputLog } from "../engine/input.ts";
import { Bell } from "../engine/waiting.ts";
import type { Batch } from "../wire/batch.ts";
import { HitDecoder, isHit } from "./hits.ts";
import { type Message, MessageReader, opOf } from "./messages.ts";

const MISSED = opOf("missed");
const RAD_MISSED = opOf("radMissed");
/** How often incomplete fragments are looked at, to give up the old ones. */
const EXPIRY_CHECK_MS = 1000;

/** Whether a message is a hit or a report of lost hits, and no answer to a request. */
export function belongsInInbox(op: number): boolean {
  return isHit(op) || op === MISSED || op === RAD_MISSED;
}

/** A client's hits and missed reports, kept as they came until the reader asks for more. */
export class Inbox {
  readonly #log: InputLog;
  readonly #messages = new MessageReader("server");
  readonly #decoder: HitDecoder;
  readonly #arrival = new Bell();

  constructor(log: InputLog) {
    this.#log = log;
    this.#decoder = new HitDecoder(log);
  }

  /** The bytes that wait. */
  get size(): number {
    return this.#messages.unread;
  }

  /** Takes whole messages. */
  put(bytes: Uint8Array, start: number, end: number): void {
    if (start === end) return;
    this.#messages.push(bytes, start, end);
    this.#arrival.ring();
  }

  /** Waits until something may have come, or `stop` aborts. */
  wait(stop: AbortSignal): Promise<void> {
    const { holdsFragments } = this.#decoder.units;
    return this.#arrival.wait(stop, holdsFragments ? EXPIRY_CHECK_MS : undefined);
  }

  /** The next payloads, if any wait. The batch is good until the next call. */
  take(): Batch | undefined {
    const messages = this.#messages;
    while (messages.next()) {
      if (!isHit(messages.op)) {
        this.#countMissed(messages.decode() as Message<"missed" | "radMissed">);
      } else if (!this.#decoder.add(messages)) {
        messages.putBack();
        break;
      }
    }
    this.#decoder.units.expire();
    const batch = this.#decoder.take();
    return batch.count > 0 ? batch : undefined;
  }

  /** Counts the fragments that will now never be whole. */
  finish(): void {
    this.#decoder.units.finish();
  }

  #countMissed(report: Message<"missed" | "radMissed">): void {
    const { missed, congested, rateLimited } = report.type === "missed" ? report : {
      missed: report.upstream.missed + report.upstream.congested + report.upstream.rateLimited,
      congested: report.congested,
      rateLimited: report.rateLimited,
    };
    const total = missed + congested + rateLimited;
    if (total === 0) return;
    const reason = `the server reports ${total} missed: ${missed} lost before they reached it, ` +
      `${congested} dropped for congestion, ${rateLimited} over the rate limit`;
    this.#log.reject("missed", reason, {}, total);
  }
}
