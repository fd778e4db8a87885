import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { test } from "node:test";
import { COMMANDS } from "../../cmd/commands/table.ts";
import { optionsOf } from "../../cmd/parser.ts";
import { body, container, lines, logline, textsOf, unit } from "../support/records.ts";
import { needsPeer, NMSG, nmsg, run, scratch } from "../support/run.ts";

for (const { name, examples } of COMMANDS) {
  test(`nmsg ${name} --help shows examples`, () => {
    const { status, stdout } = nmsg([...name.split(" "), "--help"]);
    assert.equal(status, 0);
    assert.ok(stdout.includes(`Usage: nmsg ${name}`) && stdout.includes(examples[0][0]));
  });
}

const mistakes = [
  [[], /Usage: nmsg COMMAND/],
  [["cta"], /did you mean "cat"/],
  [["-r", "x"], /nmsg tool/],
  [["cat", "--mirorr"], /did you mean "--mirror"/],
  [["cat", "-c", "many"], /--count "many": give a whole number/],
  [["cat", "-m", "100"], /512 to 1048576/],
  [["cat", "-V", "base"], /-V needs -T/],
  [["cat", "--setoperator", "nobody"], /unknown operator "nobody"/],
  [["tool", "-r", "-", "--setoperator", "nobody"], /unknown operator "nobody"/],
  [["convert", "pres2nsmg"], /did you mean "pres2nmsg"/],
  [["convert", "nmsg2pres", "--fields", "time"], /needs a JSON or CSV output/],
  [["stats", "axa:apikey:s3cret@localhost,1"], /^(?!.*s3cret).*--from axa:/],
  [["relay", "-l", "apikey:s3cret@localhost,1"], /"apikey:KEY@localhost,1"/],
  [["relay"], /no input/],
  [["relay", "--from", "upd:127.0.0.1/1"], /did you mean "udp"/],
  [["relay", "--from", "csv:x"], /cannot be an input/],
  [["modules", "base:dnsdedupe"], /did you mean "SIE:dnsdedupe"/],
];
for (const [args, message] of mistakes) {
  test(`nmsg ${args.join(" ")} is wrong usage`, () => {
    const { status, stderr } = nmsg(args);
    assert.equal(status, 2);
    assert.match(stderr, message);
  });
}

test("a file's name cannot act on the terminal through a message", () => {
  assert.match(nmsg(["cat", "\x1b[2J\nx"]).stderr, /^nmsg: cannot read \\u001b\[2J\\nx: .*\n$/);
});

test("modules lists the 20 types, and a type's fields", () => {
  assert.equal(nmsg(["modules", "--json"]).records.length, 20);
  assert.match(nmsg(["modules", "sie:DNSDEDUPE"]).stdout, /^rdata +rdata +repeated$/m);
});

test("--version says whether the optional libraries are there", () => {
  const { version } = JSON.parse(fs.readFileSync(new URL("../../package.json", import.meta.url)));
  assert.match(
    nmsg(["--version"]).stdout,
    new RegExp(`^nmsg ${version}\nlibpcap: .*found.*\nlibrdkafka: .*found`),
  );
});

const file = scratch({ "a.nmsg": container(lines(3)) })("a.nmsg");
const spellings = [
  ["-r", file, "-c", "1", "-J", "-"],
  [`--readnmsg=${file}`, "--count", "1", "--writejson", "-"],
  ["-drcJ", file, "1", "-"],
  [`-r=${file}`, "-c=1", "-J-", "-m", "1"],
  ["--readn", file, "--cou=1", "--writej", "-"],
];
for (const args of spellings) {
  test(`nmsg tool takes ${args.join(" ").replace(file, "FILE")}`, () => {
    const { status, records } = nmsg(["tool", ...args]);
    assert.deepEqual([status, textsOf(records)], [0, ["line 0"]]);
  });
}

test("the binary is nmsgtool under that name", { skip: NMSG.length > 1 }, () => {
  const link = scratch()("nmsgtool");
  fs.symlinkSync(NMSG[0], link);
  assert.deepEqual(textsOf(run([link, "-r", file, "-J", "-"]).records), lines(3));
  assert.match(run([link, "-v"]).stderr, /^nmsgtool: version 1\.3\.3/);
});

test("nmsg tool has every flag that nmsgtool lists", needsPeer("nmsgtool"), () => {
  const { stdout, stderr } = run(["nmsgtool", "-h"]);
  const listed = [...(stdout + stderr).matchAll(/^\[(?:-(\w)\b.*? or )?--(\w+)/gm)];
  const ours = [...optionsOf(COMMANDS.find(({ name }) => name === "tool")), {
    short: "h",
    long: "help",
  }];
  assert.ok(listed.length > 40);
  for (const [, short, long] of listed) {
    assert.ok(ours.some((option) => option.long === long && option.short === short), long);
  }
});

test("nmsg tool skips bad records with a warning and status 0, but not a cut file", () => {
  const wrongCrc = unit(body([logline("a"), logline("b")], { payload_crcs: [1] }));
  const skipped = nmsg(["tool", "-r", "-", "-J", "-"], { input: wrongCrc });
  assert.deepEqual([skipped.status, textsOf(skipped.records)], [0, ["b"]]);
  assert.match(skipped.stderr, /^libnmsg: WARNING: crc mismatch/);
  const json = nmsg(["tool", "-j", "-"], { input: "{broken\n" });
  assert.deepEqual([json.status, /standard input:1/.test(json.stderr)], [0, true]);
  const input = Buffer.concat([wrongCrc, wrongCrc.subarray(0, 20)]);
  assert.equal(nmsg(["tool", "-r", "-"], { input }).status, 1);
});
