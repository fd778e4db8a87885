import { describeType, type FieldInfo, listTypes, type TypeInfo } from "../../api/types.ts";
import type { CommandSpec } from "../command.ts";
import { MODULES } from "../options/operations.ts";
import { ConsoleReporter } from "../reporter.ts";
import { createEnvironment } from "../run.ts";
import { printOut } from "../streams.ts";

export const modules: CommandSpec = {
  name: "modules",
  summary: "list the message types, or one type's fields",
  arguments: ["[VENDOR:TYPE]"],
  options: [
    { title: "Format", options: [{ long: "json", key: "json", help: "print JSON, for scripts" }] },
    MODULES,
  ],
  examples: [
    ["nmsg modules", "List every type"],
    ["nmsg modules SIE:dnsdedupe", "Show a type's fields"],
    ["nmsg modules --module sighting.proto sighting", "Check a type of your own"],
  ],
  async run([name], settings) {
    const environment = await createEnvironment(settings, new ConsoleReporter(settings));
    try {
      const types = name ? [describeType(name, { environment })] : listTypes({ environment });
      if (settings.json) printOut(types.map((type) => `${JSON.stringify(type)}\n`).join(""));
      else printOut(name ? fieldTable(types[0]) : typeTable(types));
      return 0;
    } finally {
      await environment.close();
    }
  },
};

function typeTable(types: readonly TypeInfo[]): string {
  const rows = types.map(({ name, vid, msgtype, fields, origin }) => {
    return [name, `${vid}:${msgtype}`, String(fields.length), origin];
  });
  return table([["TYPE", "ID", "FIELDS", "FROM"], ...rows]);
}

function fieldTable({ name, vid, msgtype, origin, fields }: TypeInfo): string {
  const rows = [["FIELD", "TYPE", "FLAGS", "VALUES"], ...fieldRows(fields, "")];
  return `${name} (${vid}:${msgtype}, ${origin})\n\n${table(rows)}`;
}

function fieldRows(fields: readonly FieldInfo[], indent: string): string[][] {
  return fields.flatMap(({ name, type, flags, values = {}, fields: nested = [] }) => [
    [indent + name, type, flags.join(", "), Object.keys(values).join(" ")],
    ...fieldRows(nested, `${indent}  `),
  ]);
}

function table(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (row: string[]) => row.map((cell, i) => cell.padEnd(widths[i])).join("  ");
  return rows.map((row) => `${line(row).trimEnd()}\n`).join("");
}
