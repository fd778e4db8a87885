import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { test } from "node:test";
import {
  body,
  container,
  lines,
  logline,
  summary,
  textsOf,
  unit,
  unitsOf,
} from "../support/records.ts";
import { jsonLines, nmsg, scratch, startNmsg, until } from "../support/run.ts";

const input = Buffer.concat([container(lines(3)), container(lines(4, 3))]);
const textsIn = (path) => textsOf(jsonLines(fs.readFileSync(path, "utf8")));

const sharing = [
  { flags: [], a: [0, 2, 4, 6], b: [1, 3, 5] },
  { flags: ["-c", "2"], a: [0, 2], b: [1, 3] },
  { flags: ["--mirror"], a: [0, 1, 2, 3, 4, 5, 6], b: [0, 1, 2, 3, 4, 5, 6] },
  { flags: ["--mirror", "-c", "4"], a: [0, 1, 2, 3], b: [0, 1, 2, 3] },
];
for (const { flags, a, b } of sharing) {
  test(`two outputs share the payloads with [${flags.join(" ")}]`, () => {
    const path = scratch();
    nmsg(["relay", "-r", "-", "-J", path("a"), "--to", `json:${path("b")}`, ...flags], { input });
    assert.deepEqual(
      [textsIn(path("a")), textsIn(path("b"))],
      [a, b].map((all) => all.map((n) => `line ${n}`)),
    );
  });
}

const mixed = unit(body([
  logline("a", { source: 1, operator: 2 }),
  logline("b", { source: 0x1a2b3c4d, group: 3 }),
  { ...logline("c"), vid: 2, msgtype: 99 },
]));
const selections = [
  [["-V", "isc", "-T", "LOGLINE"], ["a", "b"]],
  [["-T", "email"], []],
  [["--getsource", "0x1"], ["a"]],
  [["--getsource", "1a2b3c4d"], ["b"]],
  [["--getoperator", "2"], ["a"]],
  [["--getgroup", "3", "--setgroup", "4"], ["b"]],
];
for (const [flags, kept] of selections) {
  test(`${flags.join(" ")} keeps [${kept}]`, () => {
    const { records, stderr } = nmsg(["cat", "--json", "-d", ...flags], { input: mixed });
    assert.deepEqual(textsOf(records), kept);
    assert.deepEqual(summary(stderr), {
      in: 3,
      out: kept.length,
      filtered: 3 - kept.length,
      dropped: 0,
    });
  });
}

test("--setsource, --setoperator and --setgroup stamp every payload", () => {
  const flags = ["--setsource", "0xdeadbeef", "--setoperator", "5", "--setgroup", "6"];
  const origin = { source: 0xdeadbeef, operator: 5, group: 6 };
  const { bytes } = nmsg(["convert", "nmsg2nmsg", ...flags], { input });
  assert.deepEqual(bytes, unit(body(lines(7).map((text) => logline(text, origin)))));
});

test("--unbuffered gives each payload a container", () => {
  const { bytes } = nmsg(["convert", "nmsg2nmsg", "--unbuffered"], { input });
  assert.deepEqual(bytes, Buffer.concat(lines(7).map((text) => container([text]))));
});

test("a payload too large for a file's container is fragmented, the same way each time", () => {
  const large = container(["x".repeat(2_500_000)]);
  const { bytes } = nmsg(["convert", "nmsg2nmsg"], { input: large });
  assert.deepEqual(unitsOf(bytes).map(({ flags }) => flags), [2, 2, 2]);
  assert.ok(nmsg(["convert", "nmsg2nmsg"], { input: bytes }).bytes.equals(bytes));
  assert.equal(textsOf(nmsg(["cat", "--json"], { input: bytes }).records)[0].length, 2_500_000);
});

test("a quiet pipe is flushed while it stays open", async () => {
  const path = scratch();
  const relay = await startNmsg(["relay", "-r", "-", "-w", path("out"), "--flush", "0.05"]);
  relay.child.stdin.write(input);
  await until(() => fs.statSync(path("out")).size > 0);
  assert.deepEqual(fs.readFileSync(path("out")), container(lines(7)));
  assert.equal((await relay.stop()).status, 0);
});

for (const signal of ["SIGINT", "SIGTERM"]) {
  test(`${signal} flushes an idle run, and the status is 0`, async () => {
    const path = scratch();
    const outputs = ["-w", path("out"), "-J", "-", "--mirror"];
    const relay = await startNmsg(["relay", "-r", "-", ...outputs, "--flush", "0"]);
    relay.child.stdin.write(input);
    await until(() => relay.soFar().stdout.includes("line 6"));
    assert.equal(fs.statSync(path("out")).size, 0);
    assert.equal((await relay.stop(signal)).status, 0);
    assert.deepEqual(fs.readFileSync(path("out")), container(lines(7)));
  });
}

test("-t without a kicker ends an idle run", async () => {
  const { status } = await (await startNmsg(["relay", "-r", "-", "-t", "1"])).ended;
  assert.equal(status, 0);
});

test("-B holds a file to its rate", async () => {
  const relay = await startNmsg(["cat", "--json", "-B", "1", scratch({ a: input })("a")]);
  await until(() => relay.soFar().stdout !== "");
  assert.deepEqual(textsOf((await relay.stop()).records), ["line 0"]);
});
