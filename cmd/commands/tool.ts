import { STANDARD_STREAM } from "../../lib/files/source.ts";
import {
  JUMBO_CONTAINER_SIZE,
  MAX_CONTAINER_SIZE,
  MIN_CONTAINER_SIZE,
} from "../../lib/wire/container-builder.ts";
import type { CommandSpec } from "../command.ts";
import { ALL_OPTIONS } from "../options/table.ts";
import { runPipeline } from "../run.ts";
import type { Settings } from "../settings.ts";
import { printError } from "../streams.ts";
import { spellOut } from "../tool-syntax.ts";
import { VERSION } from "../version.ts";

/** The release whose command line this is. */
const NMSGTOOL_VERSION = "1.3.3";

export const tool: CommandSpec = {
  name: "tool",
  summary: "take nmsgtool's command line",
  description: `Takes every flag of nmsgtool ${NMSGTOOL_VERSION}, as does the binary when it ` +
    "is run under the name nmsgtool. A bad record is skipped with a warning, and status 0.",
  options: [...ALL_OPTIONS, {
    title: "Version",
    options: [{ short: "v", long: "version", key: "version", help: "print the version" }],
  }],
  examples: [
    ["nmsg tool -r feed.nmsg -J -", "Print a file as JSON"],
    ["ln -s nmsg /usr/local/bin/nmsgtool", "Let existing scripts use nmsg"],
  ],
  rewrite: (argv) => spellOut(argv, tool).map(clampMtu),
  run(_, settings) {
    if (!settings.version) return runPipeline(withNmsgtoolHabits(settings));
    printError(`nmsgtool: version ${NMSGTOOL_VERSION} (nmsg ${VERSION})\n`);
    return 0;
  },
};

/** nmsgtool takes any size, 0 for the default, and uses the nearest that a container can have. */
function clampMtu(argument: string): string {
  const size = /^--mtu=(\d+)$/.exec(argument)?.[1];
  if (size === undefined) return argument;
  const wanted = Number(size) || JUMBO_CONTAINER_SIZE;
  return `--mtu=${Math.min(Math.max(wanted, MIN_CONTAINER_SIZE), MAX_CONTAINER_SIZE)}`;
}

function withNmsgtoolHabits(settings: Settings): Settings {
  const { fields, kicker } = settings;
  const { to = [{ kind: fields ? "json" : "pres", spec: STANDARD_STREAM }] } = settings;
  return {
    ...settings,
    asNmsgtool: true,
    // The name of a file does not decide what is in it.
    gzip: false,
    // With a kicker, even "-" is the name of a series of files.
    to: kicker === undefined ? settings.to : to.map(({ kind, spec }) => {
      return { kind, spec: spec === STANDARD_STREAM ? "./-" : spec };
    }),
  };
}
