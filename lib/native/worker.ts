import { extname } from "node:path";
import { Worker } from "node:worker_threads";

/** Starts a thread on one of our modules, named by its path from the root without an extension. */
export function startWorker(entry: string, workerData: unknown): Worker {
  const url = new URL(`../../${entry}${extname(import.meta.url)}`, import.meta.url);
  return new Worker(url, { workerData });
}
