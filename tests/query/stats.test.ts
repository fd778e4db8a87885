import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import dgram from "node:dgram";
import { test } from "node:test";
import { body, compressed, container, lines, logline, unit } from "../support/records.ts";
import { freePort, needs, NMSG, nmsg, onPath, start, startNmsg, until } from "../support/run.ts";
import { assertRefused, EPOCH, feed, record } from "./support.ts";

const stats = (input, ...args) => nmsg(["stats", "--json", ...args], { input }).records[0];

test("payloads are counted by type, origin and time", () => {
  const report = stats(unit(body([
    logline("a", { time_sec: EPOCH + 2, source: 0xab, operator: 7 }),
    logline("b", { source: 0xab, group: 9 }),
    logline("c", { vid: 0xffffffff, msgtype: 0xfffffffe, time_nsec: 1 }),
  ])));
  const counts = (shares) => shares.map(({ name, payloads }) => [name, payloads]);
  assert.equal(report.payloads, 3);
  assert.deepEqual(counts(report.types), [["base:logline", 2], ["4294967295:4294967294", 1]]);
  assert.deepEqual(counts(report.sources), [["000000ab", 2], [null, 1]]);
  assert.deepEqual(counts(report.operators), [[null, 2], ["7", 1]]);
  assert.deepEqual(counts(report.groups), [[null, 2], ["9", 1]]);
  assert.deepEqual([report.first_time, report.last_time, report.span_seconds], [
    "2023-11-14 22:13:20.000000001",
    "2023-11-14 22:13:22.000000005",
    2.000000004,
  ]);
  assert.deepEqual(report.rate.buckets.map(({ payloads }) => payloads), [2, 0, 1]);
});

test("containers, compression, CRC failures and sequence gaps are counted", () => {
  const input = Buffer.concat([
    container(["a"], { sequence: 1, sequence_id: 5 }),
    container(["b"], { sequence: 4, sequence_id: 5 }),
    container(["c"], { payload_crcs: [1] }),
    unit(compressed(body(lines(100).map((text) => logline(text)))), 1),
  ]);
  const { status, records: [report] } = nmsg(["stats", "--json"], { input });
  const { payloads, containers, compressed_containers, crc_failures, sequence_gaps } = report;
  assert.deepEqual(
    [status, payloads, containers, compressed_containers, crc_failures, sequence_gaps],
    [1, 102, 4, 1, 1, 2],
  );
  assert.equal(report.bytes, input.length);
  assert.ok(report.compression_ratio > 1.5);
  assert.match(nmsg(["stats"], { input }).stdout, /CRC failures +1\nSequence gaps +2\n/);
});

test("selectors decide what is counted", () => {
  const { payloads, filtered } = stats(container(["a", "b", "b"]), "--where", "message=b");
  assert.deepEqual([payloads, filtered], [2, 1]);
});

test("an empty input has a report, and a missing file has none", () => {
  assert.match(nmsg(["stats"], { input: "" }).stdout, /^Payloads +0 /);
  const { status, stdout } = nmsg(["stats", "no-such-file"]);
  assert.deepEqual([status, stdout], [1, ""]);
});

test("--top counts names in any letter case, and each value of a repeated field", () => {
  const dns = (rrname, ...rdata) => record("base:dns", { rrname, rrtype: "A", rdata });
  const path = feed([
    dns("b.test"),
    dns("a.test", "10.0.0.1", "10.0.0.2"),
    dns("A.TEST", "10.0.0.2"),
  ]);
  const exact = (field, value) => {
    return { field, total: 3, exact: true, distinct: 2, values: [{ value, count: 2 }] };
  };
  assert.deepEqual(stats("", path, "--top", "rrname", "--top", "rdata", "--top-count", "1").top, [
    exact("rrname", "a.test."),
    exact("rdata", "10.0.0.2"),
  ]);
});

test("--top tells long values apart", () => {
  const texts = ["a", "b", "a"].map((last) => "x".repeat(5000) + last);
  const [{ values }] = stats(container(texts), "--top", "message").top;
  assert.deepEqual(values.map(({ count }) => count), [2, 1]);
});

test("past its memory, stats says that counts are estimates, and still adds up", () => {
  const path = feed(
    lines(100_000).map((text, i) => {
      const message = i % 10 === 0 ? "common" : text;
      return record("base:logline", { message }, { source: (i + 1).toString(16) });
    }),
  );
  const { top: [top], sources } = stats("", path, "--top", "message");
  assert.equal(top.exact, false);
  assert.deepEqual(top.values[0], { value: "common", count: 10_000, error: 0 });
  assert.deepEqual(sources.at(-1), { name: "(others)", payloads: 100_000 - 65_536 });
  assert.match(nmsg(["stats", path, "--top", "message"]).stdout, /Top message \(estimates/);
});

test("a value cannot act on the terminal, or pass for another row", () => {
  const text = "\x1b[2J\u009b\r\nrow";
  const { stdout } = nmsg(["stats", "--top", "message"], { input: container([text]) });
  assert.ok(stdout.includes("100.0%  \\u001b[2J\\u009b\\u000d\\nrow\n"), stdout);
  const json = nmsg(["stats", "--top", "message", "--json"], { input: container([text]) });
  assert.ok(!json.stdout.includes("\u009b"));
  assert.equal(json.records[0].top[0].values[0].value, text);
});

test("a field that no type has is refused", () => {
  assertRefused(["stats", "--top", "qnmae"], /did you mean "qname"/);
});

async function send(port, bytes) {
  const socket = dgram.createSocket("udp4");
  await new Promise((resolve) => socket.send(bytes, port, "127.0.0.1", resolve));
  socket.close();
}

test("a live input gives a script one report, at the end", async () => {
  const port = await freePort("udp");
  const live = await startNmsg(["stats", "--json", "-l", `127.0.0.1/${port}`, "-c", "2"]);
  await send(port, container(["a", "b"]));
  const { status, records } = await live.ended;
  assert.deepEqual([status, records.map(({ payloads }) => payloads)], [0, [2]]);
});

test(
  "on a terminal, a live report refreshes in place",
  needs(onPath("script"), "script"),
  async () => {
    const port = await freePort("udp");
    const command = [...NMSG, "stats", "-l", `127.0.0.1/${port}`].map((word) => `'${word}'`).join(
      " ",
    );
    const live = start(["script", "-qefc", `exec ${command}`, "/dev/null"], {
      env: { TERM: "xterm" },
    });
    const shows = (pattern) => until(() => pattern.test(live.soFar().stdout));
    await shows(/Payloads +0 /);
    await send(port, container(["a", "b"]));
    await shows(/\[\d+A\S*Payloads +2 /);
    live.child.stdin.write("\x03");
    const { status, stdout } = await live.ended;
    assert.equal(status, 0);
    assert.match(stdout, /\[\d+A.\[JPayloads +2 .*base:logline\r\n$/s);
  },
);
