import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { ZmqSocket } from "../../lib/native/zmq-socket.ts";
import { NMSG, nmsg, scratch, start, startNmsg } from "../support/run.ts";
import { large, peakMemory, sample, small, startRelay, summary, tcpEndpoint } from "./support.ts";

function receive(spec, count) {
  return startNmsg(["relay", "-L", spec, "-J", "-", ...count ? ["-c", `${count}`] : []]);
}

function send({ path }, spec, ...more) {
  return start([...NMSG, "relay", "-r", path, "-S", spec, "-d", ...more]);
}

/** A receiver that has connected, and can then be made to stop reading. */
async function connectedCounter(spec) {
  const receiver = await startRelay(["-L", spec, "-w", "/dev/null"]);
  await receiver.says(/connected to/);
  return receiver;
}

/** A relay from standard input, so that the test decides when the records come. */
async function gatedSender(spec, ...more) {
  const sender = await startRelay(["-r", "-", "-S", spec, ...more]);
  return { ...sender, feed: ({ path }) => sender.child.stdin.write(fs.readFileSync(path)) };
}

for (const transport of ["tcp", "ipc"]) {
  for (const pattern of ["pubsub", "pushpull"]) {
    for (const [input, output] of [["accept", "connect"], ["connect", "accept"]]) {
      test(`a short file arrives whole: ${transport}, ${pattern}, output ${output}s`, async () => {
        const endpoint = transport === "tcp" ? await tcpEndpoint() : `ipc://${scratch()("socket")}`;
        const receiver = await receive(`${endpoint},${input},${pattern}`, small().count);
        const sent = await send(small(), `${endpoint},${pattern},${output}`).ended;
        assert.equal(sent.status, 0, sent.stderr);
        assert.equal(summary(sent).out, small().count);
        assert.equal((await receiver.ended).stdout, small().json);
      });
    }
  }
}

test("an input accepts and an output connects by default, with pub/sub", async () => {
  const endpoint = await tcpEndpoint();
  const huge = sample([3_000_000, 10]);
  const receiver = await receive(endpoint, huge.count);
  assert.equal((await send(huge, `${endpoint},PubSub`, "-z").ended).status, 0);
  assert.ok((await receiver.ended).stdout === huge.json);
});

test("PUSH waits for a peer that is absent at first, and says so", async () => {
  const spec = `${await tcpEndpoint()},pushpull`;
  const sender = send(small(), spec);
  await sender.says(/no peer there yet/);
  const receiver = await receive(spec, small().count);
  assert.equal((await sender.ended).status, 0);
  assert.equal((await receiver.ended).stdout, small().json);
});

for (const direction of ["connect", "accept"]) {
  test(`a stop counts all as dropped that PUSH had no peer for: ${direction}`, async () => {
    const spec = `${await tcpEndpoint()},pushpull,${direction}`;
    const sender = await startRelay(["-r", large().path, "-S", spec, "--linger", "0.1"]);
    await sender.reaches("output_queue_depth", 1);
    const sent = await sender.stop();
    assert.equal(summary(sent).out, 0);
    assert.ok(summary(sent).in < large().count, "the file waited for the output");
    assert.equal(sent.status, 1);
  });
}

for (const pattern of ["pushpull", "pubsub"]) {
  test(`a file waits for a slow ${pattern} peer, and loses nothing`, async () => {
    const spec = `${await tcpEndpoint()},${pattern}`;
    const sender = await gatedSender(`${spec},accept`);
    const receiver = await connectedCounter(`${spec},connect`);
    sender.feed(small());
    await receiver.reaches("input_payloads", 1);
    receiver.child.kill("SIGSTOP");
    sender.feed(large());
    sender.child.stdin.end();
    await sender.says(/a peer is not reading/);
    receiver.child.kill("SIGCONT");
    assert.equal((await sender.ended).status, 0);
    await receiver.reaches("input_payloads", small().count + large().count);
    assert.equal(summary(await receiver.stop()).sequence_gaps, 0);
  });
}

test("with a stuck peer, what a stop counts as written is what arrives", async () => {
  const spec = `${await tcpEndpoint()},pushpull`;
  const sender = await gatedSender(`${spec},accept`, "--linger", "0.3");
  const receiver = await connectedCounter(`${spec},connect`);
  await sender.says(/connected to/);
  receiver.child.kill("SIGSTOP");
  sender.feed(large());
  await sender.says(/a peer is not reading/);
  const sent = await sender.stop();
  const { out, dropped } = summary(sent);
  assert.ok(dropped > 0);
  assert.equal(sent.status, 1);
  receiver.child.kill("SIGCONT");
  await receiver.reaches("input_payloads", out);
  await receiver.says(/the peer has gone/);
  // What was in libzmq's write buffer is in doubt, and counts as dropped.
  assert.ok(summary(await receiver.stop()).in <= out + 2);
});

for (const pattern of ["pushpull", "pubsub"]) {
  test(`a ${pattern} peer that restarts gets what came while it was away`, async () => {
    const spec = `${await tcpEndpoint()},${pattern}`;
    const first = await receive(spec, small().count);
    const sender = await gatedSender(spec, "--flush", "0.01");
    sender.feed(small());
    assert.equal((await first.ended).stdout, small().json);
    await sender.says(/the peer has gone/);
    sender.feed(small());
    sender.child.stdin.end();
    assert.equal((await (await receive(spec, small().count)).ended).stdout, small().json);
    const sent = await sender.ended;
    assert.equal(summary(sent).out, 2 * small().count);
    assert.equal(sent.status, 0);
  });
}

