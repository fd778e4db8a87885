import assert from "node:assert/strict";
import { chmodSync, cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { test } from "node:test";
import { NMSG, ROOT, run, scratch } from "../support/run.ts";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** Runs a line of shell with the command under test on PATH as `nmsg`. */
function shell(line, cwd) {
  const bin = scratch({
    nmsg: `#!/bin/sh\nexec ${NMSG.map((word) => `'${word}'`).join(" ")} "$@"\n`,
  });
  chmodSync(bin("nmsg"), 0o755);
  return run(["sh", "-c", line], { cwd, env: { PATH: bin() + delimiter + process.env.PATH } });
}

function copyOfExample() {
  const path = scratch();
  cpSync(join(ROOT, "examples/ci"), path(), { recursive: true });
  return path;
}

function edit(path, from, to) {
  writeFileSync(path, readFileSync(path, "utf8").replace(from, to));
}

/** The command of a page's `console` block, and the line that it prints. */
function consoleBlock(page) {
  const [, command, output] = /```console\n\$ (.*)\n(.*\n)/.exec(read(page));
  return { command, output };
}

test("the CI step passes, and gives the same bytes each time", () => {
  const path = scratch();
  const { status, stdout, stderr } = shell(
    `examples/ci/check.sh '${path("a")}' && examples/ci/check.sh '${path("b")}'`,
    ROOT,
  );
  assert.deepEqual([status, stdout, stderr], [0, "", ""]);
  assert.deepEqual(readFileSync(path("a")), readFileSync(path("b")));
});

test("the CI step fails on a changed record", () => {
  const path = copyOfExample();
  edit(path("sightings.txt"), "443", "80");
  const { status, stdout } = shell("./check.sh", path());
  assert.match(stdout, /"port":80/);
  assert.equal(status, 1);
});

test("the CI step fails on a bad record as the page says, and leaves no file", () => {
  const path = copyOfExample();
  edit(path("sightings.txt"), "port:", "prot:");
  const { command, output } = consoleBlock("docs/ci.md");
  assert.ok(shell(command, path()).stderr.startsWith(output));
  assert.equal(shell("./check.sh", path()).status, 1);
  assert.equal(existsSync(path("sightings.nmsg")), false);
});

test("the example module prints what its page says", () => {
  const { command, output } = consoleBlock("docs/modules.md");
  assert.equal(shell(command, ROOT).stdout, output);
});

const SHOWN = [
  ["docs/ci.md", "examples/ci/sighting.proto"],
  ["docs/ci.md", "examples/ci/sightings.txt"],
  ["docs/ci.md", "examples/ci/check.sh"],
  ["docs/modules.md", "examples/modules/upload.js"],
];
for (const [page, file] of SHOWN) {
  test(`${page} shows ${file} as it is`, () => assert.ok(read(page).includes(read(file))));
}
