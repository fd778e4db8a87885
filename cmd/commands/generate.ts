import { UsageError } from "../../lib/errors.ts";
import { quote } from "../../lib/suggest.ts";
import type { CommandSpec } from "../command.ts";
import { printOut } from "../streams.ts";

const GENERATORS = new Map<string, () => Promise<string>>([
  ["man", async () => (await import("../manual/man-page.ts")).manPage()],
  ["markdown", async () => (await import("../manual/markdown.ts")).markdownPage()],
  ["bash", async () => (await import("../manual/completions.ts")).bash()],
  ["zsh", async () => (await import("../manual/completions.ts")).zsh()],
  ["fish", async () => (await import("../manual/completions.ts")).fish()],
]);
const KINDS = [...GENERATORS.keys()];

export const generate: CommandSpec = {
  name: "generate",
  summary: "print the man page, or a shell's completions",
  description: `KIND is one of ${KINDS.join(", ")}.`,
  arguments: ["<KIND>"],
  firstArguments: KINDS,
  options: [],
  examples: [
    ["nmsg generate man > /usr/local/share/man/man1/nmsg.1", "Install the man page"],
    ["source <(nmsg generate bash)", "Complete commands and flags in this bash"],
    ["nmsg generate fish > ~/.config/fish/completions/nmsg.fish", "Install fish's completions"],
  ],
  async run([kind]) {
    const generator = GENERATORS.get(kind);
    if (generator === undefined) throw new UsageError(`${quote(kind)} is not ${KINDS.join(", ")}`);
    printOut(await generator());
    return 0;
  },
};
