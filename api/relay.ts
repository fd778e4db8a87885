import type { Context } from "../lib/engine/context.ts";
import { IoError, UsageError } from "../lib/errors.ts";
import type { Statistics } from "../lib/monitor/snapshot.ts";
import { checkOptions } from "./check-options.ts";
import { Environment, type InEnvironment } from "./environment.ts";
import { type LibraryReporter, libraryReporter, type ReportOptions } from "./reporting.ts";
import { Run, type RunOptions, type RunPlan } from "./run.ts";
import { type InputSource, planInput, type SourceOptions } from "./sources.ts";
import { type OutputTarget, planOutput, type TargetOptions } from "./targets.ts";

/** The options of inputs, outputs and relays. Each endpoint looks only at those that concern it. */
export interface Options
  extends RunOptions, SourceOptions, TargetOptions, ReportOptions, InEnvironment {
  /** Stops it, as `stop` or `close` does. */
  readonly signal?: AbortSignal;
}

/** A {@link Relay}'s endpoints and options. */
export interface RelayOptions extends Options {
  /** The inputs. Files are read one after another, and all else side by side. */
  readonly from: readonly InputSource[];
  /** The outputs. They take turns, unless `mirror` is set. */
  readonly to: readonly OutputTarget[];
}

/**
 * The engine: it moves messages from any inputs, through selectors and filters, to any outputs.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createMessage, type Message, Relay } from "nmsg";
 *
 * const messages = [53, 80, 443].map((dstport) => createMessage("base:ipconn", { dstport }));
 * const kept: Message[] = [];
 * await using relay = await Relay.open({
 *   from: [messages],
 *   to: [(message) => kept.push(message)],
 *   where: ["dstport>53"],
 *   filters: [(message) => message.get("dstport") === 80 ? "drop" : "accept"],
 * });
 * await relay.run();
 * assert.deepEqual(kept.map((message) => message.get("dstport")), [443]);
 * assert.equal(relay.statistics().inputs[0].filtered, 2);
 * ```
 */
export class Relay implements AsyncDisposable {
  readonly #run: Run;
  readonly #report: LibraryReporter;
  readonly #signal: AbortSignal | undefined;
  #running: Promise<void> | undefined;
  readonly #dispose = () => this[Symbol.asyncDispose]();

  private constructor(run: Run, report: LibraryReporter, signal: AbortSignal | undefined) {
    this.#run = run;
    this.#report = report;
    this.#signal = signal;
    signal?.addEventListener("abort", this.#dispose);
    if (signal?.aborted) this.#dispose();
  }

  /** Opens every endpoint. When this resolves, the sockets are bound. */
  static async open(options: RelayOptions): Promise<Relay> {
    if (!(options.to?.length > 0)) throw new UsageError("a relay needs an output in `to`");
    return await Relay.plan(options, (context) => ({
      from: options.from.map((source) => planInput(source, options, context)),
      to: options.to.map((target) => planOutput(target, options, context)),
    }));
  }

  /** @internal */
  static async plan(
    options: Options,
    endpoints: (context: Context) => Pick<RunPlan, "from" | "to">,
  ): Promise<Relay> {
    options.signal?.throwIfAborted();
    checkOptions(options);
    const report = libraryReporter(options);
    const context = Environment.of(options).context(report);
    const run = await Run.open({ ...options, ...endpoints(context) }, context);
    return new Relay(run, report, options.signal);
  }

  /**
   * Runs until the inputs end or it is stopped, then closes everything. It throws if anything
   * failed, if an output dropped messages, or if bad data was met and nothing handled it.
   */
  run(): Promise<void> {
    return this.#running ??= this.#finish();
  }

  /** Stops reading. The outputs get `linger` seconds to deliver what they hold. */
  stop(): void {
    this.#run.interrupt();
  }

  /** Reopens the output files and reads the watch lists again, as SIGHUP makes the command do. */
  reload(): Promise<void> {
    return this.#run.reload();
  }

  /** The counters of every input and output, as they are now. */
  statistics(): Statistics {
    return this.#run.statistics();
  }

  /** Stops, and waits until everything is closed. Failures are for the caller of `run`. */
  async [Symbol.asyncDispose](): Promise<void> {
    this.stop();
    await this.run().catch(() => {});
  }

  /** @internal */
  get engine(): Run["engine"] {
    return this.#run.engine;
  }

  async #finish(): Promise<void> {
    try {
      await this.#run.finish();
    } finally {
      this.#signal?.removeEventListener("abort", this.#dispose);
    }
    if (this.#report.unhandled !== undefined) throw this.#report.unhandled;
    const [lossy] = this.engine.lossyOutputs;
    if (lossy === undefined) return;
    throw new IoError(`write ${lossy.name}`, `${lossy.counters.dropped} messages were dropped`);
  }
}
