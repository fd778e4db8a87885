import { IoError } from "../errors.ts";
import type { Batch } from "../wire/batch.ts";
import { Checkpoints } from "./checkpoints.ts";
import type { Input } from "./input.ts";
import { onClockBoundary } from "./interval.ts";
import type { Output } from "./output.ts";
import { Router, type RouterOptions } from "./router.ts";
import { nextTurn } from "./waiting.ts";

/** Selects or changes payloads. It may work in place, and returns no more than it was given. */
export type Step = (batch: Batch, input: Input) => Batch;

/** An input or an output has closed, or an output has ended one file of a series. */
export interface CloseEvent {
  /** The endpoint's name. */
  readonly name: string;
  /** Which it is. */
  readonly side: "input" | "output";
  /** `end` is for good. After `count` and `interval` the output goes on. */
  readonly cause: "end" | "count" | "interval";
}

export interface EngineOptions extends RouterOptions {
  /** What happens to each batch between the inputs and the outputs, in order. */
  readonly steps?: readonly Step[];
  /** Ends the run, or if `continuous` each file, when the clock reaches a multiple of this. */
  readonly interval?: number;
  /** Whether those boundaries are shifted by a random number of seconds. */
  readonly randomize?: boolean;
  /** The most seconds that a payload waits for its container to fill. 0 is no limit. */
  readonly flush?: number;
  /** The most seconds that a stop waits for the outputs. */
  readonly linger?: number;
  /** Whether pipes wait for their turn, as files do. Feeds are always read side by side. */
  readonly inOrder?: boolean;
  /** Whether a failure gives the outputs up, so that none is left half done. */
  readonly allOrNothing?: boolean;
  /** Runs before an input is first read. */
  readonly onStart?: (input: string) => unknown;
  /** Runs after an input's last payload. */
  readonly onExit?: (input: string) => unknown;
  /** Hears of each close. */
  readonly onClose?: (event: CloseEvent) => unknown;
  /** Hears of an input that failed, and lets the others go on. Without it, the run ends. */
  readonly onInputFailure?: (error: unknown) => void;
}

const DEFAULT_LINGER = 5;
/** The longest that the engine works before timers and signals get a turn. */
const TURN_MS = 1;
const MAX_BATCH_COUNT = 16_384;

/** Moves payloads from any number of inputs to any number of outputs. */
export class Engine {
  readonly inputs: readonly Input[];
  readonly outputs: readonly Output[];
  readonly #options: EngineOptions;
  readonly #router: Router;
  readonly #checkpoints: Checkpoints;
  readonly #stop = new AbortController();
  readonly #giveUp = new AbortController();
  readonly #failures: unknown[] = [];
  readonly #closed = new Set<Input>();
  readonly #flush: number;
  #flushTimer: ReturnType<typeof setTimeout> | undefined;
  #lingerTimer: ReturnType<typeof setTimeout> | undefined;
  #lastTurn = 0;
  #ended = false;

