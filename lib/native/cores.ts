import { availableParallelism } from "node:os";

/** The cores that this process may run on. */
export function coreCount(): number {
  return availableParallelism();
}
