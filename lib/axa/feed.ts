import type { Reporter } from "../engine/context.ts";
import type { InputCounters } from "../engine/counters.ts";
import { type Input, InputLog } from "../engine/input.ts";
import { Bell } from "../engine/waiting.ts";
import type { Place } from "../errors.ts";
import type { Batch } from "../wire/batch.ts";

/** A batch's place stays with it through the engine's steps, so that is where its feed is noted. */
interface FeedPlace extends Place {
  readonly feed: Feed;
}

/** The feed that has yielded a batch. */
export function feedOf(batch: Batch): Feed {
  return (batch.place as FeedPlace).feed;
}

/** Waits until some client of the channel has room for more, or `stop` aborts. */
type WaitForClient = (stop: AbortSignal) => Promise<void>;

/**
 * An input that is served as a channel. A live one is read all the time. A file or a pipe is read
 * as fast as the channel's fastest client takes it, and not at all while there is no client.
 */
export class Feed implements Input {
  readonly channel: number;
  readonly isLive: boolean;
  readonly log: InputLog;
  readonly canWait: boolean;
  readonly appliesWatches?: boolean;
  readonly checkpoint?: Input["checkpoint"];
  readonly reload?: Input["reload"];
  readonly #input: Input;
  readonly #waitForClient: WaitForClient;
  readonly #report: Reporter;
  #lostSoFar = 0;

  constructor(channel: number, input: Input, waitForClient: WaitForClient, report: Reporter) {
    const { name, kind, counters } = input.log;
    this.channel = channel;
    this.isLive = kind === "feed";
    // The engine reads files one after another, but no channel may wait for another's clients.
    this.log = Object.assign(new InputLog(name, kind === "file" ? "pipe" : kind, report), {
      counters,
    });
    this.canWait = input.canWait;
    this.appliesWatches = input.appliesWatches;
    this.checkpoint = input.checkpoint?.bind(input);
    this.reload = input.reload?.bind(input);
    this.#input = input;
    this.#waitForClient = waitForClient;
    this.#report = report;
  }

  async *read(stop: AbortSignal): AsyncIterable<Batch> {
    const { channel, log, isLive } = this;
    if (!isLive) await this.#waitForClient(stop);
    for await (const batch of this.#input.read(stop)) {
      if (!isLive) await this.#waitForClient(stop);
      if (!isLive && stop.aborted) return;
      batch.place = { ...batch.place, feed: this } as FeedPlace;
      yield batch;
    }
    if (stop.aborted) return;
    this.#report.debug(1, `channel ${channel}: ${log.name} has ended`);
    // The server stays up, so that its clients can finish and need not reconnect in vain.
    await new Bell().wait(stop);
  }

  /** How much the input has lost since the last call. */
  takeLoss(): number {
    const before = this.#lostSoFar;
    this.#lostSoFar = lossOf(this.log.counters);
    return this.#lostSoFar - before;
  }

  close(): void | Promise<void> {
    return this.#input.close();
  }
}

function lossOf(counters: InputCounters): number {
  // A datagram that the kernel drops shows again as a gap in its sender's sequence.
  const containers = Math.max(counters.sequenceGaps, counters.kernelDrops);
  return containers + counters.expiredFragments + counters.crcFailures + counters.missed;
}
