import { describeInput, describeOutput } from "../lib/monitor/measures.ts";
import { hasLoss, type Statistics, total } from "../lib/monitor/snapshot.ts";
import type { ConsoleReporter } from "./reporter.ts";
import type { Settings } from "./settings.ts";

/** Prints the counters: with `-d` all of them, and otherwise only if something was lost. */
export function printSummary(
  { inputs, outputs }: Statistics,
  anyDropped: boolean,
  { debug = 0, mirror, asNmsgtool }: Settings,
  report: ConsoleReporter,
): void {
  const lossy = inputs.filter(hasLoss);
  if (debug === 0 && lossy.length === 0 && !anyDropped && total(outputs, "rejected") === 0) return;
  for (const input of debug > 0 || inputs.length === 1 ? inputs : lossy) {
    report.say(describeInput(input));
  }
  for (const output of outputs) report.say(describeOutput(output));
  const [read, written] = [total(inputs, "payloads"), total(outputs, "written")];
  const copies = mirror && outputs.length > 1 ? ` (mirrored to ${outputs.length} outputs)` : "";
  report.say(
    `total: in=${read} out=${written} filtered=${total(inputs, "filtered")} ` +
      `dropped=${total(outputs, "dropped")}${copies}`,
  );
  if (!asNmsgtool || debug < 2) return;
  report.say(
    `totals: payloads_in ${read} payloads_out ${written} container_recvs ` +
      `${total(inputs, "containers")} container_drops ${total(inputs, "sequenceGaps")}`,
    "nmsgtool",
  );
}

/** Says why there is no result, when every record was read and then left out. */
export function explainEmptyResult({ inputs }: Statistics, report: ConsoleReporter): void {
  const read = total(inputs, "payloads");
  if (read === 0 || read > total(inputs, "filtered")) return;
  report.say(`the result is empty: the selectors and filters kept none of the ${read} records`);
}
