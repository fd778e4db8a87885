import type { Context } from "../engine/context.ts";
import { UsageError } from "../errors.ts";
import type { MessageType } from "../message/registry.ts";
import { type ContentEntry, parseEntry } from "./content-table.ts";
import { type Line, readLines } from "./list-file.ts";

/** The entries of a fields file, by message type. */
export type FieldsFile = ReadonlyMap<MessageType, readonly ContentEntry[]>;

/** Reads AXA's fields file, whose lines are `VENDOR TYPE FIELD CONTENT [HELPER=...]...`. */
export function readFieldsFile(path: string, { registry, report }: Context): FieldsFile {
  const entries = new Map<MessageType, ContentEntry[]>();
  for (const { text, line } of joinContinued(readLines(path))) {
    try {
      const [vendor, typeName, name, ...rest] = text.trim().split(/\s+/);
      if (rest.length === 0) throw new UsageError("write VENDOR TYPE FIELD CONTENT [HELPER=...]");
      const type = registry.byName(vendor, typeName);
      if (type === undefined) {
        // One file often serves a whole site, and a run loads only the modules that it needs.
        report.warn(`${path}:${line}: line not used: ${registry.noSuchType(vendor, typeName)}`);
        continue;
      }
      const field = type.field(name);
      if (field === undefined) throw new UsageError(type.noSuchField(name));
      entries.set(type, [...entries.get(type) ?? [], parseEntry(type, field, rest.join(" "))]);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      throw new UsageError(`${path}:${line}: ${error.message}`);
    }
  }
  return entries;
}

/** Joins each line that ends with a backslash to the one right after it. */
function joinContinued(lines: Iterable<Line>): Line[] {
  const joined: Line[] = [];
  let continuesAt = 0;
  for (const { text, line } of lines) {
    const before = line === continuesAt ? joined.pop()! : { text: "", line };
    joined.push({ text: `${before.text} ${text.replace(/\\$/, "")}`, line: before.line });
    if (text.endsWith("\\")) continuesAt = line + 1;
  }
  return joined;
}
