import type { Context } from "../lib/engine/context.ts";
import type { Input } from "../lib/engine/input.ts";
import { batchOutput, type Output } from "../lib/engine/output.ts";
import { UsageError } from "../lib/errors.ts";
import { isTerminal } from "../lib/files/open-file.ts";
import { STANDARD_STREAM } from "../lib/files/source.ts";
import { Collector } from "../lib/stats/collector.ts";
import { LiveView } from "../lib/stats/live-view.ts";
import { renderReport } from "../lib/stats/render.ts";
import type { Report } from "../lib/stats/report.ts";
import { escapeForTerminal } from "../lib/text/terminal.ts";
import { ConsoleReporter } from "./reporter.ts";
import { runPipeline, withFiles } from "./run.ts";
import type { Settings } from "./settings.ts";
import { printOut } from "./streams.ts";

const DEFAULT_TOP_COUNT = 10;
const REFRESH_MS = 1000;
const DEFAULT_HEIGHT = 24;

/** Runs `nmsg stats`, and returns the exit status. */
export async function runStats(files: readonly string[], settings: Settings): Promise<number> {
  const { top = [], topCount = DEFAULT_TOP_COUNT, json, fields, strict } = settings;
  if (fields !== undefined) throw new UsageError("stats has no columns; did you mean --top?");
  let makeReport: (() => Report) | undefined;

  async function openOutputs(context: Context, inputs: readonly Input[]): Promise<Output[]> {
    const collector = new Collector(context, top.flat());
    const report = () => collector.report(inputs.map(({ log }) => log.counters), topCount);
    // With no input open, a report of zeros would pass for an answer.
    if (inputs.length > 0) makeReport = report;
    const isLive = inputs.some(({ log }) => log.kind !== "file");
    const refreshes = isLive && !json && process.env.TERM !== "dumb" &&
      await isTerminal(STANDARD_STREAM);
    const end = refreshes ? refreshInPlace(report, context) : undefined;
    return [batchOutput("statistics", (batch) => collector.add(batch), end)];
  }

  const status = await runPipeline(withFiles(settings, "file", files), { openOutputs });
  if (makeReport === undefined || strict && status !== 0) return status;
  const report = makeReport();
  printOut(
    `${json ? escapeForTerminal(JSON.stringify(report)) : renderReport(report).join("\n")}\n`,
  );
  return status;
}

/** Keeps a report up to date on the terminal. Returns the function that takes it off again. */
function refreshInPlace(makeReport: () => Report, { report }: Context): () => void {
  const view = new LiveView(printOut);
  const draw = () => view.show(renderReport(makeReport()), process.stdout.rows || DEFAULT_HEIGHT);
  // A message takes the report's place, and the next report is drawn below it.
  if (report instanceof ConsoleReporter) report.beforeMessage = () => view.clear();
  const timer = setInterval(draw, REFRESH_MS);
  draw();
  return () => {
    clearInterval(timer);
    view.clear();
  };
}
