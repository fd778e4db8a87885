import type { CommandSpec } from "../command.ts";
import { INPUTS } from "../options/endpoints.ts";
import { ENVELOPE, LIMITS } from "../options/envelope.ts";
import type { OptionGroup } from "../options/option.ts";
import { fieldNames, SELECTORS } from "../options/query.ts";
import { READING_OPTIONS } from "../options/table.ts";
import { integer } from "../options/values.ts";

/** What only `nmsg stats` takes. */
export interface StatsSettings {
  /** The names given to each `--top`. */
  readonly top?: readonly (readonly string[])[];
  readonly topCount?: number;
}

// deno-fmt-ignore
const REPORT: OptionGroup = {
  title: "Report",
  options: [
    { long: "top", value: "FIELD", key: "top", repeat: true, parse: fieldNames, help: "list the most frequent values of a field" },
    { long: "top-count", value: "N", key: "topCount", parse: integer(1, 10_000), help: "how many values --top lists (10)" },
    { long: "json", key: "json", help: "print one JSON object, with the total in \"payloads\"" },
  ],
};

export const stats: CommandSpec = {
  name: "stats",
  summary: "count what is in files or on a feed",
  description: "Shows payloads by type, source, operator and group, their rate over time, and " +
    "what was compressed, damaged or lost. Reads the files, or standard input. On a live input " +
    "the report refreshes in place, until Ctrl-C, -c or -t ends it.",
  arguments: ["[FILE...]"],
  options: [REPORT, SELECTORS, ENVELOPE, LIMITS, INPUTS],
  alsoTakes: READING_OPTIONS,
  examples: [
    ["nmsg stats feed.nmsg --top rrname", "Describe a file, with its most frequent names"],
    ["nmsg stats feed.nmsg --where rrtype=A --json", "Count the A records, for a script"],
    ["nmsg stats -l 127.0.0.1/8430 --top source", "Follow a live feed"],
  ],
  run: async (files, settings) => (await import("../run-stats.ts")).runStats(files, settings),
};