test("what was queued for a peer that is killed goes to the next one", async () => {
  const spec = `${await tcpEndpoint()},pushpull`;
  const sender = await gatedSender(`${spec},accept`);
  const first = await connectedCounter(`${spec},connect`);
  await sender.says(/connected to/);
  first.child.kill("SIGSTOP");
  sender.feed(large());
  await sender.says(/a peer is not reading/);
  await first.stop("SIGKILL");
  await sender.says(/has gone/);
  const left = large().count - await sender.metric("output_written");
  const second = await receive(`${spec},connect`, left);
  sender.child.stdin.end();
  const numbers = (await second.ended).records.map(({ message }) => Number(message.category));
  const { count, period } = large();
  assert.deepEqual(numbers, Array.from({ length: left }, (_, i) => (count - left + i) % period));
  assert.match((await sender.ended).stderr, /what it had not yet read is lost/);
});

test("PUB with no subscriber says so, counts all as dropped, and ends", async () => {
  const sent = await send(large(), `${await tcpEndpoint()},accept`).ended;
  assert.equal(summary(sent).dropped, large().count);
  assert.match(sent.stderr, /no subscriber/);
  assert.equal(sent.status, 1);
});

test("a live relay that had no subscriber counts what it dropped, and is no failure", async () => {
  const [from, to] = [`${await tcpEndpoint()},pushpull`, `${await tcpEndpoint()},accept`];
  const relay = await startRelay(["-L", from, "-S", to, "--unbuffered"]);
  await send(sample([10]), from).ended;
  await relay.says(/no subscriber/);
  const ended = await relay.stop();
  assert.deepEqual([summary(ended).dropped, ended.status], [1, 0]);
});

test("on a live feed, one stuck subscriber costs the other nothing", async () => {
  const [from, to] = [`${await tcpEndpoint()},pushpull`, await tcpEndpoint()];
  const relay = await startRelay(["-L", from, "-S", `${to},accept`, "--linger", "0.1"]);
  const [stuck, healthy] = [
    await connectedCounter(`${to},connect`),
    await connectedCounter(`${to},connect`),
  ];
  await send(sample([9000]), from).ended;
  for (const receiver of [stuck, healthy]) await receiver.reaches("input_payloads", 1);
  stuck.child.kill("SIGSTOP");
  await send(large(), from, "-B", "40000000").ended;
  await relay.says(/a subscriber is too slow/);
  await healthy.reaches("input_payloads", large().count + 1);
  summary(await relay.stop());
  await Promise.all([stuck.stop("SIGKILL"), healthy.stop()]);
});

test("a mirror with no peer stalls no other output, and memory stays bounded", async () => {
  const [from, absent] = [await tcpEndpoint(), `${await tcpEndpoint()},pushpull`];
  const args = ["-L", from, "-S", absent, "-w", "/dev/null", "--mirror", "--linger", "0.1"];
  const relay = await startRelay(args);
  const copies = 10;
  await send(large(), from, ...Array(copies - 1).fill(["-r", large().path]).flat()).ended;
  await relay.reaches("input_payloads", copies * large().count);
  assert.ok(peakMemory(relay) < 250);
  const counters = summary(await relay.stop());
  assert.deepEqual([counters.out, counters.dropped], [counters.in, counters.in]);
});

test("a message that is not NMSG, or is too large, is counted", async () => {
  const endpoint = await tcpEndpoint();
  const receiver = await startRelay(["-L", `${endpoint},pushpull`, "-J", "-"]);
  const stranger = new ZmqSocket("PUSH", endpoint);
  stranger.connect(endpoint);
  for (const size of [0, 100, 17 << 20]) stranger.sendFrames([new Uint8Array(size)]);
  await receiver.reaches("input_bad_units", 3);
  stranger.close();
  await send(small(), `${endpoint},pushpull`).ended;
  await receiver.reaches("input_payloads", small().count);
  const received = await receiver.stop();
  assert.equal(received.stdout, small().json);
  assert.equal(received.status, 0);
});

test("sides that disagree on the pattern both say so", async () => {
  const endpoint = await tcpEndpoint();
  const receiver = await receive(`${endpoint},pubsub`);
  const args = ["-r", small().path, "-S", `${endpoint},pushpull`, "--linger", "0"];
  const sender = await startNmsg(["relay", ...args]);
  for (const side of [receiver, sender]) await side.says(/agree on pubsub or pushpull/);
  assert.equal(summary(await sender.stop()).out, 0);
  await receiver.stop();
});

test("an address that is taken is an error, and a dead socket's path is not", async () => {
  const path = scratch({ notes: "keep me" });
  for (const endpoint of [await tcpEndpoint(), `ipc://${path("socket")}`]) {
    const first = await receive(endpoint);
    const second = await start([...NMSG, "relay", "-L", endpoint]).ended;
    assert.match(second.stderr, /cannot listen on zmq:.*address already in use/);
    assert.equal(second.status, 1);
    await first.stop("SIGKILL");
    assert.equal((await (await receive(endpoint)).stop()).status, 0);
  }
  assert.match(nmsg(["relay", "-L", `ipc://${path("notes")}`]).stderr, /not a socket/);
  assert.equal(fs.readFileSync(path("notes"), "utf8"), "keep me");
});

for (
  const [spec, message] of [
    ["127.0.0.1:5555", /give tcp:\/\/HOST:PORT or ipc:\/\/PATH/],
    ["tcp://127.0.0.1:99999", /a port is 1 to 65535/],
    ["tcp://127.0.0.1:5555,pushpul", /did you mean "pushpull"/],
    ["tcp://127.0.0.1:5555,accept,connect", /not both/],
    ["tcp://*:5555,connect", /add ,accept/],
  ]
) {
  test(`the endpoint ${spec} is wrong usage`, () => {
    const { status, stderr } = nmsg(["relay", "-L", spec]);
    assert.match(stderr, message);
    assert.equal(status, 2);
  });
}
