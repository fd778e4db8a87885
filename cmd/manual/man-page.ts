import { COMMANDS, SUMMARY } from "../commands/table.ts";
import type { OptionSpec } from "../options/option.ts";
import { ALL_OPTIONS } from "../options/table.ts";
import { VERSION } from "../version.ts";
import * as entries from "./entries.ts";

function roff(text: string): string {
  return text.replaceAll("\\", "\\e").replaceAll("-", "\\-").replaceAll("'", "\\(aq")
    .replace(/^\./, "\\&.");
}

function item([term, text]: readonly [string, string]): string {
  return `.TP\n\\fB${roff(term)}\\fR\n${roff(text)}`;
}

function optionItem(option: OptionSpec): string {
  return item([entries.flags(option), option.help + (option.env ? ` [${option.env}]` : "")]);
}

/** nmsg(1). */
export function manPage(): string {
  const commands = COMMANDS.flatMap((command) => [
    `.SS ${roff(entries.synopsis(command))}`,
    roff(entries.description(command)),
    ...entries.ownOptions(command).map(optionItem),
    ...command.examples.map(([line, purpose]) => {
      return `.PP\n${roff(purpose)}:\n.RS\n.nf\n${roff(line)}\n.fi\n.RE`;
    }),
  ]);
  return [
    `.TH NMSG 1 "" "nmsg ${VERSION}" "User Commands"`,
    ".ad l",
    `.SH NAME\nnmsg \\- ${SUMMARY}`,
    ".SH SYNOPSIS\n.B nmsg\n.I COMMAND\n[options]",
    ".SH COMMANDS",
    ...commands,
    `.SH ENDPOINTS\n${roff(entries.ENDPOINTS_NOTE)}`,
    ...entries.ENDPOINTS.map(item),
    `.SH OPTIONS\n${roff(entries.SHARED_OPTIONS_NOTE)}`,
    ...ALL_OPTIONS.flatMap(({ title, options }) => [`.SS ${title}`, ...options.map(optionItem)]),
    ".SH ENVIRONMENT\nA variable in brackets after an option stands in for that option.",
    ...entries.VARIABLES.map(item),
    '.SH "EXIT STATUS"',
    ...entries.STATUSES.map(item),
    "",
  ].join("\n");
}
