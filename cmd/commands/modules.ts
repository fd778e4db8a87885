import type { Field, Layout } from "../../lib/message/layout.ts";
import type { MessageType } from "../../lib/message/registry.ts";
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
      const { registry } = environment;
      const types = name === undefined ? registry.types : [registry.require(name)];
      if (settings.json) printOut(types.map((type) => `${toJson(type)}\n`).join(""));
      else printOut(name === undefined ? listTypes(types) : listFields(types[0]));
      return 0;
    } finally {
      await environment.close();
    }
  },
};

function flagsOf(field: Field): string[] {
  const { required, repeated, hidden, noPrint, compute } = field;
  const flags = { required, repeated, hidden, "no-print": noPrint, computed: compute };
  return Object.entries(flags).flatMap(([flag, isSet]) => isSet ? [flag] : []);
}

function toJson({ vendor, type, origin, fields }: MessageType): string {
  return JSON.stringify({
    vid: vendor.id,
    vname: vendor.name,
    msgtype: type.id,
    mname: type.name,
    origin,
    fields: fields.map((field) => {
      return { name: field.name, type: field.type, flags: flagsOf(field), values: field.values };
    }),
  });
}

function listTypes(types: readonly MessageType[]): string {
  return table([
    ["TYPE", "ID", "FIELDS", "FROM"],
    ...types.map(({ name, vendor, type, fields, origin }) => {
      return [name, `${vendor.id}:${type.id}`, String(fields.length), origin];
    }),
  ]);
}

function listFields(type: MessageType): string {
  const rowsOf = (layout: Layout, outer: readonly Layout[]): string[][] => {
    return layout.fields.flatMap((field) => {
      const { name, nested, values = {} } = field;
      const row = [name, field.type, flagsOf(field).join(", "), Object.keys(values).join(" ")];
      const path = [...outer, layout];
      const inner = nested && !path.includes(nested) ? rowsOf(nested, path) : [];
      return [row, ...inner.map(([first, ...rest]) => [`  ${first}`, ...rest])];
    });
  };
  const title = `${type.name} (${type.vendor.id}:${type.type.id}, ${type.origin})\n\n`;
  return title + table([["FIELD", "TYPE", "FLAGS", "VALUES"], ...rowsOf(type, [])]);
}

function table(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const line = (row: string[]) => row.map((cell, i) => cell.padEnd(widths[i])).join("  ");
  return rows.map((row) => `${line(row).trimEnd()}\n`).join("");
}
