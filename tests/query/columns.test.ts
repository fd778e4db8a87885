import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { test } from "node:test";
import { body, container, lines, logline, unit } from "../support/records.ts";
import { nmsg, scratch } from "../support/run.ts";
import { assertRefused, feed, parseCsv, probeModule, record } from "./support.ts";

const toCsv = (input, ...args) => nmsg(["convert", "nmsg2csv", ...args], { input });

test("a cell is quoted where RFC 4180 needs it", () => {
  const input = container(["plain", "a,b", 'say "hi"', "two\r\nlines", "", " é"]);
  assert.equal(
    toCsv(input, "--fields", "message").stdout,
    'message\r\nplain\r\n"a,b"\r\n"say ""hi"""\r\n"two\r\nlines"\r\n""\r\n é\r\n',
  );
});

test("text that a spreadsheet would run stays text, in CSV only", () => {
  const formulas = ["=1+1", "+1", "-2", "@SUM(A1)", "\t=1", "\r=1", "  =1", "＝1", '=A("x,y")'];
  const input = container([...formulas, "1=1"]);
  const rows = parseCsv(toCsv(input, "--fields", "message").stdout);
  assert.deepEqual(rows.flat(), ["message", ...formulas.map((text) => `'${text}`), "1=1"]);
  const { records } = nmsg(["cat", "--fields", "message"], { input });
  assert.deepEqual(records.map(({ message }) => message), [...formulas, "1=1"]);
});

test("bytes that are not UTF-8 are replaced", () => {
  const input = unit(body([logline("", { payload: Buffer.from([0x12, 3, 0x61, 0xff, 0]) })]));
  assert.deepEqual(
    toCsv(input, "--fields", "message").bytes,
    Buffer.from("message\r\na\ufffd\r\n"),
  );
});

test("numbers, nested fields and a field with an envelope's name have their columns", () => {
  const probes = probeModule();
  const hops = [{ rtt: -0.5 }, { address: "192.0.2.9" }];
  const message = { serial: "18446744073709551615", offset: -5, source: "lab", hops };
  const path = feed([record("lab:probe", message, { source: "ab" })], probes);
  const fields = "serial,offset,source,message.source,hops.rtt,hops,note";
  assert.deepEqual(parseCsv(toCsv("", path, "--fields", fields, ...probes).stdout)[1], [
    ...["18446744073709551615", "-5", "000000ab", "lab", "-0.5"],
    ...[hops.map((hop) => JSON.stringify(hop)).join("\n"), ""],
  ]);
  const { stdout } = nmsg(["cat", path, "--fields", "serial,hops.address,note", ...probes]);
  assert.equal(stdout, '{"serial":18446744073709551615,"hops.address":["192.0.2.9"]}\n');
});

test("without --fields, CSV has the envelope and the whole message, of any type", () => {
  const unknown = logline("", { vid: 77, payload: Buffer.from("abc"), group: 3 });
  const time = "2023-11-14 22:13:20.000000005";
  assert.deepEqual(parseCsv(toCsv(unit(body([logline("hi"), unknown]))).stdout), [
    ["time", "vname", "mname", "source", "operator", "group", "message"],
    [time, "base", "logline", "", "", "", '{"message":"hi"}'],
    [time, "(unknown)", "(unknown)", "", "", "3", '{"payload":"YWJj"}'],
  ]);
});

test("a result with no record still has its header", () => {
  const { stdout } = toCsv(container(["a"]), "--fields", "time,rrname", "--where", "message=b");
  assert.equal(stdout, "time,rrname\r\n");
});

test("--to csv:FILE keeps the order of a file that is large enough for workers", () => {
  const texts = lines(40_000).map((text) => text.padEnd(300, "."));
  const path = scratch();
  const input = feed(texts.map((message) => record("base:logline", { message })));
  const args = ["--fields", "message", "--to", `csv:${path("out.csv")}`, "--threads", "2"];
  assert.equal(nmsg(["relay", "-r", input, ...args]).status, 0);
  assert.ok(fs.readFileSync(path("out.csv"), "utf8") === `message\r\n${texts.join("\r\n")}\r\n`);
});

for (
  const [fields, pattern] of [
    ["time,rdat", /no known type has a field "rdat"; did you mean "rdata"/],
    ["time,,rdata", /names between commas/],
    ["time,time", /"time" twice/],
  ]
) {
  test(`--fields ${fields} is refused`, () => {
    assertRefused(["convert", "nmsg2csv", "--fields", fields], pattern);
  });
}
