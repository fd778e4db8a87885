import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { lookUpChannel, readAliasFiles } from "../../lib/text/alias-files.ts";
import { nmsg, scratch } from "../support/run.ts";
import { jsonOf } from "./support.ts";

function reporter() {
  const warnings = [];
  return { warnings, warn: (message) => warnings.push(message) };
}

const CLEAN = "7 seven\n16 café\n";
const spellings = {
  "clean": CLEAN,
  "CRLF and a byte-order mark": `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`,
  "CR": CLEAN.replaceAll("\n", "\r"),
  "UTF-16BE": Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16(),
  "UTF-16LE with no mark": Buffer.from(CLEAN, "utf16le"),
  "comments, tabs, hex and no final newline": "# names\n\n  007\tseven  # lucky\n0x10 café",
};
for (const [name, content] of Object.entries(spellings)) {
  test(`an alias file is read: ${name}`, () => {
    const report = reporter();
    const { group } = readAliasFiles({ NMSG_GRALIAS_FILE: scratch({ f: content })("f") }, report);
    assert.deepEqual([report.warnings, [...group]], [[], [[7, "seven"], [16, "café"]]]);
  });
}

test("a doubtful line is a warning with its place, and the others count", () => {
  const path = scratch({ f: "one 1\n2\n4294967296 big\n010 eight\n3 two words\n4 four\n" })("f");
  const report = reporter();
  const { operator } = readAliasFiles({ NMSG_OPALIAS_FILE: path }, report);
  assert.deepEqual([...operator], [[8, "eight"], [3, "two"], [4, "four"]]);
  const places = report.warnings.map((warning) => warning.split(": ")[0]);
  assert.deepEqual(places, [1, 2, 3, 4, 5].map((line) => `${path}:${line}`));
});

test("a named file that cannot be read is a warning", () => {
  const report = reporter();
  readAliasFiles({ NMSG_OPALIAS_FILE: scratch()("absent") }, report);
  assert.match(report.warnings[0], /cannot read .*absent \(NMSG_OPALIAS_FILE\): no such file/);
});

test("a channel has the addresses of all its lines, and a misspelt one gets a hint", () => {
  const content = "ch1 127.0.0.1/1 127.0.0.1/2\r\nch22 ::1/3\r\nch1\t127.0.0.1/4 # spare\r\n";
  const env = { NMSG_CHALIAS_FILE: scratch({ f: content })("f") };
  const expected = ["127.0.0.1/1", "127.0.0.1/2", "127.0.0.1/4"];
  assert.deepEqual(lookUpChannel("CH1", env, reporter()), expected);
  assert.throws(() => lookUpChannel("ch222", env, reporter()), {
    name: "UsageError",
    message: /no channel "ch222"; did you mean "ch22"/,
  });
});

test("the command reads and prints the names", () => {
  const env = { NMSG_OPALIAS_FILE: scratch({ f: CLEAN })("f") };
  const input = [7, "CAFÉ"].map((operator) => jsonOf("base:logline", {}, { operator })).join("\n");
  const { records } = nmsg(["cat", "--json"], { env, input });
  assert.deepEqual(records.map(({ operator }) => operator), ["seven", "café"]);
});
