import type { CommandSpec } from "./command.ts";
import { type Offered, optionsOf } from "./parser.ts";

/** nmsgtool's own ways to ask for help. */
const USAGE = /^--usage(-short|-long|-all|-bool)?$/;

/**
 * Writes each option of an nmsgtool command line as `--long` or `--long=value`. Its parser takes
 * a long flag cut short, `-c=1`, and bundles such as `-rc FILE 1`, whose values follow in order.
 * What is not understood is left as it is, for the usual parser to take or to explain.
 */
export function spellOut(argv: readonly string[], command: CommandSpec): string[] {
  const options = optionsOf(command);
  const rest = [...argv];
  const result: string[] = [];
  for (let argument; (argument = rest.shift()) !== undefined;) {
    const [, flags, attached] = /^(-[^=]+)(?:=(.*))?$/s.exec(argument) ?? [];
    const meant = flags === undefined ? [] : findOptions(flags, options);
    const wanted = meant.filter(({ value }) => value !== undefined).length;
    const values = attached === undefined ? [] : [attached];
    if (meant.length === 0 || wanted < values.length || wanted > values.length + rest.length) {
      result.push(USAGE.test(argument) ? "--help" : argument);
      continue;
    }
    for (const { long, value } of meant) {
      result.push(
        value === undefined ? `--${long}` : `--${long}=${values.shift() ?? rest.shift()}`,
      );
    }
  }
  return result;
}

function findOptions(flags: string, options: readonly Offered[]): Offered[] {
  const named = (flag: string) =>
    options.find(({ long, short, aliases }) => {
      return flag === `--${long}` || flag === `-${short}` || aliases?.includes(flag);
    });
  if (!flags.startsWith("--")) {
    const bundle = [...flags.slice(1)].map((letter) => named(`-${letter}`));
    return bundle.includes(undefined) ? [] : bundle as Offered[];
  }
  const exact = named(flags);
  const begun = exact ? [exact] : options.filter(({ long }) => `--${long}`.startsWith(flags));
  // Our own flags must not make one of nmsgtool's, which nearly all have a letter, ambiguous.
  const likely = begun.length > 1 ? begun.filter(({ short }) => short !== undefined) : begun;
  return likely.length === 1 ? likely : [];
}
