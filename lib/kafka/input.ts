import type { Context } from "../engine/context.ts";
import type { LossCounter } from "../engine/counters.ts";
import { type Input, InputLog } from "../engine/input.ts";
import { KiB, MiB } from "../limits.ts";
import { KafkaConsumer, type Rebalance } from "../native/kafka/consumer.ts";
import { ERROR, OFFSET } from "../native/librdkafka.ts";
import type { Batch } from "../wire/batch.ts";
import { FRAGMENT_LIFETIME_MS } from "../wire/fragments.ts";
import type { Start } from "./address.ts";
import { createDecoder, type RecordDecoder } from "./decoders.ts";
import { Group } from "./group.ts";
import type { Link, Tuning } from "./link.ts";
import type { KafkaOptions } from "./options.ts";
import { Positions } from "./positions.ts";
import { type Survey, surveyTopic } from "./survey.ts";

/** What the library fetches ahead, and with that, the most that one fetch brings. */
const PREFETCH_SIZE = 8 * MiB;
/** What a fetched record is taken to cost besides its bytes. */
const RECORD_OVERHEAD = 128;
/** The most that is read in one turn, also when it is all bad or all fragments. */
const TURN_SIZE = MiB;
/** How long opening waits for the brokers. After that, reading does. */
const OPEN_MS = 2000;
const TICK_MS = 1000;
/** After a pause this long, the rest of a container may be late through no fault of its sender. */
const STALL_MS = 5000;
/** Errors for which the library skips records. */
const UNREADABLE = new Set<number>([ERROR.badMessage, ERROR.badCompression, ERROR.notImplemented]);

function tuning(group: string | undefined, stopsAtEnd: boolean): Tuning {
  return {
    defaults: {
      "queued.max.messages.kbytes": PREFETCH_SIZE / KiB,
      // How long the partitions of a dead worker go unread.
      "session.timeout.ms": 10_000,
      "fetch.wait.max.ms": stopsAtEnd ? 100 : undefined,
    },
    fixed: {
      "group.id": group,
      "enable.auto.commit": false,
      "enable.auto.offset.store": false,
      "enable.partition.eof": true,
      // Reading always starts at a number, so this is only for an offset that is gone.
      "auto.offset.reset": "earliest",
    },
  };
}

/** Names the partition and offset in what it reports. */
class RecordLog extends InputLog {
  at: { readonly partition: number; readonly offset: number } | undefined;

  override reject(counter: LossCounter, reason: string, _place?: unknown, count?: number): void {
    const place = this.at ? `partition ${this.at.partition}, offset ${this.at.offset}: ` : "";
    super.reject(counter, place + reason, {}, count);
  }
}

/** Reads a topic: all of it, one partition, or the share that a group gives this member. */
export class KafkaInput implements Input {
  readonly log: RecordLog;
  readonly canWait = true;
  readonly checkpoint?: () => () => Promise<void>;
  readonly #link: Link;
  readonly #options: KafkaOptions;
  readonly #consumer: KafkaConsumer;
  readonly #positions: Positions;
  readonly #group?: Group;
  readonly #newDecoder: () => RecordDecoder;
  #decoder: RecordDecoder;
  #survey: Survey | undefined;
  #payloadsRead = 0;
  #readSinceNudge = 0;
  #lastTurn = 0;
  #steadySince = 0;

  /** Fixes what `newest` means, and refuses a missing topic, unless the brokers are slow to say. */
  static async open(link: Link, options: KafkaOptions, context: Context): Promise<KafkaInput> {
    const input = new KafkaInput(link, options, context);
    try {
      await input.#begin(AbortSignal.timeout(OPEN_MS));
      return input;
    } catch (error) {
      await input.close();
      throw error;
    }
  }

