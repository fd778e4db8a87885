import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { needs, NMSG, onPath, run, scratch, start, until } from "../support/run.ts";
import { jsonRecords, summary } from "./support.ts";

const UNSHARE = ["unshare", "--map-root-user", "--net"];
const canUnshare = needs(
  ["ip", "unshare", "nsenter"].every(onPath) && run([...UNSHARE, "true"]).status === 0,
  "a network namespace",
);
const record = jsonRecords([10]);

/** A network of the test's own, with nothing in it but loopback. */
async function privateNetwork(t) {
  const holder = start([...UNSHARE, "sh", "-c", "echo ready >&2; exec cat"]);
  t.after(() => holder.stop());
  await holder.says(/ready/);
  const inside = `nsenter -t ${holder.child.pid} --user --preserve-credentials --net`.split(" ");
  function ip(change) {
    assert.equal(run([...inside, onPath("ip"), ...change.split(" ")]).status, 0);
  }
  async function relay(args) {
    const started = start([...inside, ...NMSG, "relay", "-dd", ...args.split(" ")]);
    await started.says(/running/);
    return started;
  }
  ip("link set lo up");
  return { ip, relay };
}

/** A relay that sends one record when asked. A mirror in a file shows when it has. */
async function startSender(network, output) {
  const file = scratch()("sent.json");
  const sender = await network.relay(`-j - ${output} -J ${file} --mirror --unbuffered`);
  async function sendOne() {
    const before = fs.statSync(file).size;
    sender.child.stdin.write(record);
    await until(() => fs.statSync(file).size > before);
  }
  function finish() {
    sender.child.stdin.end();
    return sender.ended;
  }
  return { sendOne, finish };
}

test("UDP counts what an outage costs, and goes on after it", canUnshare, async (t) => {
  const network = await privateNetwork(t);
  const listener = await network.relay("-l 0.0.0.0/8430 -J -");
  const sender = await startSender(network, "-s 192.0.2.1/8430");
  for (const change of ["add", "del", "add"]) {
    await sender.sendOne();
    network.ip(`address ${change} 192.0.2.1/32 dev lo`);
  }
  await sender.sendOne();
  const sent = await sender.finish();
  assert.equal(summary(sent).dropped, 2);
  assert.match(sent.stderr, /udp:192\.0\.2\.1\/8430: network is unreachable/);
  const received = await listener.stop();
  assert.equal(received.stdout, record.repeat(2));
  assert.equal(summary(received).sequence_gaps, 1);
});

test("PUSH loses nothing to an outage", canUnshare, async (t) => {
  const network = await privateNetwork(t);
  const spec = "tcp://127.0.0.1:5555,pushpull";
  const receiver = await network.relay(`-L ${spec} -J - -c 2`);
  const sender = await startSender(network, `-S ${spec}`);
  await sender.sendOne();
  await until(() => receiver.soFar().stdout === record);
  network.ip("link set lo down");
  await sender.sendOne();
  const finished = sender.finish();
  network.ip("link set lo up");
  assert.equal(summary(await finished).dropped, 0);
  assert.equal((await receiver.ended).stdout, record.repeat(2));
});
