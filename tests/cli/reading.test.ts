import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { test } from "node:test";
import { gunzipSync, gzipSync } from "node:zlib";
import {
  body,
  compressed,
  container,
  fragments,
  header,
  lines,
  logline,
  summary,
  textsOf,
  unit,
} from "../support/records.ts";
import { needs, needsPeer, NMSG, nmsg, onPath, run, scratch } from "../support/run.ts";

const [first, second] = [container(lines(2)), container(lines(2, 2))];
const middle = body([logline("middle")]);

test("cat prints nmsgtool's text and JSON, with aliases and -e", () => {
  const path = scratch({
    "a.nmsg": unit(body([logline('say "hi"', { source: 0xab, operator: 1, group: 7 })])),
    operators: "1 Acme\n",
  });
  const env = { NMSG_OPALIAS_FILE: path("operators") };
  const head = "[11] [2023-11-14 22:13:20.000000005] [1:6 base logline] [000000ab] [Acme] [7] ";
  assert.equal(nmsg(["cat", path("a.nmsg")], { env }).stdout, `${head}\nmessage: say "hi"\n\n`);
  assert.equal(
    nmsg(["cat", path("a.nmsg"), "-e", "\\t"], { env }).stdout,
    `${head}\tmessage: say "hi"\t\n`,
  );
  assert.equal(
    nmsg(["cat", "--json", path("a.nmsg")], { env }).stdout,
    '{"time":"2023-11-14 22:13:20.000000005","vname":"base","mname":"logline","source":"000000ab",' +
      '"operator":"Acme","group":7,"message":{"message":"say \\"hi\\""}}\n',
  );
});

const versionOne = Buffer.concat([Buffer.from("NMSG\0\x01\0"), Buffer.of(middle.length), middle]);
const readable = {
  "version 1": versionOne,
  "no CRCs": unit(body([logline("middle")], { payload_crcs: [] })),
  "zlib": unit(compressed(middle), 1),
  "fragments": Buffer.concat(fragments(middle, 9)),
};
for (const [name, bytes] of Object.entries(readable)) {
  test(`cat reads ${name}, from a pipe, with and without gzip`, () => {
    const file = Buffer.concat([first, bytes, second]);
    for (const input of [file, gzipSync(file)]) {
      const { status, stderr, records } = nmsg(["cat", "--json"], { input });
      assert.deepEqual([status, stderr], [0, ""]);
      assert.deepEqual(textsOf(records), ["line 0", "line 1", "middle", "line 2", "line 3"]);
    }
  });
}

const damaged = [
  ["junk", Buffer.from("not a unit at all"), /not NMSG/],
  ["a header that claims 4 GiB", header(0, 0xffffffff), /over the limit of 16 MiB/],
  ["a length that runs past the end", header(0, 5000), /cut short/],
  ["a unit that is cut short by the next", unit(middle).subarray(0, 25), /cut short/],
  ["an unknown version", Buffer.from("NMSG\0\x09\0\0\0\0"), /version 9/],
  ["a wrong CRC", unit(body([logline("x")], { payload_crcs: [1] })), /wrong CRC/],
  ["zlib that holds more than it says", unit(compressed(middle, 3), 1), /more than the 3 bytes/],
  ["zlib that claims 1 GiB", unit(compressed(middle, 1 << 30), 1), /over the limit/],
  ["a missing fragment", Buffer.concat(fragments(middle, 9).slice(1)), /fragments/],
  ["a payload that is no logline", unit(body([logline("", { payload: [0x12, 9] })])), /unreadable/],
];
for (const [name, bytes, cause] of damaged) {
  test(`${name} is reported with its place, and the rest is read`, () => {
    const path = scratch({ "bad.nmsg": Buffer.concat([first, bytes, second]) });
    const { status, stderr, records } = nmsg(["cat", "--json", path("bad.nmsg")]);
    assert.deepEqual([status, textsOf(records)], [1, lines(4)]);
    assert.match(stderr, new RegExp(`bad\\.nmsg: byte ${first.length}: .*${cause.source}`));
    assert.doesNotMatch(stderr, /^\s+at /m);
  });
}

test("a payload may hold the bytes of a unit", () => {
  const input = unit(body([{ ...logline(""), vid: 77, payload: first }]));
  const { status, bytes } = nmsg(["convert", "nmsg2nmsg"], { input });
  assert.deepEqual([status, bytes], [0, input]);
});

