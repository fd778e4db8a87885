import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { test } from "node:test";
import {
  AxaClient,
  createMessage,
  DataError,
  IoError,
  openInput,
  openOutput,
  read,
  Relay,
} from "../../mod.ts";
import { container, lines, unitsOf } from "../support/records.ts";
import { freePort, scratch, startNmsg, until } from "../support/run.ts";

const line = (message) => createMessage("base:logline", { message });
const file = Buffer.concat([container(lines(2)), container(lines(2, 2))]);

async function texts(messages) {
  const all = [];
  for await (const message of messages) all.push(message.get("message"));
  return all;
}

const sources = {
  "a path": () => scratch({ a: file })("a"),
  "an endpoint": () => `nmsg:${scratch({ a: file })("a")}`,
  "bytes": () => file,
  "a web stream": () => new Blob([file]).stream(),
  "one byte at a time": () => [...file].map((byte) => Uint8Array.of(byte)),
  "messages": () => lines(4).map(line),
  "a callback": (left = lines(4).map(line)) => () => left.shift(),
  "JSON": () => Buffer.from(lines(4).map((text) => JSON.stringify(line(text))).join("\n")),
};
for (const [name, make] of Object.entries(sources)) {
  test(`read takes ${name}`, async () => assert.deepEqual(await texts(read(make())), lines(4)));
}

test("bad data is thrown after all that is intact, unless it is handled", async () => {
  const damaged = Buffer.concat([container(lines(2)), Buffer.from("junk"), container(lines(2, 2))]);
  const seen = [];
  await assert.rejects(async () => {
    for await (const message of read(damaged)) seen.push(message.get("message"));
  }, DataError);
  assert.deepEqual(seen, lines(4));
  const offsets = [];
  await using input = await openInput(damaged, {
    onDataError: ({ offset }) => offsets.push(offset),
  });
  assert.deepEqual(await texts(input), lines(4));
  assert.deepEqual([offsets, input.statistics().inputs[0].badUnits], [
    [container(lines(2)).length],
    1,
  ]);
});

test("a stream that fails is an I/O error", async () => {
  const broken = new ReadableStream({ pull: (controller) => controller.error(new Error("gone")) });
  await assert.rejects(
    texts(read(broken)),
    (error) => error instanceof IoError && /gone/.test(error.message),
  );
});

test("leaving the loop, or a signal, closes the input", async () => {
  const address = `udp:127.0.0.1/${await freePort("udp")}`;
  const first = await openInput(address);
  await using output = await openOutput(address);
  await Promise.all(lines(2).map((text) => output.write(line(text))));
  await output.flush();
  for await (const _ of first) break;
  // The port is free again only if the first was closed.
  const stop = new AbortController();
  const reading = texts(await openInput(address, { signal: stop.signal }));
  stop.abort();
  assert.deepEqual(await reading, []);
});

test("an output buffers until flush, and filters by type", async () => {
  const path = scratch()("out.nmsg");
  await using output = await openOutput(path, { type: "logline" });
  for (const message of [line("a"), createMessage("base:ipconn"), line("b")]) {
    await output.write(message);
  }
  await until(() => output.statistics().inputs[0].payloads === 3);
  assert.equal(fs.statSync(path).size, 0);
  await output.flush();
  assert.deepEqual(await texts(read(path)), ["a", "b"]);
  assert.equal(unitsOf(fs.readFileSync(path)).length, 1);
});

test("an output flushes by the clock if asked, and a suffix picks the format", async () => {
  const path = scratch();
  await using timed = await openOutput(path("timed"), { flush: 0.01 });
  await timed.write(line("a"));
  await until(() => fs.statSync(path("timed")).size > 0);
  const json = await openOutput(path("out.json"));
  await json.write(line("a"));
  await json.close();
  assert.equal(JSON.parse(fs.readFileSync(path("out.json"), "utf8")).message.message, "a");
  await assert.rejects(json.write(line("b")), /it is closed/);
});

