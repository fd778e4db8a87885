import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { container, lines, summary, textsOf } from "../support/records.ts";
import { nmsg, scratch, startNmsg, until } from "../support/run.ts";

const STAMP = String.raw`\d{8}\.\d{4}\.\d{10}\.\d{9}`;
const finished = (path) => fs.readdirSync(path()).filter((name) => /^out\./.test(name)).sort();
const parts = (path) => fs.readdirSync(path()).filter((name) => name.endsWith(".part"));
const textsIn = (...files) => textsOf(nmsg(["cat", "--json", ...files]).records);

for (const [kind, suffix] of [["nmsg", ".nmsg"], ["json", ".json"], ["pres", ""]]) {
  test(`-c rotates ${kind} into files with nmsgtool's names`, () => {
    const path = scratch();
    const args = ["cat", "--to", `${kind}:${path("out")}`, "-c", "2", "-k", ""];
    assert.equal(nmsg(args, { input: container(lines(4)) }).status, 0);
    const names = fs.readdirSync(path()).sort();
    for (const name of names) assert.match(name, new RegExp(`^out\\.${STAMP}${suffix}$`));
    assert.deepEqual(names.map((name) => textsIn(path(name))), [lines(2), lines(2, 2)]);
  });
}

test("each CSV file of a series has the header", () => {
  const path = scratch();
  const args = ["cat", "--to", `csv:${path("out")}`, "--fields", "category", "-c", "1"];
  nmsg(args, { input: container(lines(2)), env: { NMSG_KICKER: "" } });
  const firstLines = finished(path).map((name) =>
    fs.readFileSync(path(name), "utf8").split("\r")[0]
  );
  assert.deepEqual(firstLines, ["category", "category"]);
});

for (const flag of ["-w", "-J"]) {
  test(`--rotate-size keeps each file of ${flag} just under the size`, () => {
    const path = scratch();
    nmsg(["cat", flag, path("out"), "--rotate-size", "32K"], { input: container(lines(5000)) });
    const files = finished(path).map(path);
    const sizes = files.slice(0, -1).map((file) => fs.statSync(file).size);
    assert.ok(
      sizes.length > 2 && sizes.every((size) => size > 28_000 && size <= 32_768),
      `${sizes}`,
    );
    assert.deepEqual(textsIn(...files), lines(5000));
  });
}

test("-t rotates on the clock's boundary, also when idle", async () => {
  const path = scratch();
  const relay = await startNmsg(["relay", "-r", "-", "-w", path("out"), "-t", "2", "-k", ""]);
  await until(() => finished(path).length >= 2);
  assert.equal((await relay.stop()).status, 0);
  assert.equal(finished(path)[1].split(".")[3] % 2, 0);
  assert.deepEqual(parts(path), []);
});

test("the kicker gets a finished file as an argument, never as shell text", async () => {
  const path = scratch();
  const kicker = `f() { cp "$1" copy.tmp && mv copy.tmp copy; }; f`;
  const args = ["cat", "-w", "a b;touch pwned $(touch pwned)'\"", "-c", "9", "-k", kicker];
  nmsg(args, { input: container(lines(2)), cwd: path() });
  await until(() => fs.existsSync(path("copy")));
  assert.deepEqual(textsIn(path("copy")), lines(2));
  assert.ok(!fs.existsSync(path("pwned")));
});

test("a failed kicker is reported, and a slow one blocks nothing", async () => {
  const path = scratch();
  const kicker = `f() { while [ -d '${path()}' -a ! -e '${
    path("go")
  }' ]; do sleep 0.1; done; exit 3; }; f`;
  const relay = await startNmsg(["relay", "-r", "-", "-w", path("out"), "-c", "1", "-k", kicker]);
  relay.child.stdin.write(container(lines(3)));
  await until(() => finished(path).length === 3);
  fs.writeFileSync(path("go"), "");
  await relay.says(/(kicker failed on .*out\..*status was 3[^]*){3}/);
  assert.equal((await relay.stop()).status, 0);
});

test("after kill -9 the .part file is readable, and a restart leaves it alone", async () => {
  const path = scratch();
  const args = ["relay", "-r", "-", "-w", path("out"), "-t", "100000", "-k", "", "--flush", "0.01"];
  const relay = await startNmsg(args);
  relay.child.stdin.write(container(lines(3)));
  const [part] = parts(path);
  assert.match(part, new RegExp(`^\\.out\\.${STAMP}\\.part$`));
  await until(() => fs.statSync(path(part)).size > 0);
  await relay.stop("SIGKILL");
  const { stderr } = nmsg(args, { input: container(lines(1, 3)) });
  assert.ok(stderr.includes(part));
  assert.deepEqual(textsIn(path(part), ...finished(path).map(path)), lines(4));
});

test("a stop that gives up in the middle of a rotation hides no written file", async () => {
  const path = scratch();
  const args = ["relay", "-r", "-", "-w", path("out"), "-c", "1", "-k", "", "--linger", "0"];
  const relay = await startNmsg(args);
  relay.child.stdin.write(container(lines(5000)));
  await until(() => finished(path).length > 3);
  relay.child.kill("SIGTERM");
  const { stderr } = await relay.stop("SIGHUP");
  assert.deepEqual([finished(path).length, parts(path)], [summary(stderr).out, []]);
});
