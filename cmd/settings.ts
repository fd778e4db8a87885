import type { EnvironmentOptions } from "../api/environment.ts";
import type { RunOptions } from "../api/run.ts";
import type { Endpoint } from "../lib/endpoints/table.ts";
import type { AxaServeSettings } from "./commands/axa.ts";
import type { StatsSettings } from "./commands/stats.ts";

/** What the command line has said. Most of it is the library's options, under the same names. */
export interface Settings
  extends
    RunOptions,
    Pick<EnvironmentOptions, "moduleDir" | "threads">,
    AxaServeSettings,
    StatsSettings {
  readonly from?: readonly Endpoint[];
  readonly to?: readonly Endpoint[];
  readonly udpChannels?: readonly string[];
  readonly zmqChannels?: readonly string[];
  readonly vendor?: string;
  readonly modules?: readonly string[];
  readonly json?: boolean;
  /** `convert`'s result. */
  readonly output?: string;
  readonly strict?: boolean;
  readonly check?: boolean;
  readonly debug?: number;
  readonly daemon?: boolean;
  readonly pidfile?: string;
  readonly user?: string;
  readonly version?: boolean;
  /** Whether the run stands in for nmsgtool, whose scripts expect its statuses and some words. */
  readonly asNmsgtool?: boolean;
}
