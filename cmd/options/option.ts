import type { Settings } from "../settings.ts";

/** One row of the option table, from which parsing, help, the manual and completions all come. */
export interface OptionSpec {
  /** The long flag, without its dashes. */
  readonly long: string;
  readonly short?: string;
  /** Older spellings with their dashes, which work but are not shown. */
  readonly aliases?: readonly string[];
  /** What help calls the value. Without one, the option is a switch. `FILE` completes paths. */
  readonly value?: string;
  /** The only values that it takes, in any letter case. */
  readonly choices?: readonly string[];
  /** The setting that it fills. */
  readonly key: keyof Settings;
  /** Turns the text into the setting's value, or throws an error that says what is wrong. */
  parse?(text: string): unknown;
  /** Whether it may be given many times: its values make a list, and a switch counts. */
  readonly repeat?: boolean;
  /** Whether its value may hold a key, which no message may repeat. */
  readonly secret?: boolean;
  /** The environment variable that stands in when the option is not given. */
  readonly env?: string;
  /** One line, in lower case and with no full stop. */
  readonly help: string;
}

export interface OptionGroup {
  readonly title: string;
  readonly options: readonly OptionSpec[];
}
