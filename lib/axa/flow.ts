import type { Message } from "./messages.ts";
import { type RateLimit, WHOLE_SAMPLE } from "./options.ts";

const SECOND_MS = 1000;

/** What has become of the payloads of a client's channels. */
class Counts {
  /** Payloads that were held against the watches. */
  filtered = 0;
  /** What the feeds lost before it reached the server. */
  missed = 0;
  /** Payloads that matched, and were in the sample. Each is counted once more below. */
  collected = 0;
  sent = 0;
  rateLimited = 0;
  congested = 0;
  /** Hits that the client could not have read. AXA has no count for them but that of congestion. */
  tooLarge = 0;
}

/** One client's sampling and rate limit, and the count of what it was sent and what it lost. */
export class Flow {
  readonly totals: Counts = new Counts();
  /** How many of a million hits are sent. */
  sample = WHOLE_SAMPLE;
  #perSecond = Infinity;
  #reportSeconds = 1;
  #sampleCredit = 0;
  #secondBegan = -Infinity;
  #inThisSecond = 0;
  #reported = new Counts();
  #reportedAt = performance.now();

  get rateLimit(): RateLimit {
    return {
      perSecond: this.#perSecond,
      current: this.#inThisSecond,
      reportSeconds: this.#reportSeconds,
    };
  }

  set rateLimit({ perSecond, reportSeconds }: RateLimit) {
    this.#perSecond = perSecond || this.#perSecond;
    this.#reportSeconds = reportSeconds || this.#reportSeconds;
  }

  /** Counts a batch, before its hits are offered to `admit`. */
  beginBatch(payloads: number): void {
    this.totals.filtered += payloads;
    const now = performance.now();
    if (now - this.#secondBegan < SECOND_MS) return;
    this.#secondBegan = now;
    this.#inThisSecond = 0;
  }

  /** Counts a hit, and says whether to send it. */
  admit(isCongested: boolean): boolean {
    this.#sampleCredit += this.sample;
    if (this.#sampleCredit < WHOLE_SAMPLE) return false;
    this.#sampleCredit -= WHOLE_SAMPLE;
    const { totals } = this;
    totals.collected++;
    const isOverLimit = ++this.#inThisSecond > this.#perSecond;
    if (isOverLimit) totals.rateLimited++;
    else if (isCongested) totals.congested++;
    return !isOverLimit && !isCongested;
  }

  /** The losses since the last report, if there are any, and it is time or the last chance. */
  takeReport(isLast = false): Message<"missed"> | undefined {
    const now = performance.now();
    if (now - this.#reportedAt < this.#reportSeconds * SECOND_MS && !isLast) return undefined;
    const added = (name: keyof Counts) => this.totals[name] - this.#reported[name];
    const report = {
      type: "missed",
      missed: added("missed"),
      congested: added("congested") + added("tooLarge"),
      rateLimited: added("rateLimited"),
      filtered: added("filtered"),
      since: Math.floor((Date.now() - (now - this.#reportedAt)) / SECOND_MS),
    } as const;
    if (report.missed + report.congested + report.rateLimited === 0) return undefined;
    this.#reported = { ...this.totals };
    this.#reportedAt = now;
    return report;
  }

  /** The reply to a request for the accounting. */
  describe(): string {
    const { filtered, missed, collected, sent, rateLimited, congested, tooLarge } = this.totals;
    return `total-filtered=${filtered} total-missed=${missed} total-collected=${collected} ` +
      `total-sent=${sent} total-ratelimited=${rateLimited} total-congested=${congested + tooLarge}`;
  }
}
