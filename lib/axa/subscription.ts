import { Buffer } from "node:buffer";
import { toLowerCase } from "../bytes/ascii.ts";
import { UsageError } from "../errors.ts";
import { refusePipe } from "../select/list-file.ts";
import { formatWatch, listPath, readWatches, type Watch } from "../select/watch.ts";
import { quote } from "../suggest.ts";
import { ALL_CHANNELS, MAX_CHANNEL, parseChannels } from "./channels.ts";
import type { Connection } from "./connection.ts";
import { ANOMALY_NAME_SIZE, ANOMALY_PARAMETERS_SIZE, MAX_TAG, type Message } from "./messages.ts";
import { MAX_RATE_LIMIT, WHOLE_SAMPLE } from "./options.ts";

/** What to ask an AXA server for. */
export interface AxaSubscription {
  /** Channels to turn on: `204`, `"ch204"` or `"all"`. By default, those that the watches need. */
  readonly channels?: readonly (number | string)[];
  /** `ip=…`, `dns=…`, `ch=N`, `errors` or `@FILE`. Without any, the channels come whole. */
  readonly watch?: readonly string[];
  /** Modules of a RAD server, each `NAME[,PARAMETERS]`. */
  readonly anomalies?: readonly string[];
  /** The most hits that the server may send in a second. */
  readonly rateLimit?: number;
  /** The percentage of the hits that the server should send. */
  readonly sample?: number;
}

/** AXA's tools give this tag to all but an SRA watch. RAD ties watches to modules by it. */
const FIRST_TAG = 1;
/** Watches are sent this many at a time, without waiting for each reply. */
const WATCHES_IN_FLIGHT = 1024;
const SAMPLE_OF_A_PERCENT = WHOLE_SAMPLE / 100;

/** Watches by their text, which also makes each come once. */
type Watches = Map<string, Watch>;

/**
 * A checked subscription, and the requests that set it up. They are those of sratunnel and
 * radtunnel, which send their watches, channels and modules last first.
 */
export class Subscription {
  readonly #given: AxaSubscription;
  readonly #channels: number[];
  readonly #anomalies: Message<"anomaly">[];
  #watches: Watches;
  #connection: Connection | undefined;
  /** The watches that the server has, with their tags. */
  #tags = new Map<string, number>();

  /** What cannot be asked of any server is a `UsageError`. */
  constructor(given: AxaSubscription) {
    const { channels = [], anomalies = [], watch = [], rateLimit = 1, sample = 100 } = given;
    if (!(Number.isInteger(rateLimit) && rateLimit >= 1 && rateLimit <= MAX_RATE_LIMIT)) {
      throw new UsageError(`a rate limit is 1 to ${MAX_RATE_LIMIT} hits a second`);
    }
    if (!(sample * SAMPLE_OF_A_PERCENT >= 1 && sample <= 100)) {
      throw new UsageError(`a sample is ${1 / SAMPLE_OF_A_PERCENT} to 100 percent`);
    }
    if (channels.length + anomalies.length + watch.length === 0) {
      throw new UsageError("say what to get from the AXA server: --channel, --watch or --anomaly");
    }
    if (channels.length > 0 && anomalies.length > 0) {
      throw new UsageError("--anomaly is for a RAD server, which has no --channel");
    }
    this.#given = given;
    this.#channels = [...new Set(channels.flatMap(toChannels))].reverse();
    this.#anomalies = anomalies.map(toAnomaly).reverse();
    this.#watches = this.#readWatches();
  }

