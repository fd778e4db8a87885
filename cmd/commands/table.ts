import type { CommandSpec } from "../command.ts";
import { AXA_COMMANDS } from "./axa.ts";
import { capture } from "./capture.ts";
import { cat } from "./cat.ts";
import { convert } from "./convert.ts";
import { generate } from "./generate.ts";
import { keygen } from "./keygen.ts";
import { modules } from "./modules.ts";
import { relay } from "./relay.ts";
import { stats } from "./stats.ts";
import { tool } from "./tool.ts";

export const COMMANDS: readonly CommandSpec[] = [
  cat,
  convert,
  relay,
  capture,
  stats,
  modules,
  ...AXA_COMMANDS,
  keygen,
  tool,
  generate,
];

export const SUMMARY = "read, convert, capture and relay NMSG";

/** The help of `nmsg` itself. */
export function overview(): string {
  const width = Math.max(...COMMANDS.map(({ name }) => name.length));
  const list = COMMANDS.map(({ name, summary }) => `  ${name.padEnd(width)}  ${summary}\n`);
  const examples = [cat, convert, relay, capture].map(({ examples }) => `  ${examples[0][0]}\n`);
  return `nmsg: ${SUMMARY}\n\nUsage: nmsg COMMAND [options]\n\nCommands:\n${list.join("")}\n` +
    `Examples:\n${examples.join("")}\n` +
    '"nmsg COMMAND --help" shows a command\'s options, and "nmsg --version" the version.\n';
}
