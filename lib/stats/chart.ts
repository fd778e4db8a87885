import { duration, rounded } from "./figures.ts";
import type { Report } from "./report.ts";
import { MAX_BUCKETS } from "./timeline.ts";

const HEIGHT = 6;
/** A cell that is filled from none to all of its eighths. */
const BLOCKS = " ▁▂▃▄▅▆▇█";
const EIGHTHS = BLOCKS.length - 1;
const MAX_BAR_WIDTH = 6;

/** The lines of a bar chart of payloads a second, over the payloads' own time. */
export function drawChart({ bucket_seconds: seconds, buckets }: Report["rate"]): string[] {
  const peak = Math.max(...buckets.map(({ payloads }) => payloads));
  const barWidth = Math.min(Math.floor(MAX_BUCKETS / buckets.length), MAX_BAR_WIDTH);
  // Rounded up, so that only a bucket with no payload at all is blank.
  const bars = buckets.map(({ payloads }) => Math.ceil(payloads / peak * HEIGHT * EIGHTHS));
  const top = rounded(peak / seconds);
  const rows = Array.from({ length: HEIGHT }, (_, row) => {
    const below = (HEIGHT - 1 - row) * EIGHTHS;
    const cells = bars.map((bar) => BLOCKS[Math.max(0, Math.min(bar - below, EIGHTHS))]);
    const axis = row === 0 ? `${top} ┤` : `${" ".repeat(top.length)} │`;
    return `  ${axis}${cells.map((cell) => cell.repeat(barWidth)).join("")}`.trimEnd();
  });
  const width = barWidth * buckets.length;
  const [first, last] = [buckets[0].time, buckets.at(-1)!.time];
  const gap = width - first.length - last.length;
  return [
    `Payloads a second, in steps of ${duration(seconds)}`,
    ...rows,
    `  ${"0".padStart(top.length)} └${"─".repeat(width)}`,
    `    ${" ".repeat(top.length)}${first}${gap > 0 ? " ".repeat(gap) + last : ""}`,
  ];
}
