import { findPlugin, type Plugin } from "../../lib/message/find-plugin.ts";
import type { FilterModule } from "../../lib/select/filter-chain.ts";
import { sample } from "./sample.ts";

/** Finds or loads the filter that `NAME|PATH[,PARAM]` stands for. */
export function findFilter(spec: string): Promise<Plugin<FilterModule>> {
  return findPlugin<FilterModule>(spec, {
    title: "filter",
    method: "filter",
    cPrefix: "nmsg_flt1_",
    builtIn: { sample },
  });
}
