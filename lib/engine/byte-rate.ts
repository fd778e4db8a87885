import type { Batch } from "../wire/batch.ts";
import { sleep } from "./waiting.ts";

/** Small enough steps that a receiver sees an even flow. */
const STEPS_PER_SECOND = 100;

/** Lets batches through at `rate` bytes of payloads a second. */
export async function* limitByteRate(
  batches: AsyncIterable<Batch> | Iterable<Batch>,
  rate: number,
  stop: AbortSignal,
): AsyncIterable<Batch> {
  let due = performance.now();
  for await (const batch of batches) {
    for (const slice of batch.slices(rate / STEPS_PER_SECOND)) {
      const now = performance.now();
      if (due > now) await sleep(due - now, stop);
      if (stop.aborted) return;
      // Time lost to a slow output is not made up in a burst.
      due = Math.max(due, now - 100) + slice.size / rate * 1000;
      yield slice;
    }
  }
}
