import { Command, CommanderError, Option } from "commander";
import { describe, UsageError } from "../lib/errors.ts";
import { didYouMean, quote } from "../lib/suggest.ts";
import type { CommandSpec } from "./command.ts";
import type { OptionSpec } from "./options/option.ts";
import type { Settings } from "./settings.ts";
import { printOut } from "./streams.ts";

/** An option as one command has it. Its group's title is missing if help does not show it. */
export type Offered = OptionSpec & { readonly title?: string };

/** A command's options, each flag once. */
export function optionsOf({ options, alsoTakes = [] }: CommandSpec): Offered[] {
  const offered = new Map<string, Offered>();
  const shorts = new Set<string | undefined>();
  for (const group of [...options, ...alsoTakes]) {
    const title = options.includes(group) ? group.title : undefined;
    for (const option of group.options) {
      if (offered.has(option.long)) continue;
      const short = shorts.has(option.short) ? undefined : option.short;
      shorts.add(short);
      offered.set(option.long, { ...option, short, title });
    }
  }
  return [...offered.values()];
}

/** Reads a command's arguments. Returns nothing if they asked for help, which has been printed. */
export function parseArguments(
  spec: CommandSpec,
  program: string,
  argv: readonly string[],
): { args: string[]; settings: Settings } | undefined {
  const settings: Record<string, unknown> = {};
  const options = optionsOf(spec);
  const command = new Command(program)
    .description(spec.description ?? spec.summary)
    .addHelpText("after", () => helpFooter(spec))
    .configureOutput({ writeOut: printOut, writeErr() {} })
    .exitOverride()
    .helpOption("-h, --help", "show this help");
  for (const argument of spec.arguments ?? []) command.argument(argument);
  for (const option of options) {
    const main = `${option.short ? `-${option.short}, ` : ""}--${option.long}`;
    for (const flags of [main, ...option.aliases ?? []]) {
      const help = option.env ? `${option.help} [${option.env}]` : option.help;
      const added = new Option(option.value ? `${flags} <${option.value}>` : flags, help);
      const isShown = flags === main && option.title !== undefined;
      command.addOption(isShown ? added.helpGroup(`${option.title}:`) : added.hideHelp());
      command.on(`option:${added.name()}`, (text) => apply(settings, option, text));
    }
  }
  try {
    command.parse(argv, { from: "user" });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return undefined;
    throw new UsageError(`${explain(error, options)}; see "${program} --help"`);
  }
  for (const option of options) {
    const text = option.env && process.env[option.env];
    // An empty kicker still turns rotation on. Any other empty variable is as good as unset.
    const isSet = text !== undefined && (text !== "" || option.key === "kicker");
    if (isSet && !(option.key in settings)) apply(settings, option, text, option.env);
  }
  return { args: command.args, settings };
}

function apply(
  settings: Record<string, unknown>,
  option: OptionSpec,
  text: string | undefined,
  given = `--${option.long}`,
): void {
  const { key, repeat } = option;
  if (option.value === undefined && text === undefined) {
    settings[key] = repeat ? Number(settings[key] ?? 0) + 1 : true;
    return;
  }
  try {
    const value = parseValue(option, text!);
    settings[key] = repeat ? [...settings[key] as unknown[] ?? [], value] : value;
  } catch (error) {
    throw new UsageError(`${given}${option.secret ? "" : ` ${quote(text!)}`}: ${describe(error)}`);
  }
}

function parseValue({ choices, parse }: OptionSpec, text: string): unknown {
  if (choices === undefined) return parse ? parse(text) : text;
  if (choices.includes(text.toLowerCase())) return text.toLowerCase();
  throw new Error(`give one of ${choices.join(", ")}`);
}

function explain({ code, message }: CommanderError, options: readonly Offered[]): string {
  // Commander's own words repeat the whole argument, which may hold a key.
  if (code === "commander.excessArguments") return "too many arguments";
  if (code !== "commander.unknownOption") return message.replace(/^error: /, "");
  const [, flag] = /'(--[^='\s]*|-.)/s.exec(message)!;
  const longs = options.map(({ long }) => `--${long}`);
  return `unknown option ${flag}${flag.startsWith("--") ? didYouMean(flag, longs) : ""}`;
}

function helpFooter({ examples, alsoTakes }: CommandSpec): string {
  const lines = examples.map(([command, purpose]) => `  # ${purpose}\n  ${command}`);
  const more = alsoTakes ? '\n\nIt also takes options that "nmsg relay --help" lists.' : "";
  return `\nExamples:\n${lines.join("\n\n")}${more}`;
}