  private constructor(link: Link, options: KafkaOptions, context: Context) {
    const { form, topic, group } = link.address;
    const log = this.log = new RecordLog(link.name, "feed", context.report);
    this.#link = link;
    this.#options = options;
    this.#newDecoder = () => createDecoder(form, log, options, context);
    this.#decoder = this.#newDecoder();
    this.#consumer = link.connect(tuning(group, link.isBatchJob), (properties) => {
      return new KafkaConsumer(topic, properties, {
        log: (level, facility, text) => link.log(level, facility, text),
        error(code, text, isFatal) {
          log.at = undefined;
          if (UNREADABLE.has(code)) log.reject("badUnits", text);
          else link.error(code, text, isFatal);
        },
      });
    });
    this.#positions = new Positions(this.#consumer, log);
    if (group === undefined) return;
    const member = this.#group = new Group(link, this.#consumer, this.#positions);
    this.checkpoint = () => member.checkpoint();
  }

  async *read(stop: AbortSignal): AsyncIterable<Batch> {
    const survey = this.#survey ?? await this.#begin(stop);
    if (survey === undefined) return;
    const [positions, group] = [this.#positions, this.#group];
    // A timer, because lag matters most while a slow output keeps this loop waiting.
    const lagTimer = setInterval(() => positions.updateLag(), TICK_MS);
    try {
      while (!stop.aborted) {
        const outcome = this.#fill();
        this.#payloadsRead += this.#decoder.count;
        if (this.#decoder.count > 0) yield this.#decoder.take();
        positions.settle(this.#decoder.holdsFragments);
        this.#expireFragments();
        if (stop.aborted) break;
        // Only a batch makes the engine take a checkpoint, so an empty one asks for it.
        if (outcome !== "full" && group?.needsCommit) yield this.#decoder.take();
        if (typeof outcome === "object") await this.#rebalance(outcome, survey, stop);
        else if (await this.#hasEnded(survey, stop)) return this.#finish();
        else if (outcome === "drained") await this.#consumer.wait(stop, TICK_MS);
      }
      // A group has not committed its fragments, and will get them again.
      if (group === undefined) this.#finish();
    } finally {
      clearInterval(lagTimer);
      positions.updateLag();
    }
  }

  close(): Promise<void> {
    return this.#consumer.close();
  }

  async #begin(signal: AbortSignal): Promise<Survey | undefined> {
    const { start: given } = this.#link.address;
    const start: Start = given ?? (this.#link.isBatchJob ? "oldest" : "newest");
    const survey = await surveyTopic(this.#link, this.#consumer, start, signal);
    if (survey === undefined) return undefined;
    if (this.#group !== undefined) {
      this.#consumer.joinGroup();
    } else {
      this.#positions.add(survey.starts, survey.ends);
      this.#consumer.start(survey.starts);
    }
    return this.#survey = survey;
  }

  /** Decodes what has been fetched, up to one batch, and says why it stopped. */
  #fill(): "full" | "drained" | Rebalance {
    const [consumer, decoder, { value }] = [this.#consumer, this.#decoder, this.#consumer];
    // A batch is committed whole or not at all, so one ends where a run with a count does.
    const count = this.#group && this.#options.count;
    const room = count ? count - this.#payloadsRead % count : Infinity;
    let size = 0;
    let found;
    consumer.serve();
    this.#link.check();
    while (size < TURN_SIZE && decoder.count < room && !decoder.isFull) {
      found = consumer.next();
      if (typeof found !== "string") break;
      size += RECORD_OVERHEAD;
      this.log.at = consumer;
      this.#positions.advance(found);
      if (found === "end") continue;
      decoder.add(value.bytes, 0, value.length);
      size += value.length;
    }
    this.log.at = undefined;
    if (size > 0) this.#link.answered();
    this.#nudgeFetchers(size);
    return typeof found === "string" ? "full" : found ?? "drained";
  }

  /**
   * Once the library has fetched its fill, it looks again only each second, or when it has a
   * request to send. So this sends one, whose answer is not needed, before the queue runs dry.
   */
  #nudgeFetchers(size: number): void {
    this.#readSinceNudge += size;
    if (this.#readSinceNudge < PREFETCH_SIZE / 2) return;
    this.#readSinceNudge = 0;
    const partitions = this.#positions.all.map(({ partition }) => partition);
    this.#consumer.findOffsets(partitions, OFFSET.newest, 0);
  }

  /** Fragments wait at the broker for as long as it takes, so only steady reading ages them. */
  #expireFragments(): void {
    const now = performance.now();
    if (now - this.#lastTurn > STALL_MS) this.#steadySince = now;
    this.#lastTurn = now;
    if (now - Math.max(this.#steadySince, this.#link.troubledAt) < FRAGMENT_LIFETIME_MS) return;
    this.#decoder.expire();
    this.#positions.settleBefore(now - FRAGMENT_LIFETIME_MS);
  }

  async #rebalance({ isGain, partitions }: Rebalance, survey: Survey, stop: AbortSignal) {
    if (isGain) return await this.#group!.gain(partitions, survey, stop);
    await this.#group!.lose(partitions, stop);
    // Whoever gets the partitions reads the fragments that are held here again.
    if (this.#positions.all.length === 0) this.#decoder = this.#newDecoder();
  }

  /** Whether a batch job is done. A group's is when all of the topic is, whoever read it. */
  async #hasEnded(survey: Survey, stop: AbortSignal): Promise<boolean> {
    if (!this.#link.isBatchJob) return false;
    const ownAreDone = this.#positions.all.every(({ hasReachedEnd }) => hasReachedEnd);
    if (ownAreDone && (await this.#group?.othersAreDone(survey, stop) ?? true)) return true;
    this.#link.keepWaiting(ownAreDone ? "the group" : "the brokers");
    return false;
  }

  #finish(): void {
    this.#decoder.finish();
    this.#positions.settle(false);
  }
}
