import type { Engine } from "../lib/engine/engine.ts";
import { MiB } from "../lib/limits.ts";
import { total } from "../lib/monitor/snapshot.ts";
import type { ConsoleReporter } from "./reporter.ts";
import { printError } from "./streams.ts";

const PERIOD_MS = 250;
/** A job that is done by then needs no bar. */
const FIRST_TICK = 2;
const BAR_WIDTH = 20;
const CLEAR_LINE = "\r\x1b[K";

/** Draws how far the input files are read on standard error. Returns the function that ends it. */
export function showProgress(
  { inputs }: Pick<Engine, "inputs">,
  report: ConsoleReporter,
): () => void {
  const files = inputs.map(({ progress }) => progress!);
  const start = performance.now();
  let ticks = 0;
  let isShown = false;
  const clear = () => {
    if (isShown) printError(CLEAR_LINE);
    isShown = false;
  };
  const timer = setInterval(() => {
    if (++ticks < FIRST_TICK) return;
    const seconds = (performance.now() - start) / 1000;
    const payloads = total(inputs.map(({ log }) => log.counters), "payloads");
    printError(
      CLEAR_LINE + describe(total(files, "done"), total(files, "size"), payloads, seconds),
    );
    isShown = true;
  }, PERIOD_MS);
  report.beforeMessage = clear;
  return () => {
    clearInterval(timer);
    clear();
  };
}

function describe(done: number, size: number, payloads: number, seconds: number): string {
  const share = done >= size ? 1 : done / size;
  const bar = "#".repeat(Math.floor(share * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
  const left = share > 0 ? `, ${Math.ceil(seconds / share - seconds)} s left` : "";
  const rate = (done / MiB / seconds).toFixed(1);
  return `[${bar}] ${Math.floor(share * 100)}%  ${payloads} payloads, ${rate} MiB/s${left}`;
}