test("a slow callback holds the writer back, and loses nothing", async () => {
  let release;
  const gate = new Promise((resolve) => release = resolve);
  let [written, taken] = [0, 0];
  const output = await openOutput(() => gate.then(() => taken++));
  const large = line("x".repeat(100_000));
  const writing = (async () => {
    for (; written < 300; written++) await output.write(large);
  })();
  await until(() => output.statistics().outputs[0].queued > 40);
  assert.ok(written < 100);
  release();
  await writing;
  await output.close();
  assert.equal(taken, 300);
});

test("a failed write comes out of close", async () => {
  const output = await openOutput("/dev/full");
  await output.write(line("a"));
  await assert.rejects(output.close(), { name: "IoError", code: "ENOSPC" });
});

test("an abort closes an input that nobody reads, and cancels its stream", async () => {
  let isCancelled = false;
  const idle = new ReadableStream({
    start: (c) => c.enqueue(file),
    cancel: () => void (isCancelled = true),
  });
  const stop = new AbortController();
  const input = await openInput(idle, { signal: stop.signal });
  await until(() => input.statistics().inputs[0].payloads === 4);
  stop.abort();
  await until(() => isCancelled);
  assert.deepEqual(await texts(input), []);
});

test("allOrNothing keeps the older file, after bad data and after a stop", async () => {
  const path = scratch({ out: "older" });
  const open = (bytes) => Relay.open({ from: [bytes], to: [path("out")], allOrNothing: true });
  await assert.rejects((await open(Buffer.concat([file, Buffer.from("junk")]))).run(), DataError);
  await (await open(file))[Symbol.asyncDispose]();
  assert.deepEqual([fs.readdirSync(path()), fs.readFileSync(path("out"), "utf8")], [
    ["out"],
    "older",
  ]);
});

test("messages that an output with a count did not take are an error", async () => {
  const output = await openOutput(() => {}, { count: 3 });
  await Promise.all(lines(5).map((text) => output.write(line(text))));
  await assert.rejects(output.close(), /before the last 2 messages/);
});

for (
  const options of [{ count: 1.5 }, { setSource: "a1" }, { format: "xml" }, { watch: "dns=a" }]
) {
  test(`${JSON.stringify(options)} is wrong usage`, () => {
    return assert.rejects(openInput(file, options), { name: "UsageError" });
  });
}

test("a relay stripes or mirrors, and tells of its start, closes and exit", async () => {
  for (const [mirror, first] of [[false, ["line 0", "line 2"]], [true, lines(4)]]) {
    const [got, events] = [[], []];
    const relay = await Relay.open({
      from: [file],
      to: [(message) => got.push(message), () => {}],
      mirror,
      count: first.length,
      continuous: true,
      onStart: (name) => events.push(`start ${name}`),
      onExit: (name) => events.push(`exit ${name}`),
      onClose: ({ side, cause }) => events.push(`${side} ${cause}`),
    });
    await relay.run();
    assert.deepEqual(await texts(got), first);
    assert.equal(events[0], "start bytes");
    assert.deepEqual(events.slice(1).sort(), [
      ...["exit bytes", "input end"],
      ...["output count", "output count", "output end", "output end"],
    ]);
  }
});

test("stop ends a relay whose input is idle", async () => {
  const got = [];
  const idle = new ReadableStream({ start: (controller) => controller.enqueue(file) });
  const relay = await Relay.open({
    from: [idle],
    to: [(message) => got.push(message) === 4 && relay.stop()],
  });
  await relay.run();
  assert.deepEqual(await texts(got), lines(4));
});

test("the AXA client lists channels and yields messages", async () => {
  const port = await freePort();
  const feed = `204=nmsg:${scratch({ a: file })("a")}`;
  const server = await startNmsg([
    "axa",
    "serve",
    "--listen",
    `tcp:127.0.0.1,${port}`,
    "--feed",
    feed,
  ]);
  await using client = await AxaClient.connect(`tcp:test@127.0.0.1,${port}`, { onWarning() {} });
  assert.equal((await client.channels()).length, 1);
  const got = [];
  for await (const message of client.subscribe({ channels: [204] })) {
    if (got.push(message) === 4) break;
  }
  assert.deepEqual([await texts(got), client.statistics().payloads], [lines(4), 4]);
  await server.stop();
});
