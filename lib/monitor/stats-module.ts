import type { Reporter } from "../engine/context.ts";
import { describe, UsageError } from "../errors.ts";
import type { Plugin } from "../message/find-plugin.ts";
import type { Statistics } from "./snapshot.ts";

/** A module that passes a run's counters on, such as to a log or a monitoring system. */
// deno-lint-ignore no-explicit-any
export interface StatsModule<State = any> {
  /** Runs once, with what followed the module's name. Its result is passed to the others. */
  setUp?(param: string | undefined): State | Promise<State>;
  /** Runs every second, or every `secs=N` of the parameter, and once more at the end. */
  report(statistics: Statistics, state: State): void | Promise<void>;
  /** Runs after the last report. */
  tearDown?(state: State): void | Promise<void>;
}

const MAX_PERIOD_SECONDS = 86_400;

/** Sets a module up and starts its reports. Returns the function that ends them. */
export async function startStatsModule(
  { name, module, param }: Plugin<StatsModule>,
  read: () => Statistics,
  report: Reporter,
): Promise<() => Promise<void>> {
  const seconds = Number(/(?:^|,)secs=([^,]*)/.exec(param ?? "")?.[1] ?? 1);
  let state: unknown;
  try {
    if (!(seconds > 0 && seconds <= MAX_PERIOD_SECONDS)) {
      throw new Error(`secs must be above 0 and at most ${MAX_PERIOD_SECONDS}`);
    }
    state = await module.setUp?.(param);
  } catch (error) {
    throw new UsageError(`stats module ${name}: ${describe(error)}`);
  }

  // Monitoring that fails must not take the feed down with it.
  async function attempt(call: () => void | Promise<void>): Promise<void> {
    try {
      await call();
    } catch (error) {
      report.warn(`stats module ${name} failed: ${describe(error)}`);
    }
  }

  let reporting: Promise<unknown> | undefined;
  const timer = setInterval(() => {
    reporting ??= attempt(() => module.report(read(), state)).then(() => reporting = undefined);
  }, seconds * 1000);
  return async () => {
    clearInterval(timer);
    await reporting;
    await attempt(() => module.report(read(), state));
    await attempt(() => module.tearDown?.(state));
  };
}
