import { COMMANDS } from "../commands/table.ts";
import type { OptionSpec } from "../options/option.ts";
import { ALL_OPTIONS } from "../options/table.ts";
import * as entries from "./entries.ts";

function table(headings: string, rows: readonly (readonly [string, string])[]): string[] {
  const cell = (text: string) => text.replaceAll("|", "\\|");
  const lines = rows.map(([term, text]) => {
    return `| \`${cell(term)}\` | ${cell(text.replace(/[\\*<]/g, "\\$&"))} |`;
  });
  return rows.length === 0 ? [] : [[`| ${headings} |`, "| --- | --- |", ...lines].join("\n")];
}

function optionTable(options: readonly OptionSpec[]): string[] {
  return table(
    "Option | Meaning",
    options.map((option) => {
      return [entries.flags(option), option.help + (option.env ? ` [\`${option.env}\`]` : "")];
    }),
  );
}

/** docs/commands.md. */
export function markdownPage(): string {
  const commands = COMMANDS.flatMap((command) => {
    const examples = command.examples.map(([line, purpose]) => `# ${purpose}\n${line}`);
    return [
      `## ${command.name}`,
      `\`${entries.synopsis(command)}\``,
      entries.description(command),
      ...optionTable(entries.ownOptions(command)),
      `\`\`\`sh\n${examples.join("\n")}\n\`\`\``,
    ];
  });
  return [
    "# Commands",
    "<!-- `npm run generate` writes this page from the option table in cmd/. -->",
    ...commands,
    "## Endpoints",
    entries.ENDPOINTS_NOTE,
    ...table("Endpoint | What it is", entries.ENDPOINTS),
    "## Shared options",
    entries.SHARED_OPTIONS_NOTE,
    ...ALL_OPTIONS.flatMap(({ title, options }) => [`### ${title}`, ...optionTable(options)]),
    "## Environment",
    "A variable in brackets after an option stands in for that option.",
    ...table("Variable | Meaning", entries.VARIABLES),
    "## Exit status",
    ...table("Status | Meaning", entries.STATUSES),
  ].join("\n\n") + "\n";
}
