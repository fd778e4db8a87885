import assert from "node:assert/strict";
import { test } from "node:test";
import { scratch, startNmsg, until } from "../support/run.ts";
import {
  finish,
  FORMS,
  KAFKA,
  KAFKA_AND_PEER,
  newTopic,
  nmsg,
  numbered,
  numbers,
  range,
  SPREAD,
  succeeded,
} from "./support.ts";

/** The one large record is more than nmsgtool puts in a container. */
const INPUT = numbered(0, 500) + numbered(500, 501, 30_000) + numbered(501, 1000);
const sorted = (text) => text.split("\n").sort();

for (const form of FORMS) {
  test(`${form}: records come back whole, with no word of loss`, KAFKA, async (t) => {
    const topic = await newTopic(t);
    assert.equal((await topic.write(form, INPUT, { args: ["-z"] })).stderr, "");
    const { stdout, stderr } = succeeded(await topic.read(form));
    assert.deepEqual(sorted(stdout), sorted(INPUT));
    assert.equal(stderr, "");
  });

  test(`${form}: nmsgtool reads what we write`, KAFKA_AND_PEER, async (t) => {
    const topic = await newTopic(t);
    succeeded(
      await nmsg(["relay", "-j", "-", "--writekafka", topic.address(form)], { input: INPUT }),
    );
    const from = topic.peerAddress(form, "", "oldest");
    const { stdout } = await finish(["nmsgtool", "--readkafka", from, "-c", "1000", "-J", "-"]);
    assert.deepEqual(sorted(stdout), sorted(INPUT));
  });

  test(`${form}: we read what nmsgtool writes`, KAFKA_AND_PEER, async (t) => {
    const topic = await newTopic(t);
    const path = scratch({ "in.json": INPUT })("in.json");
    const command = ["nmsgtool", "-j", path, "--writekafka", topic.peerAddress(form)];
    succeeded(await finish(command, { env: SPREAD }));
    const { stdout, stderr } = succeeded(await topic.read(form));
    assert.deepEqual(sorted(stdout), sorted(INPUT));
    assert.equal(stderr, "");
  });

  test(`${form}: our records have nmsgtool's bytes`, KAFKA_AND_PEER, async (t) => {
    const [ours, theirs] = [await newTopic(t), await newTopic(t)];
    const path = scratch({ "in.json": numbered(0, 500) })("in.json");
    succeeded(
      await nmsg(["tool", "-m", "8192", "-j", path, "--writekafka", ours.address(form, "#0")]),
    );
    succeeded(
      await finish(["nmsgtool", "-j", path, "--writekafka", theirs.peerAddress(form, "#0")]),
    );
    assert.deepEqual(await ours.dump(), await theirs.dump());
  });

  test(`${form}: a bad record is named, and the rest is read`, KAFKA, async (t) => {
    const topic = await newTopic(t);
    await topic.write(form, numbered(0, 1), { which: "#1" });
    await topic.kcat(["-P", "-p", "1", "-Z", "-K", ":"], "a:rubbish\nb:\n");
    await topic.write(form, numbered(1, 2), { which: "#1" });
    const { stdout, stderr } = await topic.read(form);
    assert.deepEqual(numbers(stdout), [0, 1]);
    assert.match(stderr, /partition 1, offset 1: [^]*partition 1, offset 2: [^]*bad_\w+=2/);
  });
}

test("a payload over the broker's limit goes in fragments, to one partition", KAFKA, async (t) => {
  const topic = await newTopic(t);
  const input = numbered(0, 1, 2_500_000);
  assert.match((await topic.write("nmsg", input, { args: ["-d"] })).stderr, /written=1 dropped=0/);
  const records = await topic.dump();
  assert.equal(records.length, 3);
  assert.equal(new Set(records.map(({ partition }) => partition)).size, 1);
  assert.ok((await topic.read("nmsg")).stdout === input);
});

test("the largest containers fit the broker's limit", KAFKA, async (t) => {
  const topic = await newTopic(t);
  await topic.write("nmsg", numbered(0, 1500, 1000), { args: ["-m", "1048576"] });
  assert.equal((await topic.dump()).length, 2);
});

test("a partition is read from the offset that the address gives", KAFKA, async (t) => {
  const topic = await newTopic(t);
  await topic.write("json", numbered(0, 10), { which: "#1" });
  await topic.write("json", numbered(10, 20), { which: "#0" });
  const cases = [["oldest", range(0, 10)], [7, [7, 8, 9]], ["newest", []], [
    11,
    [],
    /past the end/,
  ]];
  for (const [offset, expected, warning = /^$/] of cases) {
    const { stdout, stderr } = succeeded(await topic.read("json", { which: "#1", offset }));
    assert.deepEqual(numbers(stdout), expected);
    assert.match(stderr, warning);
  }
});

test("a live reader gets all that is written after it has started", KAFKA, async (t) => {
  const topic = await newTopic(t);
  await topic.write("nmsg", numbered(0, 10));
  const reader = await startNmsg(["relay", "--readkafka", topic.address("nmsg"), "-J", "-"]);
  await topic.write("nmsg", numbered(10, 500));
  await until(() => numbers(reader.soFar().stdout).length >= 490);
  assert.deepEqual(numbers(succeeded(await reader.stop()).stdout), range(10, 500));
});

test("a stop flushes the producer", KAFKA, async (t) => {
  const topic = await newTopic(t);
  const mirror = ["--mirror", "-J", "-", "--flush", "0"];
  const writer = await startNmsg([
    "relay",
    "-j",
    "-",
    "--writekafka",
    topic.address("nmsg"),
    ...mirror,
  ]);
  writer.child.stdin.write(numbered(0, 10));
  await until(() => numbers(writer.soFar().stdout).length === 10);
  succeeded(await writer.stop());
  assert.deepEqual(numbers((await topic.read("nmsg")).stdout), range(0, 10));
});
