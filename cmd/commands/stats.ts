import type { CommandSpec } from "../command.ts";

export interface StatsSettings {}

export const stats: CommandSpec = {
  name: "stats",
  summary: "",
  options: [],
  examples: [],
  run: () => 1,
};
