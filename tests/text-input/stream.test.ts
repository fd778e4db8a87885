import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { jsonLines, needsPeer, NMSG, nmsg, run, scratch, start, until } from "../support/run.ts";
import { header, jsonOf, logline, read } from "./support.ts";

const MiB = 1 << 20;
const COUNT = 30_000;
const isBad = (i) => i % 7001 === 7000;
const filler = (i) => "x".repeat(i % 500);
const json = (i) => jsonOf("base:email", { [isBad(i) ? "oops" : "helo"]: `${i}`, body: filler(i) });
const numbers = Array.from({ length: COUNT }, (_, i) => i);

// The text has blank lines inside values, so that many guesses at a block's end are wrong.
const large = {
  "JSON lines": numbers.map(json).join("\n"),
  "one JSON array on one line": `[${numbers.map(json)}]`,
  "pretty JSON": JSON.stringify(numbers.map((i) => JSON.parse(json(i))), null, 1),
  "text": numbers.map((i) =>
    `${isBad(i) ? "oops" : "helo"}: ${i}\nbody:\n\nhelo: ${filler(i)}\n.\n`
  )
    .join("\n"),
};
for (const [name, text] of Object.entries(large)) {
  test(`${name}: order and line numbers hold on any threads, from a file or a pipe`, () => {
    const path = scratch({ in: text })("in");
    const badLines = [...text.matchAll(/oops/g)].map(({ index }) => {
      return text.slice(0, index).split("\n").length;
    });
    const good = numbers.filter((i) => !isBad(i)).map(String);
    for (const [file, threads] of [[path, "3"], ["-", "1"]]) {
      const args = ["cat", "--json", "-T", "email", "--threads", threads, file];
      const { records, stderr, status } = nmsg(args, { input: file === "-" ? text : "" });
      assert.equal(status, 1);
      assert.deepEqual(records.map(({ message }) => message.helo), good);
      assert.deepEqual([...stderr.matchAll(/:(\d+): /g)].map(([, line]) => Number(line)), badLines);
    }
  });
}

const email = (body) => `${header(body.length + 3, "1:2 base email")}body:\n${body}.\n\n`;
const quiet = {
  "JSON lines": [`${logline("a")}\n`, `${logline("b")}\n{"time"`],
  "an open JSON array": [`[${logline("a")}`, `,${logline("b")}`],
  "JSON after a broken line": [`{"message":{"a":1\n${logline("a")}\n`, `{"a\n${logline("b")}\n`],
  "printed text": [email("no final newline"), email("a final newline\n")],
  "UTF-16": [`${logline("a")}\r\n`, `${logline("b")}\r\n`].map((text) =>
    Buffer.from(text, "utf16le")
  ),
};
for (const [name, pieces] of Object.entries(quiet)) {
  test(`a quiet pipe holds no whole record back: ${name}`, async () => {
    const cat = start([...NMSG, "cat", "--json", "--unbuffered"]);
    for (const [i, piece] of pieces.entries()) {
      cat.child.stdin.write(piece);
      await until(() => cat.soFar().stdout.split("\n").length === i + 2, () => cat.soFar().stderr);
    }
    assert.equal(jsonLines((await cat.stop()).stdout).length, pieces.length);
  });
}

const huge = "y".repeat(17 * MiB);
const oversize = [
  ["a line of JSON", 2, () => `${logline("a")}\n${logline(huge)}\n${logline("b")}\n`],
  ["an element of an array", 1, () => `[${logline("a")},${logline(huge)},${logline("b")}]`],
  ["a line of text", 3, () => `helo: a\n\nhelo: ${huge}\nfrom: c\n\nhelo: b\n`],
  ["a multi-line value", 3, () => {
    return `helo: a\n\nbody:\n${`\nhelo: ${"y".repeat(1017)}\n`.repeat(17 * 1024)}.\n\nhelo: b\n`;
  }],
];
for (const [name, line, make] of oversize) {
  test(`over 16 MiB, ${name} is refused and the rest goes on`, async () => {
    const { messages, errors } = await read(make(), { type: "email" });
    assert.deepEqual(errors, [`in:${line}: the record is larger than the limit of 16 MiB`]);
    assert.deepEqual(messages.flatMap(Object.values), ["a", "b"]);
  });
}

test("a record just under the limit is read", async () => {
  const value = huge.slice(0, 16 * MiB - 1000);
  for (const text of [logline(value), `message: ${value}\n`]) {
    const { messages } = await read(text, { type: "logline" });
    assert.equal(messages[0].message.length, value.length);
  }
});

test("JSON gives the bytes that nmsgtool gives", needsPeer("nmsgtool"), () => {
  const origin = { source: "0a0b0c0d", operator: 3, group: 4 };
  const lines = [
    jsonOf(
      "base:email",
      { type: "spamtrap", rcpt: ["a", 'é\t"'], body: "b\n", srcip: "::1" },
      origin,
    ),
    jsonOf("base:http", { type: "sinkhole", srchost: null, srcip: null, p0f_score: -3 }),
    jsonOf("base:encode", { type: "TEXT", payload: { val: "hi", b64: "aGk=" } }),
    jsonOf("base:dns", { rrname: "a.", rrclass: "IN", rrtype: "MX", rdata: ["1 b.", "2 c."] }),
  ];
  const path = scratch({ in: `${lines.join("\n").replaceAll(':00"', ':00.000000001"')}\n` })("in");
  const ours = nmsg(["convert", "json2nmsg", path]);
  assert.equal(ours.status, 0);
  assert.deepEqual(ours.bytes, run(["nmsgtool", "-j", path, "-w", "-"]).bytes);
});
