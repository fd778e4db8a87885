#!/usr/bin/env node
import { basename } from "node:path";
import { UsageError } from "../lib/errors.ts";
import { didYouMean, quote } from "../lib/suggest.ts";
import { COMMANDS, overview } from "./commands/table.ts";
import { tool } from "./commands/tool.ts";
import { parseArguments } from "./parser.ts";
import { ConsoleReporter } from "./reporter.ts";
import { printError, printOut } from "./streams.ts";

const USAGE_STATUS = 2;

async function main(argv: string[]): Promise<number> {
  const isNmsgtool = [process.argv0, process.argv[1]].some((path) => {
    return basename(path ?? "") === "nmsgtool";
  });
  if (isNmsgtool) argv = [tool.name, ...argv];
  if (argv[0] === "help") argv = [...argv.slice(1), "--help"];
  const spec = COMMANDS.find(({ name }) => name.split(" ").every((word, i) => argv[i] === word));
  if (spec === undefined) return await withoutCommand(argv);

  const rest = argv.slice(spec.name.split(" ").length);
  const program = isNmsgtool ? "nmsgtool" : `nmsg ${spec.name}`;
  const parsed = parseArguments(spec, program, spec.rewrite?.(rest) ?? rest);
  return parsed === undefined ? 0 : await spec.run(parsed.args, parsed.settings);
}

async function withoutCommand([first, second]: (string | undefined)[]): Promise<number> {
  const isHelp = (word?: string) => word === "-h" || word === "--help";
  const isFamily = COMMANDS.some(({ name }) => name.startsWith(`${first} `));
  if (first === "-v" || first === "--version") {
    printOut(await (await import("./version.ts")).describeVersion());
  } else if (isHelp(first) || isFamily && isHelp(second)) {
    printOut(overview());
  } else if (first === undefined) {
    printError(overview());
    return USAGE_STATUS;
  } else if (first.startsWith("-")) {
    throw new UsageError('a command comes first; for nmsgtool\'s flags it is "nmsg tool"');
  } else {
    const given = isFamily ? `${first} ${second?.match(/^\w*/)?.[0] ?? ""}`.trim() : first;
    const hint = didYouMean(given, COMMANDS.map(({ name }) => name));
    throw new UsageError(`unknown command ${quote(given)}${hint}`);
  }
  return 0;
}

function fail(error: unknown): never {
  new ConsoleReporter().fail(error);
  process.exit(error instanceof UsageError ? USAGE_STATUS : 1);
}

process.on("uncaughtException", fail).on("unhandledRejection", fail);
main(process.argv.slice(2)).then((status) => process.exit(status), fail);
