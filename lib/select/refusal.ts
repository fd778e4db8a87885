import { asDataError } from "../errors.ts";

/** Tries something that may throw a `DataError`, and returns that error's reason, if any. */
export function refusalOf(attempt: () => void): string | undefined {
  try {
    attempt();
    return undefined;
  } catch (error) {
    return asDataError(error).reason;
  }
}
