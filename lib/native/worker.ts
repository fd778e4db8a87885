import { extname } from "node:path";
import { Worker } from "node:worker_threads";
import { embeddedFile } from "./embedded.ts";

/** The modules that threads start on, by path from the root. The build embeds each of them. */
export const WORKER_ENTRIES = ["api/worker", "lib/native/ready-worker"] as const;

/** Starts a thread, whether this runs as the executable, as TypeScript or as the npm package. */
export function startWorker(entry: typeof WORKER_ENTRIES[number], workerData: unknown): Worker {
  const url = embeddedFile(`${entry}.js`) ??
    new URL(`../../${entry}${extname(import.meta.url)}`, import.meta.url);
  return new Worker(url, { workerData });
}
