import type { Reporter } from "../engine/context.ts";
import type { AliasTables } from "../message/aliases.ts";

type Variables = Readonly<Record<string, string | undefined>>;

/** Reads the operator and group alias files. */
export function readAliasFiles(_env: Variables, _report: Reporter): AliasTables {
  return { operator: new Map(), group: new Map() };
}

/** The addresses or endpoints of a channel. An unknown one is a `UsageError`. */
export function lookUpChannel(_name: string, _env: Variables, _report: Reporter): string[] {
  return [];
}