  get #isRad(): boolean {
    return this.#anomalies.length > 0;
  }

  /** Makes the requests, unless they have been made on this connection. */
  async startOn(connection: Connection): Promise<void> {
    if (connection === this.#connection) return;
    this.#connection = connection;
    await this.#start(connection);
  }

  /** Reads the `@FILE` lists again, and tells the server. If that fails, the old lists stay. */
  async reload(): Promise<void> {
    for (const path of this.#given.watch?.map(listPath) ?? []) if (path) refusePipe(path);
    const before = this.#watches;
    const now = this.#readWatches();
    if (now.size === before.size && [...now.keys()].every((text) => before.has(text))) return;
    try {
      await this.#changeTo(now);
    } catch (error) {
      await this.#changeTo(before);
      throw error;
    }
  }

  async #start(connection: Connection): Promise<void> {
    const { rateLimit, sample, watch = [] } = this.#given;
    const ask = (message: Message, purpose: string) => {
      return connection.request({ ...message, tag: FIRST_TAG }, purpose);
    };
    if (rateLimit !== undefined) {
      const option = { kind: "rateLimit", value: { perSecond: rateLimit } } as const;
      await ask({ type: "option", option }, "set the rate limit");
    }
    if (sample !== undefined) {
      const option = { kind: "sample", value: Math.trunc(sample * SAMPLE_OF_A_PERCENT) } as const;
      await ask({ type: "option", option }, "set the sample");
    }
    await ask({ type: "pause" }, "pause");
    this.#tags = new Map();
    const watches = watch.length > 0 ? this.#watches : await this.#wholeChannels(connection);
    await this.#addWatches(connection, watches);
    for (const channel of this.#channelsToTurnOn()) {
      const what = channel === ALL_CHANNELS ? "all channels" : `channel ${channel}`;
      await ask({ type: "channel", channel, on: true }, `turn on ${what}`);
    }
    for (const anomaly of this.#anomalies) await ask(anomaly, `start ${quote(anomaly.name)}`);
    await ask({ type: "go" }, "start");
  }

  /** On an SRA server, the watches that stay lose no hit. */
  async #changeTo(watches: Watches): Promise<void> {
    const connection = this.#connection;
    this.#watches = watches;
    if (connection === undefined || connection.failure) return;
    if (this.#isRad) {
      await connection.request({ type: "stop", tag: FIRST_TAG }, "stop the modules");
      return await this.#start(connection);
    }
    const gone = [...this.#tags].filter(([text]) => !this.#watches.has(text));
    await inFlights(gone, async ([text, tag]) => {
      await connection.request({ type: "stop", tag }, `stop the watch ${text}`);
      this.#tags.delete(text);
    });
    await this.#addWatches(connection, this.#watches);
  }

  #addWatches(connection: Connection, watches: Watches): Promise<void> {
    const taken = new Set(this.#tags.values());
    let free = FIRST_TAG;
    const added = [...watches].filter(([text]) => !this.#tags.has(text)).reverse();
    return inFlights(added, async ([text, watch]) => {
      while (taken.has(free)) free++;
      const tag = this.#isRad ? FIRST_TAG : free++;
      await connection.request({ type: "watch", tag, watch }, `watch ${text}`);
      this.#tags.set(text, tag);
    });
  }

  #readWatches(): Watches {
    const watches: Watches = new Map();
    for (const given of readWatches(this.#given.watch ?? [])) {
      if (this.#isRad && given.kind !== "ip" && given.kind !== "dns") {
        throw new UsageError(
          `a RAD server takes no watch ${formatWatch(given)}, only ip= and dns=`,
        );
      }
      for (const watch of inAxaTerms(given)) watches.set(formatWatch(watch), watch);
      if (watches.size > MAX_TAG) throw new UsageError(`AXA takes at most ${MAX_TAG} watches`);
    }
    return watches;
  }

  /** A server sends nothing unless a watch matches, so each channel gets a watch for all of it. */
  async #wholeChannels(connection: Connection): Promise<Watches> {
    const channels = this.#channels.includes(ALL_CHANNELS)
      ? (await connection.listChannels()).map(({ channel }) => channel)
      : this.#channels.toReversed();
    const watches = channels.map((channel): Watch => ({ kind: "channel", channel }));
    return new Map(watches.map((watch) => [formatWatch(watch), watch]));
  }

  #channelsToTurnOn(): number[] {
    if (this.#isRad || this.#channels.length > 0) return this.#channels;
    const needed = [...this.#watches.values()].map((watch) => {
      return watch.kind === "channel" ? watch.channel : ALL_CHANNELS;
    });
    return needed.length === 0 || needed.includes(ALL_CHANNELS) ? [ALL_CHANNELS] : needed;
  }
}

async function inFlights<T>(items: readonly T[], send: (item: T) => Promise<void>): Promise<void> {
  for (let from = 0; from < items.length; from += WATCHES_IN_FLIGHT) {
    const flight = await Promise.allSettled(items.slice(from, from + WATCHES_IN_FLIGHT).map(send));
    for (const result of flight) if (result.status === "rejected") throw result.reason;
  }
}

/** AXA's tools send domains in lower case, and have no prefix of length 0 but its two halves. */
function inAxaTerms(watch: Watch): Watch[] {
  if (watch.kind === "dns") return [{ ...watch, name: watch.name.map(toLowerCase) }];
  if (watch.kind !== "ip" || watch.prefix > 0) return [watch];
  return [0, 0x80].map((first) => ({ ...watch, address: watch.address.with(0, first), prefix: 1 }));
}

function toChannels(given: number | string): number[] {
  const channels = parseChannels(String(given));
  if (channels !== undefined) return channels;
  throw new UsageError(`${quote(String(given))} is no channel; give 0 to ${MAX_CHANNEL}, or all`);
}

/** radtunnel puts a space after the name, so that is taken too. */
function toAnomaly(text: string): Message<"anomaly"> {
  const [, name, parameters] = /^([^\s,]*),?\s*(.*)$/s.exec(text)!;
  if (name === "" || Buffer.byteLength(name) >= ANOMALY_NAME_SIZE) {
    throw new UsageError(`an anomaly module's name has 1 to ${ANOMALY_NAME_SIZE - 1} bytes`);
  }
  if (Buffer.byteLength(parameters) >= ANOMALY_PARAMETERS_SIZE) {
    throw new UsageError(`the parameters of ${name} are over ${ANOMALY_PARAMETERS_SIZE - 1} bytes`);
  }
  return { type: "anomaly", name, parameters };
}
