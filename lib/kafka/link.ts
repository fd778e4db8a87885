import { hostname } from "node:os";
import type { Reporter } from "../engine/context.ts";
import { IoError, UsageError } from "../errors.ts";
import { type Listener, type Property, RefusedConfig } from "../native/kafka/client.ts";
import { ERROR, errorText } from "../native/librdkafka.ts";
import type { KafkaAddress } from "./address.ts";
import { hideSecrets, readConfig, type Setting } from "./config.ts";
import type { KafkaOptions } from "./options.ts";

/** Brokers that have never answered are probably at another address. */
const FIRST_CONTACT_SECONDS = 15;
const OUTAGE_SECONDS = 300;
const REMINDER_MS = 10_000;
const SYSLOG_WARNING = 4;
const DEFAULT_LOG_LEVEL = 3;
/** Logs that repeat an error event, or that mind a producer's property given to a consumer. */
const NEEDLESS_WARNINGS = new Set(["FAIL", "CONFWARN"]);
const FORBIDDEN = new Set<number>([
  ERROR.topicForbidden,
  ERROR.groupForbidden,
  ERROR.clusterForbidden,
]);
const NO_TOPIC = new Set<number>([
  ERROR.unknownTopic,
  ERROR.unknownTopicOrPartition,
  ERROR.invalidTopic,
]);

type Properties = Readonly<Record<string, string | number | boolean | undefined>>;

/** The properties that an input or an output brings. */
export interface Tuning {
  /** The user's settings win over these. */
  readonly defaults: Properties;
  /** Delivery depends on these, so the user's settings of them are left out. */
  readonly fixed: Properties;
}

/** What inputs and outputs share: configuration, messages, and knowing when to give up. */
export class Link implements Listener {
  readonly name: string;
  readonly address: KafkaAddress;
  /** Whether to give up on silent brokers. A live feed waits for as long as it takes. */
  isBatchJob: boolean;
  /** When, by `performance.now()`, a connection last failed. */
  troubledAt = -Infinity;
  readonly #verb: "read" | "write";
  readonly #options: KafkaOptions;
  readonly #report: Reporter;
  readonly #settings: readonly Setting[];
  /** When each error code was last warned of. */
  readonly #warnedAt = new Map<number, number>();
  #failure: IoError | undefined;
  #lastError: string | undefined;
  #hasAnswered = false;
  #waitingSince: number | undefined;
  #remindedAt = -Infinity;

  constructor(
    verb: "read" | "write",
    name: string,
    address: KafkaAddress,
    options: KafkaOptions,
    report: Reporter,
  ) {
    this.name = name;
    this.address = address;
    this.isBatchJob = verb === "write" || options.kafkaStopAtEnd === true;
    this.#verb = verb;
    this.#options = options;
    this.#report = report;
    this.#settings = readConfig(options.kafkaConfig, address.brokers);
  }

  /** Makes a client. A property that the library refuses is a `UsageError`. */
  connect<T>({ defaults, fixed }: Tuning, create: (properties: readonly Property[]) => T): T {
    const settings = this.#settings.filter(({ name, origin }) => {
      if (!Object.hasOwn(fixed, name)) return true;
      this.#report.warn(`${origin}: ${name} is ignored, because nmsg manages it`);
      return false;
    });
    const common = {
      "bootstrap.servers": this.address.brokers.join(","),
      "client.id": `nmsg.${process.pid}@${hostname()}`,
      "reconnect.backoff.max.ms": 2000,
    };
    try {
      return create([...list({ ...common, ...defaults }), ...settings, ...list(fixed)]);
    } catch (error) {
      if (!(error instanceof RefusedConfig)) throw error;
      const setting = settings.find((each) => each === error.property);
      const reason = setting?.isDoubtful
        ? "no such property; a password with a colon belongs in a file"
        : hideSecrets(error.message.replace(/value ".*" for/s, "value for"), settings);
      throw new UsageError(`${setting?.origin ?? "wrong Kafka configuration"}: ${reason}`);
    }
  }

  log(level: number, facility: string, text: string): void {
    const message = text.replace(/^\[thrd:.*?\]: /, "");
    if (level <= SYSLOG_WARNING && !NEEDLESS_WARNINGS.has(facility)) this.warn(message);
    else this.debug(this.#options.kafkaLogLevel ?? DEFAULT_LOG_LEVEL, `${facility}: ${message}`);
  }

  error(code: number, text: string, isFatal: boolean): void {
    if (isFatal || FORBIDDEN.has(code)) return this.fail(text);
    this.troubledAt = performance.now();
    // This one only sums up others, which give the causes.
    if (code === ERROR.allBrokersDown) return;
    this.#lastError = text.replace(/ \(after \d+ms in state .*/s, "");
    // An outage gives an error for each connection, and again at each attempt.
    if (this.troubledAt - (this.#warnedAt.get(code) ?? -Infinity) < REMINDER_MS) {
      return this.debug(3, text);
    }
    this.#warnedAt.set(code, this.troubledAt);
    this.warn(`${this.#lastError}; trying again`);
  }

  /** Fails if a request's error code says that trying again is of no use. */
  failIfLasting(code: number): void {
    const { topic, partition } = this.address;
    if (FORBIDDEN.has(code)) this.fail(errorText(code));
    else if (NO_TOPIC.has(code)) this.fail(`the brokers have no topic "${topic}"`);
    else if (code === ERROR.unknownPartition && partition !== undefined) {
      this.fail(`the topic has no partition ${partition}`);
    }
  }

  /** Notes a lasting failure, for `check` to throw. */
  fail(cause: string): void {
    this.#failure ??= new IoError(`${this.#verb} ${this.name}`, hideSecrets(cause, this.#settings));
  }

  check(): void {
    if (this.#failure !== undefined) throw this.#failure;
  }

  /** Notes that the brokers have done what was waited for. */
  answered(): void {
    this.#hasAnswered = true;
    this.#waitingSince = this.#lastError = undefined;
  }

  /** Notes that the work is waiting for brokers. Says so now and then, and in the end fails. */
  keepWaiting(what = "the brokers"): void {
    const now = performance.now();
    const waited = now - (this.#waitingSince ??= now);
    const { kafkaTimeout = this.#hasAnswered ? OUTAGE_SECONDS : FIRST_CONTACT_SECONDS } =
      this.#options;
    if (this.isBatchJob && kafkaTimeout > 0 && waited >= kafkaTimeout * 1000) {
      const cause = this.#lastError === undefined ? "" : ` (${this.#lastError})`;
      this.fail(`gave up waiting for ${what} after ${kafkaTimeout} s${cause}; see --kafka-timeout`);
    } else if (waited >= REMINDER_MS && now - this.#remindedAt >= REMINDER_MS) {
      this.#remindedAt = now;
      this.warn(`waiting for ${what}, for ${Math.round(waited / 1000)} s now`);
    }
  }

  warn(message: string): void {
    this.#report.warn(`${this.name}: ${hideSecrets(message, this.#settings)}`);
  }

  debug(level: number, message: string): void {
    this.#report.debug(level, `${this.name}: ${hideSecrets(message, this.#settings)}`);
  }
}

function list(properties: Properties): Property[] {
  return Object.entries(properties).flatMap(([name, value]) => {
    return value === undefined ? [] : { name, value: String(value) };
  });
}
