import type { CommandSpec } from "../command.ts";

export const keygen: CommandSpec = {
  name: "keygen",
  summary: "",
  options: [],
  examples: [],
  run: () => 1,
};
