import { DataError } from "../errors.ts";
import { didYouMean, quote } from "../suggest.ts";

/** The envelope fields whose numbers can have names. */
export type AliasKind = "operator" | "group";

/** The names of operators and groups, by number. */
export interface AliasTables extends Readonly<Record<AliasKind, ReadonlyMap<number, string>>> {
  /** Whether a name that is in no table stands for none, as in nmsgtool, and is no error. */
  readonly unknownIsNone?: boolean;
}

/**
 * The names in use for operators and groups.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Aliases, createMessage, Environment } from "nmsg";
 *
 * const aliases = new Aliases({ operator: new Map([[1, "Acme"]]), group: new Map() });
 * await using environment = await Environment.create({ aliases });
 * const operator = aliases.number("operator", "acme");
 * const message = createMessage("base:logline", {}, { operator, environment });
 * assert.match(message.format("json"), /"operator":"Acme"/);
 * ```
 */
export class Aliases {
  /** Replaced as a whole when the alias files are read again. */
  tables: AliasTables;
  /** @internal Hears of each name that `unknownIsNone` has let through. */
  onUnknown?: (message: string) => void;

  /** With no tables, no number has a name. */
  constructor(tables: AliasTables = { operator: new Map(), group: new Map() }) {
    this.tables = tables;
  }

  /** The name that a number has, if any. */
  name(kind: AliasKind, number: number): string | undefined {
    return this.tables[kind].get(number);
  }

  /** The number that a name in any letter case, or a number, stands for. Else a `DataError`. */
  number(kind: AliasKind, text: string): number {
    if (text === "") return 0;
    const table = this.tables[kind];
    for (const [number, name] of table) if (name === text) return number;
    for (const [number, name] of table) {
      if (name.toLowerCase() === text.toLowerCase()) return number;
    }
    if (/^(\d+|0x[\da-f]+)$/i.test(text) && Number(text) <= 0xffffffff) return Number(text);
    const variable = kind === "operator" ? "NMSG_OPALIAS_FILE" : "NMSG_GRALIAS_FILE";
    const hint = didYouMean(text, table.values()) || `; give its number, or set ${variable}`;
    const message = `unknown ${kind} ${quote(text)}${hint}`;
    if (!this.tables.unknownIsNone) throw new DataError(message);
    this.onUnknown?.(message);
    return 0;
  }
}

/** Reads a source id as `cat` prints it: up to eight hex digits, with or without `0x`. */
export function parseSource(text: string): number {
  const digits = /^(?:0x)?([\da-f]{1,8})$/i.exec(text);
  if (digits === null) throw new DataError(`source ${quote(text)} is not 1 to 8 hex digits`);
  return parseInt(digits[1], 16);
}
