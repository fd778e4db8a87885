import type { EnvironmentOptions } from "../api/environment.ts";
import type { PipelineOptions } from "../api/pipeline.ts";
import type { Endpoint } from "../lib/endpoints/table.ts";
import type { AxaServeSettings } from "./commands/axa.ts";
import type { StatsSettings } from "./commands/stats.ts";

/** What the command line has said. Most of it is the library's options, under the same names. */
export interface Settings
  extends
    PipelineOptions,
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
  readonly filters?: readonly string[];
  readonly policy?: "accept" | "drop";
  readonly statsModules?: readonly string[];
  readonly metrics?: string;
  readonly debug?: number;
  readonly daemon?: boolean;
  readonly pidfile?: string;
  readonly user?: string;
  readonly version?: boolean;
  /** Whether bad records are only warned of, and leave the status at 0, as in nmsgtool. */
  readonly lenient?: boolean;
}
