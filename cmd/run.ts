import { Environment } from "../api/environment.ts";
import { Run, type RunPlan } from "../api/run.ts";
import type { Context } from "../lib/engine/context.ts";
import type { Input } from "../lib/engine/input.ts";
import type { Output } from "../lib/engine/output.ts";
import { UsageError } from "../lib/errors.ts";
import { isTerminal, outputName } from "../lib/files/open-file.ts";
import { STANDARD_STREAM } from "../lib/files/source.ts";
import { Aliases, type AliasTables } from "../lib/message/aliases.ts";
import { coreCount } from "../lib/native/cores.ts";
import { readAliasFiles } from "../lib/text/alias-files.ts";
import { resolveSettings } from "./plan.ts";
import { ConsoleReporter } from "./reporter.ts";
import { Service } from "./service.ts";
import type { Settings } from "./settings.ts";
import { explainEmptyResult, printSummary } from "./summary.ts";

export { withFiles } from "./plan.ts";

/** What a command with endpoints of its own adds to a run. */
export interface RunHooks {
  /** Opens more inputs. */
  openInputs?(context: Context, settings: Settings): Promise<Input[]>;
  /** Opens the outputs, in place of those in the settings. The inputs are open by then. */
  openOutputs?(context: Context, inputs: readonly Input[]): Output[] | Promise<Output[]>;
  /** Runs on SIGHUP. */
  reload?(): void | Promise<void>;
  /** Whether to say why, when input gave no output. */
  readonly explainEmptyResult?: boolean;
}

function readAliases({ asNmsgtool }: Settings, report: ConsoleReporter): AliasTables {
  return { ...readAliasFiles(process.env, report), unknownIsNone: asNmsgtool };
}

export function createEnvironment(
  settings: Settings,
  report: ConsoleReporter,
): Promise<Environment> {
  const aliases = new Aliases(readAliases(settings, report));
  aliases.onUnknown = (message) => report.warn(`${message}; records go on without it`);
  const threads = settings.threads ?? coreCount();
  return Environment.load({ ...settings, aliases, threads }, report);
}

/** Runs the engine as a process, and returns the exit status. */
export async function runPipeline(given: Settings, hooks: RunHooks = {}): Promise<number> {
  const service = await Service.start(given);
  if (typeof service === "number") return service;
  const report = new ConsoleReporter(given);
  const settings = resolveSettings(given, report);
  if (settings.from.length === 0 && hooks.openInputs === undefined) {
    throw new UsageError("there is no input; name one, as with -r FILE or --from udp:ADDR/PORT");
  }
  const environment = await createEnvironment(settings, report);
  const context = environment.context(report);
  const { openInputs, openOutputs } = hooks;
  const plan: RunPlan = {
    ...settings,
    from: [...settings.from, ...openInputs ? [() => openInputs(context, settings)] : []],
    to: openOutputs ? [(inputs) => openOutputs(context, inputs)] : settings.to,
    alsoReads: settings.modules,
    alsoWrites: settings.pidfile === undefined ? [] : [settings.pidfile],
    onSocketsOpen: () => service.settle(),
    onInputFailure: settings.strict ? undefined : (error) => report.fail(error),
  };
  try {
    const run = await Run.open(plan, context);
    service.obey(run.engine, report, async () => {
      environment.aliases.tables = readAliases(settings, report);
      await run.reload();
      await hooks.reload?.();
    });
    await supervise(run, settings, service, report);
    if (hooks.explainEmptyResult) explainEmptyResult(run.statistics(), report);
  } finally {
    report.sumUp();
    service.end();
    await environment.close();
  }
  return report.failed ? 1 : 0;
}

async function supervise(run: Run, settings: Settings, service: Service, report: ConsoleReporter) {
  const { inputs, outputs } = run.engine;
  for (const { log } of inputs) report.debug(2, `reading ${log.name}`);
  for (const { name } of outputs) report.debug(2, `writing ${name}`);
  report.debug(2, "running");
  service.announce();
  const endProgress = await wantsProgress(run)
    ? (await import("./progress.ts")).showProgress(run.engine, report)
    : undefined;
  await run.finish().catch((error) => report.fail(error));
  endProgress?.();
  report.sumUp();
  // Under --strict a failure leaves no output, so there is nothing to sum up.
  if (settings.strict && report.failed) return;
  const anyDropped = outputs.some((output) => output.hasDropped);
  report.failed ||= run.engine.lossyOutputs.length > 0;
  printSummary(run.statistics(), anyDropped, settings, report);
}

/** A bar is for files, on a terminal that the records themselves are not scrolling over. */
async function wantsProgress({ engine: { inputs, outputs } }: Run): Promise<boolean> {
  if (!inputs.every(({ progress }) => progress !== undefined)) return false;
  const usesStandardOutput = outputs.some(({ name }) => name === outputName(STANDARD_STREAM));
  return await isTerminal("/dev/stderr") &&
    !(usesStandardOutput && await isTerminal(STANDARD_STREAM));
}
