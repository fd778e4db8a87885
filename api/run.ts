import { rotates } from "../lib/endpoints/file.ts";
import {
  type Endpoint,
  type EndpointOptions,
  filePath,
  openInputs,
  openOutputs,
} from "../lib/endpoints/table.ts";
import type { Context } from "../lib/engine/context.ts";
import { Engine, type EngineOptions } from "../lib/engine/engine.ts";
import type { Input } from "../lib/engine/input.ts";
import type { Output } from "../lib/engine/output.ts";
import { describe, IoError, UsageError } from "../lib/errors.ts";
import { STANDARD_STREAM } from "../lib/files/source.ts";
import { type Statistics, takeSnapshot } from "../lib/monitor/snapshot.ts";
import type { StatsModule } from "../lib/monitor/stats-module.ts";
import { filesToReplace, pathsOf, refuseOverwrites } from "./overwrites.ts";
import { buildSelection, type Selection, type SelectOptions } from "./selection.ts";

/** The options of a run, besides its inputs and outputs. */
export interface RunOptions
  extends
    EndpointOptions,
    SelectOptions,
    Omit<EngineOptions, "steps" | "threads" | "onInputFailure"> {
  /** Serves Prometheus metrics at this `ADDR/PORT`. */
  readonly metrics?: string;
  /** Stats modules, or `NAME|PATH[,PARAM]` as for `-M`. */
  readonly statsModules?: readonly (string | StatsModule)[];
}

/** An input by its address, or the way to open inputs that have none. */
export type InputPlan = Endpoint | (() => Input[] | Promise<Input[]>);
export type OutputPlan = Endpoint | ((inputs: readonly Input[]) => Output[] | Promise<Output[]>);

export interface RunPlan extends RunOptions {
  readonly from: readonly InputPlan[];
  readonly to: readonly OutputPlan[];
  /** Other files that the caller reads and writes, which no endpoint may overwrite or read. */
  readonly alsoReads?: readonly string[];
  readonly alsoWrites?: readonly string[];
  /** Runs once every socket is open, and before any file or filter is: the time to give up root. */
  readonly onSocketsOpen?: () => void | Promise<void>;
  /** Hears of an input that fails, and lets the others go on. Without it, the run ends. */
  readonly onInputFailure?: (error: unknown) => void;
}

/** An engine with all that it needs opened around it. Commands and the library both run this. */
export class Run {
  #engine: Engine | undefined;
  #selection: Selection | undefined;
  readonly #inputs: Input[] = [];
  readonly #outputsByPlace: Output[][] = [];
  #filterFailure: Error | undefined;
  /** What to undo at the end, last first. */
  readonly #cleanUps: (() => void | Promise<void>)[] = [];
  readonly #plan: RunPlan;
  readonly #context: Context;

  private constructor(plan: RunPlan, context: Context) {
    this.#plan = plan;
    this.#context = context;
  }

