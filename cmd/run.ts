import { Environment } from "../api/environment.ts";
import { buildSelection, openAllInputs, openAllOutputs } from "../api/pipeline.ts";
import { rotates } from "../lib/endpoints/file.ts";
import type { Context } from "../lib/engine/context.ts";
import { Engine } from "../lib/engine/engine.ts";
import type { Input } from "../lib/engine/input.ts";
import type { Output } from "../lib/engine/output.ts";
import { coreCount } from "../lib/native/cores.ts";
import { Aliases } from "../lib/message/aliases.ts";
import { readAliasFiles } from "../lib/text/alias-files.ts";
import { ConsoleReporter } from "./reporter.ts";
import type { Settings } from "./settings.ts";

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

/** Settings that read these files in order, or standard input if there is no input at all. */
export function withFiles(settings: Settings, kind: string, files: readonly string[]): Settings {
  const { from = [], udpChannels, zmqChannels } = settings;
  const hasInput = files.length + from.length > 0 || udpChannels || zmqChannels;
  const named = (hasInput ? files : ["-"]).map((spec) => ({ kind, spec }));
  return { ...settings, from: [...named, ...from], inOrder: true };
}

export function createEnvironment(settings: Settings, report: ConsoleReporter) {
  const aliases = new Aliases(readAliasFiles(process.env, report));
  const threads = settings.threads ?? coreCount();
  return Environment.create({ ...settings, aliases, threads, report });
}

/** Runs the engine as a process, and returns the exit status. */
export async function runPipeline(given: Settings, hooks: RunHooks = {}): Promise<number> {
  const settings = { ...given, type: given.vendor ? `${given.vendor}:${given.type}` : given.type };
  const report = new ConsoleReporter(settings);
  const context = await createEnvironment(settings, report);
  const { steps } = await buildSelection({ ...settings, hasServer: settings.from?.some((e) => e.kind === "axa") }, context);
  const inputs = await openAllInputs(settings.from ?? [], settings, context, (e) => report.fail(e));
  inputs.push(...await hooks.openInputs?.(context, settings) ?? []);
  const to = settings.to?.length ? settings.to : [{ kind: "pres", spec: "-" }];
  const outputs = await hooks.openOutputs?.(context, inputs) ??
    await openAllOutputs(to, settings, context);
  const { threads } = context.pool;
  const engine = new Engine(inputs, outputs, {
    ...settings,
    steps,
    threads,
    continuous: rotates(settings),
  });
  process.on("SIGINT", () => engine.stop()).on("SIGTERM", () => engine.stop());
  report.debug(2, "running");
  await engine.run();
  report.sumUp();
  await context.close();
  return report.failed ? 1 : 0;
}
