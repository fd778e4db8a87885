// The commands in the manual, against the output that it shows.
import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { needs, NMSG, onPath, ROOT, run } from "../support/run.ts";

const manual = fs.readFileSync(join(ROOT, "docs/queries.md"), "utf8");
const setUp = `exec 2>&1; nmsg() { ${NMSG.map((word) => `'${word}'`).join(" ")} "$@"; }`;

for (const [, command, output] of manual.matchAll(/^\$ (.*)\n([^]*?)(?=^\$ |^```)/gm)) {
  test(command, needs(!command.includes("jq") || onPath("jq"), "jq"), () => {
    const cwd = join(ROOT, "examples/queries");
    const { stdout } = run(["sh", "-c", `${setUp}; ${command}`], { cwd });
    assert.equal(stdout.replaceAll("\r\n", "\n"), output);
  });
}
