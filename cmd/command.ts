import type { OptionGroup } from "./options/option.ts";
import type { Settings } from "./settings.ts";

/** A subcommand. Its file is loaded at every start, so `run` imports anything heavy itself. */
export interface CommandSpec {
  /** One word, or two for a command under another, as in `axa serve`. */
  readonly name: string;
  /** One line, in lower case and with no full stop. */
  readonly summary: string;
  /** A few sentences for its help and the manual. */
  readonly description?: string;
  /** As in a synopsis: `<needed>`, `[optional]`, `[many...]`. */
  readonly arguments?: readonly string[];
  /** The words that its first argument can be, for completions. */
  readonly firstArguments?: readonly string[];
  /** The options that its help shows. */
  readonly options: readonly OptionGroup[];
  /** The options that it also takes. Where a flag is in both, the one above wins. */
  readonly alsoTakes?: readonly OptionGroup[];
  readonly examples: readonly (readonly [command: string, purpose: string])[];
  /** Turns other spellings of its arguments into the usual ones, before they are parsed. */
  rewrite?(argv: readonly string[]): string[];
  /** Returns the exit status. */
  run(args: string[], settings: Settings): number | Promise<number>;
}