  /** Opens everything. If anything fails, what was opened is closed again. */
  static async open(plan: RunPlan, context: Context): Promise<Run> {
    const run = new Run(plan, context);
    try {
      await run.#open();
      return run;
    } catch (error) {
      for (const output of run.#outputs) await output.close(AbortSignal.abort());
      for (const input of run.#inputs) await input.close();
      await run.#cleanUp();
      throw error;
    }
  }

  get engine(): Engine {
    return this.#engine!;
  }

  readonly statistics = (): Statistics => {
    return takeSnapshot({ inputs: this.#inputs, outputs: this.#outputs });
  };

  /** Runs to the end, and closes everything. Throws the first failure. */
  async finish(): Promise<void> {
    try {
      await this.engine.run();
    } finally {
      await this.#cleanUp();
    }
    if (this.#filterFailure !== undefined) throw this.#filterFailure;
  }

  /** Stops before the end of the input, which under `allOrNothing` leaves no output. */
  interrupt(): void {
    if (this.#plan.allOrNothing) this.#engine?.abandon();
    else this.#engine?.stop();
  }

  /** Reopens the output files, and reads the watch lists again. What fails stays as it was. */
  async reload(): Promise<void> {
    this.engine.reopen();
    for (const part of [this.#selection!, ...this.#inputs]) {
      try {
        await part.reload?.();
      } catch (error) {
        this.#context.report.warn(`${describe(error)}; the watches stay as they were`);
      }
    }
  }

  async #open(): Promise<void> {
    const plan = this.#plan;
    const from = plan.from.filter(isEndpoint);
    const outputs = pathsOf(plan.to.filter(isEndpoint));
    refuseOverwrites([...pathsOf(from), ...plan.alsoReads ?? []], [
      ...outputs.filter((path) => !rotates(plan) || path === STANDARD_STREAM),
      ...plan.alsoWrites ?? [],
    ]);
    if (plan.allOrNothing && rotates(plan)) {
      throw new UsageError("a series of files cannot be all or nothing, as --strict asks");
    }
    await this.#openInputs();
    if (from.some(({ kind }) => kind === "pcap")) {
      await (await import("../lib/packet/sniffer.ts")).checkCaptureOptions(plan, this.#context);
    }
    // Files come last: opening one empties it, so every other mistake must have shown by then.
    await this.#openOutputs((output) => !isFile(output));
    if (plan.metrics !== undefined) {
      const { serveMetrics } = await import("../lib/monitor/prometheus.ts");
      this.#cleanUps.push(await serveMetrics(plan.metrics, this.statistics));
    }
    await plan.onSocketsOpen?.();
    const { steps } = await this.#buildSelection(from.some(({ kind }) => kind === "axa"));
    await this.#startStatsModules();
    await this.#openOutputs(isFile);

    const { threads } = this.#context.pool;
    const options = { ...plan, steps, threads, continuous: plan.continuous ?? rotates(plan) };
    this.#engine = new Engine(this.#inputs, this.#outputs, options);
    if (this.#inputs.some(({ log }) => log.kind === "feed")) {
      const { watchForLoss } = await import("../lib/monitor/loss-watch.ts");
      this.#cleanUps.push(watchForLoss(this.statistics, this.#context.report));
    }
  }

  /** A file that cannot be read is passed over, unless going on would destroy an older result. */
  async #openInputs(): Promise<void> {
    const plan = this.#plan;
    const unreadable: IoError[] = [];
    for (const input of plan.from) {
      try {
        const opening = isEndpoint(input) ? openInputs(input, plan, this.#context) : input();
        this.#inputs.push(...await opening);
      } catch (error) {
        if (!(error instanceof IoError && isFile(input) && plan.onInputFailure)) throw error;
        unreadable.push(error);
      }
    }
    if (unreadable.length === 0) return;
    const last = this.#inputs.length === 0 ? unreadable.pop() : undefined;
    for (const error of unreadable) plan.onInputFailure!(error);
    if (last !== undefined) throw last;
    const [spared] = filesToReplace(plan.to.filter(isEndpoint), plan);
    if (spared === undefined) return;
    throw new IoError(`replace ${spared}`, "an input is missing, so it is left as it was");
  }

  async #openOutputs(isDue: (output: OutputPlan) => boolean): Promise<void> {
    for (const [place, output] of this.#plan.to.entries()) {
      if (!isDue(output)) continue;
      this.#outputsByPlace[place] = isEndpoint(output)
        ? await openOutputs(output, this.#plan, this.#context)
        : await output(this.#inputs);
    }
  }

  /** In the order in which they were named, whichever was opened first. */
  get #outputs(): Output[] {
    return this.#outputsByPlace.flat();
  }

  async #buildSelection(hasServer: boolean): Promise<Selection> {
    const plan = this.#plan;
    const selection = await buildSelection({ ...plan, hasServer }, this.#context, (error) => {
      this.#filterFailure ??= error;
      this.interrupt();
    });
    this.#cleanUps.push(selection.close);
    return this.#selection = selection;
  }

  async #startStatsModules(): Promise<void> {
    for (const [place, module] of (this.#plan.statsModules ?? []).entries()) {
      const { findStatsModule } = await import("../modules/stats/mod.ts");
      const { startStatsModule } = await import("../lib/monitor/stats-module.ts");
      const name = `number ${place + 1}`;
      const plugin = typeof module === "string" ? await findStatsModule(module) : { name, module };
      this.#cleanUps.push(await startStatsModule(plugin, this.statistics, this.#context.report));
    }
  }

  async #cleanUp(): Promise<void> {
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) await cleanUp();
  }
}

function isEndpoint(plan: InputPlan | OutputPlan): plan is Endpoint {
  return typeof plan === "object";
}

function isFile(plan: InputPlan | OutputPlan): boolean {
  return isEndpoint(plan) && filePath(plan) !== undefined;
}
