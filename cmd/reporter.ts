import type { Reporter } from "../lib/engine/context.ts";
import type { LossCounter } from "../lib/engine/counters.ts";
import { type DataError, describe, hideKeys } from "../lib/errors.ts";
import { escapeForTerminal } from "../lib/text/terminal.ts";
import type { Settings } from "./settings.ts";
import { printError } from "./streams.ts";

const PREFIX = "nmsg";
/** How many messages of one kind are shown before the rest are summed up. */
const SHOWN_OF_A_FILE = 100;
const SHOWN_OF_A_WARNING = 3;
const MAX_KINDS = 50;
const SUMMARY_PERIOD_MS = 60_000;

interface Repeats {
  shown: number;
  held: number;
  last: string;
}

/** Writes a run's messages to standard error, and remembers whether any was a failure. */
export class ConsoleReporter implements Reporter {
  /** Whether anything has happened that makes the exit status 1. */
  failed = false;
  /** Runs before each message, to take a progress bar off the screen. */
  beforeMessage?: () => void;
  readonly #settings: Settings;
  readonly #repeats = new Map<string, Repeats>();
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(settings: Settings = {}) {
    this.#settings = settings;
  }

  badData(error: DataError, fromFeed: boolean, kind: LossCounter = "badRecords"): void {
    const { strict, asNmsgtool } = this.#settings;
    if (strict) throw error;
    const isSkippedRecord = kind === "badRecords" || kind === "crcFailures";
    if (!fromFeed && !(asNmsgtool && isSkippedRecord)) this.failed = true;
    const prefix = asNmsgtool ? this.#libnmsgPrefix(error, kind) : PREFIX;
    const limit = fromFeed ? SHOWN_OF_A_WARNING : SHOWN_OF_A_FILE;
    if (this.#isShown(error.message, error.reason, limit)) this.say(error.message, prefix);
  }

  warn(message: string): void {
    if (this.#isShown(message, message, SHOWN_OF_A_WARNING)) this.say(message);
  }

  debug(level: number, message: string): void {
    if (level <= (this.#settings.debug ?? 0)) this.say(message);
  }

  /** Reports something that makes the run a failure. */
  fail(error: unknown): void {
    this.failed = true;
    this.say(describe(error));
    if (error instanceof Error && process.env.NMSG_TRACE) printError(`${error.stack}\n`);
  }

  /** Writes one line. Messages quote their input, so nothing in one may act on a terminal. */
  say(message: string, prefix: string = PREFIX): void {
    this.beforeMessage?.();
    printError(`${prefix}: ${escapeForTerminal(hideKeys(message)).replaceAll("\n", "\\n")}\n`);
  }

  /** Says how many messages were held back, and starts counting afresh. */
  sumUp(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const { held, last } of this.#repeats.values()) {
      if (held > 0) this.say(held === 1 ? last : `${held} more like this: ${last}`);
    }
    this.#repeats.clear();
  }

  /** Scripts look for libnmsg's words for these two faults. */
  #libnmsgPrefix({ line }: DataError, kind: LossCounter): string {
    if (kind === "crcFailures") return "libnmsg: WARNING: crc mismatch";
    const readsJson = this.#settings.from?.some((endpoint) => endpoint.kind === "json");
    return readsJson && line !== undefined ? "libnmsg: JSON parse error" : PREFIX;
  }

  /** Counts a message among those like it, and says whether it is one of the first few. */
  #isShown(message: string, reason: string, limit: number): boolean {
    const shape = reason.replace(/".*"|[\da-f:.]*\d[\da-f:.]*/g, "");
    const kind = this.#repeats.has(shape) || this.#repeats.size < MAX_KINDS ? shape : "others";
    const repeats = this.#repeats.get(kind) ?? { shown: 0, held: 0, last: "" };
    this.#repeats.set(kind, repeats);
    this.#timer ??= setTimeout(() => this.sumUp(), SUMMARY_PERIOD_MS).unref();
    repeats.last = message;
    if (repeats.shown < limit) repeats.shown++;
    else repeats.held++;
    return repeats.held === 0;
  }
}
