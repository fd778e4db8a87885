import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { scratch, startNmsg, until } from "../support/run.ts";
import {
  KAFKA,
  newTopic,
  nmsg,
  numbered,
  numbers,
  QUICK_GROUP,
  range,
  succeeded,
  TO_END,
  union,
} from "./support.ts";

const ASSIGNED = /assigned partitions: \d/;

function startWorker(topic, form, args, { offset = "oldest", env = QUICK_GROUP } = {}) {
  const from = topic.address(form, topic.group, offset);
  return startNmsg(["relay", "--readkafka", from, "-d", ...args], { env, timeout: 50_000 });
}

const scenarios = {
  async "two workers, one of them killed midway, miss no record"(topic) {
    const path = scratch();
    const [killed, survivor] = await Promise.all(
      ["a", "b"].map((name) => startWorker(topic, "nmsg", ["-J", path(name)])),
    );
    await Promise.all([killed.says(ASSIGNED), survivor.says(ASSIGNED)]);
    await topic.write("nmsg", numbered(0, 5000));
    await killed.says(/committed .*:[1-9]/);
    const flushed = fs.statSync(path("a")).size;
    const writing = topic.write("nmsg", numbered(5000, 10_000));
    await until(() => fs.statSync(path("a")).size > flushed);
    await killed.stop("SIGKILL");
    await writing;
    await topic.write("nmsg", numbered(10_000, 15_000));
    await until(() => union(path("a"), path("b")).length === 15_000, undefined, 40_000);
    succeeded(await survivor.stop());
    assert.deepEqual(union(path("a"), path("b")), range(0, 15_000));
    assert.ok(union(path("b")).length < 15_000, "the survivor read committed records again");
  },

  async "nothing is committed while an output has not taken it"(topic) {
    await topic.write("json", numbered(0, 4000, 400));
    const stuck = await startWorker(topic, "json", ["-J", "-", "--linger", "2"]);
    stuck.child.stdout.pause();
    await until(() => stuck.child.stdout.readableLength > 0);
    // The stop lingers for longer than a checkpoint takes.
    stuck.child.kill("SIGTERM");
    await until(() => stuck.child.exitCode !== null);
    stuck.child.stdout.resume();
    const first = await stuck.ended;
    assert.equal(first.status, 1);
    const second = succeeded(await topic.read("json", { which: topic.group }));
    assert.equal(new Set([...numbers(first.stdout), ...numbers(second.stdout)]).size, 4000);
  },

  async "a batch job goes on where the last one ended, also after a count"(topic) {
    const read = async (...args) => {
      return numbers(succeeded(await topic.read("json", { which: topic.group, args })).stdout);
    };
    await topic.write("json", numbered(0, 100), { which: "#1" });
    assert.deepEqual(await read("-c", "30"), range(0, 30));
    assert.deepEqual(await read(), range(30, 100));
    await topic.write("json", numbered(100, 150));
    assert.deepEqual(await read(), range(100, 150));
  },

  async "a worker killed before any record leaves its starting point behind"(topic) {
    await topic.write("json", numbered(0, 20));
    const worker = await startWorker(topic, "json", ["-J", "-"], { offset: "newest" });
    await worker.says(ASSIGNED);
    await worker.stop("SIGKILL");
    await topic.write("json", numbered(20, 50));
    const { stdout } = await topic.read("json", { which: topic.group, offset: "newest" });
    assert.deepEqual(numbers(stdout), range(20, 50));
  },

  async "a batch job ends only when the partitions of a dead worker are read too"(topic) {
    const env = {
      NMSG_KAFKA_CONFIG:
        `${QUICK_GROUP.NMSG_KAFKA_CONFIG}:partition.assignment.strategy=cooperative-sticky`,
    };
    await topic.write("json", numbered(0, 4000, 400));
    const path = scratch()("out");
    const [stuck, job] = await Promise.all([
      startWorker(topic, "json", ["-J", "-"], { env }),
      startWorker(topic, "json", ["-J", path, TO_END], { env }),
    ]);
    stuck.child.stdout.pause();
    await until(() => stuck.child.stdout.readableLength > 0);
    await job.says(/committed .*:[1-9]/);
    stuck.child.kill("SIGKILL");
    stuck.child.stdout.resume();
    succeeded(await job.ended);
    assert.equal(new Set([...numbers((await stuck.ended).stdout), ...union(path)]).size, 4000);
  },

  async "the first fragments of a container are not committed before the last"(topic) {
    const { bytes } = await nmsg(["relay", "-j", "-", "-w", "-"], {
      input: numbered(1, 2, 1_100_000),
    });
    const firstSize = 10 + bytes.readUint32BE(6);
    const path = scratch({ first: bytes.subarray(0, firstSize), last: bytes.subarray(firstSize) });
    const send = (name) =>
      topic.kcat(["-P", "-p", "0", "-X", "message.max.bytes=2000000", path(name)]);
    await send("first");
    await topic.write("nmsg", numbered(0, 1), { which: "#0" });
    const worker = await startWorker(topic, "nmsg", ["-J", "-"]);
    await until(() => numbers(worker.soFar().stdout).length === 1);
    assert.match(succeeded(await worker.stop()).stderr, /expired_fragments=0/);
    await send("last");
    assert.deepEqual(numbers((await topic.read("nmsg", { which: topic.group })).stdout), [0, 1]);
  },
};

// Each mostly waits for its group, so the first test starts them all. Bun would run them in turn.
const runs = new Map();
for (const name of Object.keys(scenarios)) {
  test(name, KAFKA, async () => {
    for (const [each, scenario] of runs.size === 0 ? Object.entries(scenarios) : []) {
      runs.set(each, runOnNewTopic(scenario));
      runs.get(each).catch(() => {});
    }
    await runs.get(name);
  });
}

async function runOnNewTopic(scenario) {
  const cleanUps = [];
  try {
    const topic = await newTopic({ after: (cleanUp) => cleanUps.push(cleanUp) });
    // The mock sends a member away if the leader is quicker to join. A delay slows the leader more.
    await topic.cluster?.callEach("set_rtt", 70);
    await scenario(topic);
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}
