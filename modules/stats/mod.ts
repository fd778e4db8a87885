import { findPlugin, type Plugin } from "../../lib/message/find-plugin.ts";
import type { StatsModule } from "../../lib/monitor/stats-module.ts";
import { sample } from "./sample.ts";

/** Finds or loads the stats module that `NAME|PATH[,PARAM]` stands for. */
export function findStatsModule(spec: string): Promise<Plugin<StatsModule>> {
  return findPlugin<StatsModule>(spec, {
    title: "stats module",
    method: "report",
    cPrefix: "nmsg_stats1_",
    builtIn: { sample },
  });
}
