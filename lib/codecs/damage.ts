import type { InputLog } from "../engine/input.ts";
import { DataError } from "../errors.ts";

/** Reports the damage that has ended a file. Any other error goes on its way. */
export function reportDamage(error: unknown, log: InputLog, offset: number): void {
  // Bad data that names its input has been reported, and a strict run has thrown it back.
  if (!(error instanceof DataError) || error.input !== undefined) throw error;
  log.reject("badUnits", error.reason, { offset });
}
