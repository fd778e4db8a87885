import type { CommandSpec } from "../command.ts";
import { ALL_OPTIONS } from "../options/table.ts";
import { runPipeline } from "../run.ts";

export const tool: CommandSpec = {
  name: "tool",
  summary: "take nmsgtool's command line",
  options: ALL_OPTIONS,
  examples: [["nmsg tool -r feed.nmsg -J -", "Print a file as JSON"]],
  run: (_, settings) => runPipeline({ ...settings, lenient: true }),
};

export function spellOutToolFlags(argv: string[]): string[] {
  return argv;
}