test("gzip that is cut short gives the units before the cut", () => {
  const all = lines(3000);
  const packed = gzipSync(Buffer.concat(all.map((text) => container([text]))));
  const { status, stderr, records } = nmsg(["cat", "--json"], { input: packed.subarray(0, -200) });
  assert.equal(status, 1);
  assert.match(stderr, /standard input.*gzip data is damaged/);
  assert.ok(records.length > 2800);
  assert.deepEqual(textsOf(records), all.slice(0, records.length));
});

test("a name that ends in .gz is written as gzip", () => {
  const path = scratch();
  assert.equal(nmsg(["cat", "-w", path("out.nmsg.gz")], { input: first }).status, 0);
  assert.deepEqual(gunzipSync(fs.readFileSync(path("out.nmsg.gz"))), first);
});

test("an unknown type goes through JSON and back untouched", () => {
  const input = unit(body([
    { ...logline("", { source: 3 }), vid: 99, payload: [0, 255, 7] },
    { ...logline(""), msgtype: 999, payload: [] },
  ]));
  const json = nmsg(["convert", "nmsg2json"], { input });
  assert.deepEqual(json.records.map(({ vname, vid }) => [vname, vid]), [["(unknown)", 99], [
    "base",
    1,
  ]]);
  assert.deepEqual(nmsg(["convert", "json2nmsg"], { input: json.bytes }).bytes, input);
});

test("many alike complaints are summed up", () => {
  const wrong = unit(body([logline("x")], { payload_crcs: [1] }));
  const { stderr } = nmsg(["cat"], { input: Buffer.concat(Array(1000).fill(wrong)) });
  assert.match(stderr, /900 more like this/);
  assert.equal(summary(stderr, "input").crc_failures, 1000);
});

test("every thread count gives the same bytes", () => {
  const units = Array.from({ length: 40 }, (_, i) => container(lines(8000, i * 8000)));
  const path = scratch({ "big.nmsg": Buffer.concat(units) });
  const convert = (conversion, input, threads, ...more) => {
    const done = nmsg([
      "convert",
      conversion,
      input,
      "-o",
      path(conversion),
      "--threads",
      threads,
      ...more,
    ]);
    assert.deepEqual([done.status, done.stderr], [0, ""]);
    return fs.readFileSync(path(conversion));
  };
  const [one, three] = ["1", "3"].map((threads) => [
    convert("nmsg2nmsg", path("big.nmsg"), threads, "-z"),
    convert("nmsg2json", path("nmsg2nmsg"), threads),
    convert("json2nmsg", path("nmsg2json"), threads),
  ]);
  one.forEach((bytes, i) => assert.ok(bytes.equals(three[i])));
  assert.ok(one[2].equals(convert("nmsg2nmsg", path("big.nmsg"), "1")));
});

test("containers end where nmsgtool's do", needsPeer("nmsgtool"), () => {
  const texts = lines(30_000).map((text, i) => text.padEnd(i * 7 % 300, "."));
  const units = Array.from(
    { length: 30 },
    (_, i) => container(texts.slice(i * 1000, (i + 1) * 1000)),
  );
  const args = ["-r", scratch({ "in.nmsg": Buffer.concat(units) })("in.nmsg"), "-w", "-"];
  assert.ok(nmsg(["tool", ...args]).bytes.equals(run(["nmsgtool", ...args]).bytes));
});

const needsScript = needs(onPath("script"), "script");
const onTerminal = (args) => {
  const command = [...NMSG, ...args].map((word) => `'${word}'`).join(" ");
  return run(["script", "-qec", command, "/dev/null"]);
};

test("control characters are escaped on a terminal, and only there", needsScript, () => {
  const file = scratch({ "a.nmsg": container(["\x1b[2J\u009b\rok"]) })("a.nmsg");
  assert.match(onTerminal(["cat", file]).stdout, /message: \\u001b\[2J\\u009b\\u000dok/);
  assert.ok(nmsg(["cat", file]).stdout.includes("message: \x1b[2J\u009b\rok"));
});

test("binary output to a terminal is refused", needsScript, () => {
  const { status, stdout } = onTerminal(["cat", scratch({ a: first })("a"), "-w", "-"]);
  assert.equal(status, 2);
  assert.match(stdout, /is a terminal/);
});
