import type { Reporter } from "../lib/engine/context.ts";
import type { DataError } from "../lib/errors.ts";

/** Where a library call's complaints go. */
export interface ReportOptions {
  /**
   * Hears of each piece of bad data, which is left out; throw to stop there. Without it, a file
   * is read to its end and the first error is thrown then, and a listener only counts.
   */
  readonly onDataError?: (error: DataError) => void;
  /** Hears of things such as a peer that went away. By default they are process warnings. */
  readonly onWarning?: (message: string) => void;
}

/** A reporter that keeps the first error that nobody has handled. */
export interface LibraryReporter extends Reporter {
  unhandled?: DataError;
}

/** Warnings can repeat without end, so by default only the first few are shown. */
const MAX_PROCESS_WARNINGS = 20;

export function libraryReporter(
  options: ReportOptions & { readonly allOrNothing?: boolean },
): LibraryReporter {
  const { onDataError, onWarning, allOrNothing } = options;
  const shown = new Set<string>();
  const reporter: LibraryReporter = {
    badData(error, fromFeed) {
      if (onDataError !== undefined) onDataError(error);
      else if (allOrNothing) throw error;
      else if (!fromFeed) reporter.unhandled ??= error;
    },
    warn(message) {
      if (onWarning !== undefined) return onWarning(message);
      if (shown.has(message) || shown.size === MAX_PROCESS_WARNINGS) return;
      shown.add(message);
      process.emitWarning(message, "NmsgWarning");
    },
    debug() {},
  };
  return reporter;
}