  constructor(inputs: readonly Input[], outputs: readonly Output[], options: EngineOptions = {}) {
    this.inputs = inputs;
    this.outputs = outputs;
    this.#options = options;
    this.#router = new Router(outputs, options, (output) => this.#rotate(output, "count"));
    this.#checkpoints = new Checkpoints(inputs, outputs, (error) => this.#fail(error));
    this.#flush = options.flush ?? (inputs.some(({ log }) => log.kind !== "file") ? 1 : 0);
    for (const output of outputs) {
      output.onFailure = (error) => {
        if (!output.readerHasLeft) return this.#fail(error);
        this.#router.remove(output);
        if (this.#router.room === 0) this.stop();
      };
    }
  }

  /** Runs until the inputs end or `stop` is called, and closes everything. Throws any failure. */
  async run(): Promise<void> {
    const { interval, randomize = false, continuous, inOrder } = this.#options;
    const stopClock = interval && onClockBoundary(interval, randomize, () => {
      if (continuous) { for (const output of this.outputs) this.#rotate(output, "interval"); }
      else this.stop();
    });
    // A feed may be quiet for long, and its files must not show an older run's records meanwhile.
    if (this.#hasFeeds) { for (const output of this.outputs) output.begin(); }
    const waitsItsTurn = ({ log }: Input) => log.kind === "file" || inOrder && log.kind === "pipe";
    await Promise.all([
      this.#readInTurn(this.inputs.filter(waitsItsTurn)),
      ...this.inputs.filter((input) => !waitsItsTurn(input)).map((input) => this.#read(input)),
    ]);
    if (stopClock) stopClock();
    clearTimeout(this.#flushTimer);
    if (this.#readNothingButDamage) this.#giveUp.abort();
    await this.#checkpoints.finish(() => {
      return Promise.all(this.outputs.map(async (output) => {
        await output.close(this.#giveUp.signal);
        await this.#options.onClose?.({ name: output.name, side: "output", cause: "end" });
      }));
    }).catch((error) => this.#fail(error));
    for (const input of this.inputs) await this.#close(input);
    this.#ended = true;
    clearTimeout(this.#lingerTimer);
    if (this.#failures.length > 0) throw this.#failures[0];
  }

  /**
   * The outputs that have failed to deliver something. To publish a feed while nobody listens is
   * counted as dropping, but is how a relay lives between subscribers, and is no failure.
   */
  get lossyOutputs(): Output[] {
    return this.outputs.filter(({ hasDropped, counters: { dropped, rejected, unheard } }) => {
      return hasDropped && !(this.#hasFeeds && dropped === rejected + unheard);
    });
  }

  /** As with a file of the wrong format. The output files then keep what they held. */
  get #readNothingButDamage(): boolean {
    const counters = this.inputs.map(({ log }) => log.counters);
    return !this.#hasFeeds && counters.every(({ payloads }) => payloads === 0) &&
      counters.some(({ badUnits }) => badUnits > 0);
  }

  get #hasFeeds(): boolean {
    return this.inputs.some(({ log }) => log.kind === "feed");
  }

  /** Stops reading. The outputs get `linger` seconds to deliver what they hold. */
  stop(): void {
    this.#stop.abort();
    if (this.#ended) return;
    const { linger = DEFAULT_LINGER } = this.#options;
    this.#lingerTimer ??= setTimeout(() => this.#giveUp.abort(), linger * 1000);
  }

  /** Stops, and waits for no output. What they hold is counted as dropped. */
  abandon(): void {
    this.stop();
    this.#giveUp.abort();
  }

  /** Opens each output file again by its name, or finishes it if it is one of a series. */
  reopen(): void {
    for (const output of this.outputs) output.reopen();
  }

  async #readInTurn(inputs: readonly Input[]): Promise<void> {
    for (const input of inputs) {
      if (this.#stop.signal.aborted) return;
      await this.#read(input);
      await this.#close(input);
    }
  }

  async #read(input: Input): Promise<void> {
    const { onStart, onExit, onInputFailure } = this.#options;
    try {
      await onStart?.(input.log.name);
      await this.#drain(input).catch((error) => {
        // Only the transport's own failure is confined to its input.
        if (onInputFailure === undefined || !(error instanceof IoError)) throw error;
        onInputFailure(error);
      }).finally(() => onExit?.(input.log.name));
    } catch (error) {
      this.#fail(error);
    }
  }

  async #drain(input: Input): Promise<void> {
    const stop = this.#stop.signal;
    const isFeed = input.log.kind === "feed";
    // An input with checkpoints has promised to lose nothing, so it waits for every output.
    const leavesStuck = isFeed && input.checkpoint === undefined;
    for await (const batch of inBoundedBatches(input.read(stop))) {
      batch.fromFeed = isFeed;
      if (!this.#forward(batch, input, !input.canWait || leavesStuck || stop.aborted)) return;
      if (input.canWait) await this.#router.waitForRoom(stop, leavesStuck);
      if (performance.now() - this.#lastTurn < TURN_MS) continue;
      await nextTurn();
      this.#lastTurn = performance.now();
    }
  }

  #rotate(output: Output, cause: CloseEvent["cause"]): void {
    output.rotate()
      .then(() => this.#options.onClose?.({ name: output.name, side: "output", cause }))
      .catch((error) => this.#fail(error));
  }

  /** Routes a batch. Returns false if the run has no room for all of it. */
  #forward(batch: Batch, input: Input, mayDrop: boolean): boolean {
    const { counters } = input.log;
    const { room } = this.#router;
    if (room === 0 || this.#failures.length > 0 && !batch.fromFeed) return false;
    const received = batch.count;
    let abandoned = 0;
    for (const step of this.#options.steps ?? []) {
      batch = step(batch, input);
      abandoned ||= batch.abandoned;
    }
    const routed = Math.min(batch.count, room);
    counters.filtered += received - abandoned - batch.count;
    counters.payloads += received - batch.count + routed;
    if (abandoned > 0) this.#router.drop(abandoned);
    this.#router.route(routed < batch.count ? batch.slice(0, routed) : batch, mayDrop);
    this.#checkpoints.schedule();
    this.#scheduleFlush();
    if (routed === room) {
      // For files this is the end of the input, when the outputs take as long as they need.
      if (this.#hasFeeds) this.stop();
      else this.#stop.abort();
    }
    return routed === batch.count;
  }

  /** A timer runs only while something is held back, so an idle relay never wakes. */
  #scheduleFlush(): void {
    if (this.#flush === 0 || this.#flushTimer !== undefined) return;
    const dueAt = ({ heldSince = Infinity }: Output) => heldSince + this.#flush * 1000;
    const due = Math.min(...this.outputs.map(dueAt));
    if (due === Infinity) return;
    this.#flushTimer = setTimeout(() => {
      this.#flushTimer = undefined;
      for (const output of this.outputs) if (dueAt(output) <= performance.now() + 1) output.flush();
      this.#scheduleFlush();
    }, Math.max(due - performance.now(), 0));
  }

  async #close(input: Input): Promise<void> {
    if (this.#closed.has(input)) return;
    this.#closed.add(input);
    try {
      await input.close();
      await this.#options.onClose?.({ name: input.log.name, side: "input", cause: "end" });
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.#failures.push(error);
    if (this.#options.allOrNothing) this.abandon();
    else this.stop();
  }
}

/** A container of tiny payloads can hold a million, too many for one turn or one piece of text. */
async function* inBoundedBatches(batches: AsyncIterable<Batch>): AsyncIterable<Batch> {
  for await (const batch of batches) {
    if (batch.count <= MAX_BATCH_COUNT) yield batch;
    else {
      for (let from = 0; from < batch.count; from += MAX_BATCH_COUNT) {
        yield batch.slice(from, Math.min(from + MAX_BATCH_COUNT, batch.count));
      }
    }
  }
}
