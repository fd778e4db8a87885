import assert from "node:assert/strict";
import { test } from "node:test";
import { freePort, scratch, startNmsg, until } from "../support/run.ts";
import {
  absentBroker,
  FORMS,
  KAFKA,
  mockTopic,
  newTopic,
  nmsg,
  numbered,
  numbers,
  range,
  succeeded,
  TO_END,
} from "./support.ts";

const PRODUCE_REQUEST = 0;
const [UNKNOWN_TOPIC, REQUEST_TIMED_OUT, MESSAGE_TOO_LARGE] = [3, 7, 10];

async function metric(port, name) {
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  return Number(new RegExp(`^nmsg_\\w*${name}\\w*\\{.*\\} (\\d+)$`, "m").exec(text)?.[1]);
}

for (const form of FORMS) {
  test(`${form}: an outage of every broker loses and repeats nothing`, KAFKA, async (t) => {
    const { address, cluster } = await mockTopic(t);
    // So small a queue has to push back.
    const env = { NMSG_KAFKA_CONFIG: "queue.buffering.max.kbytes=100" };
    const reader = await startNmsg(["relay", "--readkafka", address(form), "-J", "-"]);
    const writer = await startNmsg(["relay", "-j", "-", "--writekafka", address(form)], { env });
    const received = () => numbers(reader.soFar().stdout).length;
    writer.child.stdin.write(numbered(0, 100));
    await until(() => received() === 100);

    await cluster.callEach("set_down");
    writer.child.stdin.end(numbered(100, 1000, 400));
    await Promise.all([writer.says(/trying again/), reader.says(/trying again/)]);
    await cluster.callEach("set_up");
    assert.match(succeeded(await writer.ended).stderr, /in=1000 out=1000/);
    await until(() => received() >= 1000);
    assert.deepEqual(numbers(succeeded(await reader.stop()).stdout), range(0, 1000));
  });
}

test("a member of a group reads on, and commits, after an outage", KAFKA, async (t) => {
  const topic = await mockTopic(t);
  const from = topic.address("json", topic.group, "oldest");
  await topic.write("json", numbered(0, 50), { which: "#0" });
  const worker = await startNmsg(["relay", "--readkafka", from, "-J", "-", "-d"]);
  await until(() => numbers(worker.soFar().stdout).length === 50);
  await topic.cluster.callEach("set_down");
  await worker.says(/trying again/);
  await topic.cluster.callEach("set_up");
  await topic.write("json", numbered(50, 100), { which: "#0" });
  await worker.says(/committed .*0:100/);
  assert.deepEqual([...new Set(numbers(succeeded(await worker.stop()).stdout))], range(0, 100));
});

test("both ends wait for brokers that are down at the start", KAFKA, async (t) => {
  const { address, cluster } = await mockTopic(t);
  await cluster.callEach("set_down");
  const [reader, writer] = await Promise.all([
    startNmsg(["relay", "--readkafka", address("json", "", "oldest"), "-c", "50", "-J", "-"]),
    startNmsg(["relay", "-j", "-", "--writekafka", address("json")]),
  ]);
  writer.child.stdin.end(numbered(0, 50));
  await Promise.all([writer.says(/Connection refused/), reader.says(/Connection refused/)]);
  await cluster.callEach("set_up");
  succeeded(await writer.ended);
  assert.deepEqual(numbers(succeeded(await reader.ended).stdout), range(0, 50));
});

test("distant brokers are waited for", KAFKA, async (t) => {
  const topic = await mockTopic(t);
  await topic.write("json", numbered(0, 50));
  await topic.cluster.callEach("set_rtt", 150);
  assert.deepEqual(numbers(succeeded(await topic.read("json")).stdout), range(0, 50));
});

test("a batch job gives up on an absent broker, and counts what it held", KAFKA, async () => {
  const address = `nmsg:t@${await absentBroker()}`;
  const relay = (args, input) => nmsg(["relay", ...args, "--kafka-timeout", "1"], { input });
  const [writer, reader] = await Promise.all([
    relay(["-j", "-", "--writekafka", address], numbered(0, 300)),
    relay(["--readkafka", address, TO_END]),
  ]);
  for (const { status, stderr } of [writer, reader]) {
    assert.match(stderr, /gave up waiting for the brokers after 1 s .*Connection refused/);
    assert.equal(status, 1);
  }
  assert.match(writer.stderr, /delivery_failures=300[^]*in=300 out=0 filtered=0 dropped=300/);
});

