import assert from "node:assert/strict";
import fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { freePort, jsonLines, needs, NMSG, onPath, ROOT, run, scratch } from "../support/run.ts";

const bin = (name) => join(ROOT, "node_modules/.bin", name);
const PROBE = join(ROOT, "tests/package/probe.mjs");
const HELLO = join(ROOT, "examples/hello.pres");
const SLOW = { timeout: 600_000 };

function succeed(command, options) {
  const done = run(command, { ...SLOW, ...options });
  assert.equal(done.status, 0, `${command.join(" ")}\n${done.stdout}${done.stderr}`);
  return done.stdout;
}

async function probe(command, entry, cwd) {
  const ports = [await freePort("udp"), await freePort()].map(String);
  return JSON.parse(succeed([...command, entry, ...ports, scratch()("out")], { cwd }));
}

for (const command of [[bin("bun")], [bin("deno"), "run", "--allow-all"]]) {
  test(`everything works from source under ${command[0].split("/").at(-1)}`, SLOW, async () => {
    const worked = await probe([...command, PROBE], join(ROOT, "mod.ts"), ROOT);
    assert.deepEqual(worked, { threads: 30_000, udp: "hello", zmq: "hello" });
  });
}

test("deno task nmsg runs the command from source", SLOW, () => {
  const env = { PATH: `${bin("")}:${process.env.PATH}` };
  const printed = succeed([bin("deno"), "task", "nmsg", "cat", "--json", HELLO], {
    cwd: ROOT,
    env,
  });
  assert.equal(jsonLines(printed).length, 2);
});

test(
  "the binary alone converts and relays, with no Node on PATH",
  { skip: NMSG.length > 1 },
  () => {
    const path = scratch();
    fs.copyFileSync(NMSG[0], path("nmsg"));
    for (const name of ["demo.sh", "hello.pres"]) {
      fs.copyFileSync(
        join(ROOT, "examples", name),
        path(name),
      );
    }
    for (const tool of ["mktemp", "dirname", "cat", "rm"]) fs.symlinkSync(onPath(tool), path(tool));
    const printed = succeed([onPath("sh"), "demo.sh"], { cwd: path(), env: { PATH: path() } });
    assert.match(printed, /rrname: example\.com\.[^]*rrname: www\.example\.com\./);
  },
);

/** The work tree's files, committed or not, as a repository of their own. */
function copyOfCheckout() {
  const folder = scratch()();
  const skipped = /^\/(\.git|node_modules|dist|build)$/;
  fs.cpSync(ROOT, folder, {
    recursive: true,
    filter: (path) => !skipped.test(path.slice(ROOT.length - 1)),
  });
  const git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com"];
  for (const step of ["init -q", "add -A", "commit -qm all"]) {
    succeed([...git, ...step.split(" ")], { cwd: folder });
  }
  return folder;
}

const origins = {
  "a tarball"() {
    const folder = scratch()();
    succeed(["npm", "pack", "--pack-destination", folder], { cwd: ROOT });
    return join(folder, fs.readdirSync(folder)[0]);
  },
  "a git URL": () => `git+file://${copyOfCheckout()}`,
};

const TYPED = `import { createMessage, read } from "nmsg";
for await (const message of read("x", { type: "SIE:dnsdedupe" })) {
  const name: string | undefined = message.get("rrname");
  console.log(name);
  // @ts-expect-error
  message.get("rrnmae");
}
// @ts-expect-error
createMessage("base:ipconn", { scrip: "192.0.2.1" });
`;

for (const [name, origin] of Object.entries(origins)) {
  test(`installed from ${name}, it runs, imports and has types under Node`, {
    ...SLOW,
    ...needs(onPath("git"), "git"),
  }, async () => {
    const path = scratch({ "package.json": '{"type":"module"}', "typed.ts": TYPED });
    const cwd = path();
    succeed(["npm", "install", "--prefer-offline", "--no-audit", origin()], { cwd });
    const printed = succeed([path("node_modules/.bin/nmsg"), "cat", "--json", HELLO], { cwd });
    assert.equal(jsonLines(printed).length, 2);

    fs.copyFileSync(PROBE, path("probe.mjs"));
    const { zmq, ...rest } = await probe(["node", "probe.mjs"], "nmsg", cwd);
    assert.deepEqual(rest, { threads: 30_000, udp: "hello" });
    assert.match(zmq, /needs Bun, Deno/);
    assert.equal((await probe([bin("bun"), "probe.mjs"], "nmsg", cwd)).zmq, "hello");
    succeed([
      bin("tsc"),
      "--noEmit",
      "--strict",
      "--module",
      "nodenext",
      "--target",
      "esnext",
      "typed.ts",
    ], { cwd });
  });
}
