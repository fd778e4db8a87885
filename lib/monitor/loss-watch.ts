import type { Reporter } from "../engine/context.ts";
import type { Statistics } from "./snapshot.ts";

const PERIOD_MS = 10_000;

/** The losses that only a counter shows. Bad data has been reported as it was found. */
const QUIET_LOSSES = [
  ["sequenceGaps", "containers never came"],
  ["kernelDrops", "datagrams or packets were dropped by the kernel"],
  ["missed", "records were missed at the server"],
] as const;

/** Warns of new losses while a run goes on. Returns the function that stops it. */
export function watchForLoss(read: () => Statistics, report: Reporter): () => void {
  let before = read();
  const timer = setInterval(() => {
    const now = read();
    const warn = (name: string, count: number, what: string) => {
      if (count > 0) report.warn(`${name}: ${count} ${what} in the last ${PERIOD_MS / 1000} s`);
    };
    now.inputs.forEach((input, i) => {
      for (const [key, what] of QUIET_LOSSES) {
        warn(input.name, input[key] - before.inputs[i][key], what);
      }
    });
    now.outputs.forEach(({ name, dropped }, i) => {
      warn(name, dropped - before.outputs[i].dropped, "payloads were dropped");
    });
    before = now;
  }, PERIOD_MS);
  return () => clearInterval(timer);
}