test("a stop in an outage counts what was not delivered", KAFKA, async () => {
  const to = ["--writekafka", `json:t@${await absentBroker()}`, "-J", "-", "--mirror"];
  const writer = await startNmsg(["relay", "-j", "-", ...to, "--linger", "0.2"]);
  writer.child.stdin.write(numbered(0, 30));
  await until(() => numbers(writer.soFar().stdout).length === 30);
  const { status, stderr } = await writer.stop();
  assert.match(stderr, /written=0 dropped=30 .*delivery_failures=30/);
  assert.equal(status, 1);
});

test("a request that fails for a while is sent again", KAFKA, async (t) => {
  const topic = await mockTopic(t);
  const errors = [REQUEST_TIMED_OUT, REQUEST_TIMED_OUT];
  await topic.cluster.call("push_request_errors_array", PRODUCE_REQUEST, errors.length, errors);
  await topic.write("json", numbered(0, 50));
  assert.deepEqual(numbers((await topic.read("json")).stdout), range(0, 50));
});

test("what the broker or the library refuses is counted, and in the metrics", KAFKA, async (t) => {
  const topic = await mockTopic(t);
  const port = await freePort();
  const to = ["--writekafka", topic.address("json", "#0"), "--metrics", `127.0.0.1/${port}`];
  await topic.cluster.call("push_request_errors_array", PRODUCE_REQUEST, 1, [MESSAGE_TOO_LARGE]);
  const writer = await startNmsg(["relay", "-j", "-", ...to]);
  writer.child.stdin.write(numbered(0, 1));
  await until(async () => await metric(port, "delivery_failures") === 1);
  writer.child.stdin.end(numbered(1, 2, 1_100_000) + numbered(2, 10));
  const { status, stderr } = await writer.ended;
  assert.match(stderr, /could not be delivered: .*too large[^]*written=8 dropped=2/);
  assert.equal(status, 1);
  assert.deepEqual(numbers((await topic.read("json")).stdout), range(2, 10));
});

test("lag is in the metrics, and falls to 0", KAFKA, async (t) => {
  const topic = await newTopic(t);
  const port = await freePort();
  await topic.write("json", numbered(0, 12_000, 1000));
  const from = ["--readkafka", topic.address("json", "", "oldest"), "--threads", "1"];
  const reader = await startNmsg(["relay", ...from, "-J", "-", "--metrics", `127.0.0.1/${port}`]);
  reader.child.stdout.pause();
  assert.ok(await metric(port, "lag") > 0);
  reader.child.stdout.resume();
  await until(async () => await metric(port, "lag") === 0);
  assert.equal(succeeded(await reader.stop()).records.length, 12_000);
});

test("records that the broker no longer has are counted", KAFKA, async (t) => {
  const topic = await mockTopic(t);
  await topic.write("json", numbered(0, 7000, 1000), { which: "#0" });
  const { records, stderr } = await topic.read("json", { which: "#0", offset: 0 });
  assert.match(stderr, /records before this offset were deleted/);
  assert.equal(Number(/missed=(\d+)/.exec(stderr)[1]) + records.length, 7000);
});

test("a missing topic or partition is named", KAFKA, async (t) => {
  const topic = await mockTopic(t);
  const gone = topic.address("json").replace(topic.name, "gone");
  await topic.cluster.call("topic_set_error", "gone", UNKNOWN_TOPIC);
  const env = { NMSG_KAFKA_CONFIG: "topic.metadata.propagation.max.ms=100" };
  const cases = [[gone, /no topic "gone"/], [topic.address("json", "#9"), /no partition 9/]];
  const path = scratch({ json: numbered(0, 5) })("json");
  await Promise.all(cases.flatMap(([address, message]) => {
    return [["--readkafka", address], ["-j", path, "--writekafka", address]].map(async (args) => {
      const { status, stderr } = await nmsg(["relay", ...args], { env });
      assert.match(stderr, message);
      assert.equal(status, 1);
    });
  }));
});

test("without librdkafka, only Kafka fails, and the package is named", KAFKA, async () => {
  // The loader stops at the first file of that name, also when it is no library.
  const env = { LD_LIBRARY_PATH: scratch({ "librdkafka.so.1": "not a library" })() };
  const input = numbered(0, 1);
  const to = `json:t@${await absentBroker()}`;
  const { status, stderr } = await nmsg(["relay", "-j", "-", "--writekafka", to], { env, input });
  assert.match(stderr, /install the package librdkafka1/);
  assert.equal(status, 1);
  assert.equal(succeeded(await nmsg(["cat", "--json"], { env, input })).stdout, input);
});
