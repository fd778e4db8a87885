import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { container, lines, textsOf } from "../support/records.ts";
import { NMSG, nmsg, run, scratch } from "../support/run.ts";

const good = container(lines(2));
const TEXT = ["convert", "pres2nmsg", "-T", "logline"];

test("an input is never overwritten, by whatever name", () => {
  const path = scratch({ "a.nmsg": good });
  fs.symlinkSync(path("a.nmsg"), path("soft"));
  fs.linkSync(path("a.nmsg"), path("hard"));
  for (const name of ["a.nmsg", "soft", "hard"]) {
    const { status, stderr } = nmsg(["convert", "nmsg2json", path("a.nmsg"), "-o", path(name)]);
    assert.equal(status, 2);
    assert.match(stderr, /is also an input/);
  }
  const shell = ["sh", "-c", '"$@" convert nmsg2json -o a.nmsg < a.nmsg', "sh", ...NMSG];
  assert.equal(run(shell, { cwd: path() }).status, 2);
  assert.deepEqual(fs.readFileSync(path("a.nmsg")), good);
});

test("a missing input or a wrong option leaves an existing output as it was", () => {
  const path = scratch({ "a.nmsg": good, junk: "junk", out: "precious" });
  const cases = [
    [[path("missing")], 1, /missing: no such file/],
    [[path("a.nmsg"), path("missing")], 1, /missing: no such file/],
    [[path()], 1, /is a folder/],
    [[path("junk")], 1, /not NMSG/],
    [[path("a.nmsg"), "-J", path("no/such/folder")], 1, /no such file/],
    [[path("a.nmsg"), "-P", path("a.nmsg")], 2, /is also an input/],
    [[path("a.nmsg"), "-T", "loglin"], 2, /did you mean "logline"/],
    [[path("a.nmsg"), "-F", "sample"], 2, /count=N/],
  ];
  for (const [args, status, message] of cases) {
    const done = nmsg(["convert", "nmsg2json", ...args, "-o", path("out")]);
    assert.equal(done.status, status);
    assert.match(done.stderr, message);
    assert.equal(fs.readFileSync(path("out"), "utf8"), "precious");
  }
});

test("the other inputs are still read when one is missing", () => {
  const path = scratch({ "a.nmsg": good });
  const { status, records } = nmsg(["cat", "--json", path("missing"), path("a.nmsg")]);
  assert.deepEqual([status, textsOf(records)], [1, lines(2)]);
});

test("a file of another format is named for what it is", () => {
  const { status, stderr } = nmsg(["convert", "json2nmsg"], { input: good });
  assert.equal(status, 1);
  assert.match(stderr, /this is NMSG, not JSON/);
});

test("--strict stops at the first error and leaves no file", () => {
  const path = scratch({ "in.txt": "message: a\n\nmesage: b\n\nmesage: c\n", ok: "message: a\n" });
  const { status, stderr } = nmsg([...TEXT, "--strict", path("in.txt"), "-o", path("out")]);
  assert.equal(status, 1);
  assert.match(stderr, /^nmsg: .*in\.txt:3: .*mesage.*\n$/);
  assert.deepEqual(fs.readdirSync(path()).sort(), ["in.txt", "ok"]);
  assert.equal(nmsg([...TEXT, "--strict", path("ok"), "-o", path("out")]).status, 0);
  assert.deepEqual(textsOf(nmsg(["cat", "--json", path("out")]).records), ["a"]);
});

test("--check validates and writes nothing", () => {
  const path = scratch();
  const check = (input) => nmsg([...TEXT, "--check", "-o", path("out")], { input });
  const [passed, failed] = [check("message: a\n"), check("mesage: a\n")];
  assert.deepEqual([passed.status, passed.stdout, passed.stderr, failed.status], [0, "", "", 1]);
  assert.deepEqual(fs.readdirSync(path()), []);
});

test("--time, or else SOURCE_DATE_EPOCH, stamps records that have no time", () => {
  const timeOf = (args, env) => {
    const { bytes } = nmsg([...TEXT, ...args], { input: "message: a\n", env });
    return nmsg(["cat", "--json"], { input: bytes }).records[0].time;
  };
  const env = { SOURCE_DATE_EPOCH: "86400" };
  assert.equal(timeOf([], env), "1970-01-02 00:00:00.000000000");
  assert.equal(timeOf(["--time", "2024-03-01T12:00:00.25Z"], env), "2024-03-01 12:00:00.250000000");
});

test("an empty result replaces an older one", () => {
  const path = scratch({ out: "older" });
  assert.equal(
    nmsg(["convert", "nmsg2json", "-T", "email", "-o", path("out")], { input: good }).status,
    0,
  );
  assert.equal(fs.readFileSync(path("out"), "utf8"), "");
});

test("an empty result is explained", () => {
  const { status, stdout, stderr } = nmsg(["convert", "nmsg2json", "-T", "email"], { input: good });
  assert.deepEqual([status, stdout], [0, ""]);
  assert.match(stderr, /kept none of the 2 records/);
});
