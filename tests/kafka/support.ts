import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { randomUUID } from "node:crypto";
import fs from "node:fs";
import {
  freePort,
  jsonLines,
  needs,
  needsPeer,
  NMSG,
  onPath,
  start,
  until,
} from "../support/run.ts";
import { startMockCluster } from "./cluster.ts";

/** kcat is the independent client, and its package brings librdkafka. */
export const KAFKA = needs(onPath("kcat"), "kcat");
export const KAFKA_AND_PEER = { ...needsPeer("nmsgtool"), ...KAFKA };
export const FORMS = ["nmsg", "json"];
export const TO_END = "--kafka-stop-at-end";

const REAL_BROKERS = process.env.NMSG_TEST_KAFKA;
/** The mock takes a session's length over each rebalance. A real broker refuses so short a one. */
export const QUICK_GROUP = {
  NMSG_KAFKA_CONFIG: `session.timeout.ms=${REAL_BROKERS ? 6000 : 4000}:heartbeat.interval.ms=300`,
};
/** Spreads even a few records over all partitions. */
export const SPREAD = { NMSG_KAFKA_CONFIG: "sticky.partitioning.linger.ms=0" };

/** Runs a program to its end, without keeping other tests waiting. */
export function finish(command, { input, ...options } = {}) {
  const started = start(command, options);
  started.child.stdin.end(input);
  return started.ended;
}

export function nmsg(args, options) {
  return finish([...NMSG, ...args], options);
}

export function succeeded(result) {
  assert.equal(result.status, 0, result.stderr);
  return result;
}

/** A new topic of four partitions on a mock cluster of its own, for tests that bring faults. */
export async function mockTopic(t) {
  const cluster = await startMockCluster();
  t.after(() => cluster.stop());
  const topic = describeTopic(cluster.brokers);
  await cluster.call("topic_create", topic.name, 4, 3);
  return { ...topic, cluster };
}

/** A new topic on the cluster that `NMSG_TEST_KAFKA` names, or else on a mock. */
export async function newTopic(t) {
  if (!REAL_BROKERS) return await mockTopic(t);
  const topic = describeTopic(REAL_BROKERS);
  // Asking about a topic makes a broker create it.
  await until(async () => /partition 3,/.test((await topic.kcat(["-L"])).stdout));
  return topic;
}

function describeTopic(brokers) {
  const name = `nmsg-test-${randomUUID()}`;
  const kcat = async (args, input) => {
    return succeeded(await finish(["kcat", "-q", "-b", brokers, "-t", name, ...args], { input }));
  };
  const address = (form, which = "", offset = "") => {
    return `${form}:${name}${which}@${brokers}${offset === "" ? "" : `,${offset}`}`;
  };
  return {
    name,
    kcat,
    address,
    /** `%GROUP`, for a group of the topic's own. */
    group: `%${name}`,
    /** The same with one broker, which is all that nmsgtool takes. */
    peerAddress: (...parts) => address(...parts).replace(brokers, brokers.split(",")[0]),
    /** Small containers let a few records reach every partition. */
    async write(form, input, { which, args = [], env = SPREAD } = {}) {
      const command = [
        "relay",
        "-j",
        "-",
        "--writekafka",
        address(form, which),
        "-m",
        "8192",
        ...args,
      ];
      return succeeded(await nmsg(command, { input, env }));
    },
    /** Reads to the end of the topic, as JSON. */
    read(form, { which, offset, args = [], env = QUICK_GROUP } = {}) {
      const from = `kafka:${address(form, which, offset)}`;
      return nmsg(["relay", "--from", from, "-J", "-", TO_END, ...args], { env });
    },
    /** Every record, as kcat sees it. A record with no key has `null` for one. */
    async dump() {
      const { bytes } = await kcat([
        "-C",
        "-e",
        "-X",
        "fetch.wait.max.ms=20",
        "-f",
        "%p %K %S\n%k%s",
      ]);
      const records = [];
      for (let at = 0; at < bytes.length;) {
        const lineEnd = bytes.indexOf("\n", at);
        const [partition, keySize, size] = bytes.toString("latin1", at, lineEnd).split(" ").map(
          Number,
        );
        const keyEnd = lineEnd + 1 + Math.max(keySize, 0);
        const key = keySize < 0 ? null : Buffer.from(bytes.subarray(lineEnd + 1, keyEnd));
        records.push({ partition, key, value: bytes.subarray(keyEnd, at = keyEnd + size) });
      }
      return records;
    },
  };
}

export function line(mname, message, vname = "base") {
  return `${JSON.stringify({ time: "2024-03-01 12:00:00.000000000", vname, mname, message })}\n`;
}

export function range(from, to) {
  return Array.from({ length: to - from }, (_, i) => from + i);
}

/** JSON records with the numbers `from` up to `to`, each padded with `size` characters. */
export function numbered(from, to, size = 40) {
  const padding = "x".repeat(size);
  return range(from, to).map((n) => line("logline", { category: `${n}`, message: padding })).join(
    "",
  );
}

/** The numbers of the whole records in some JSON text, in order of size. */
export function numbers(text) {
  const records = jsonLines(text.slice(0, text.lastIndexOf("\n") + 1));
  return records.map(({ message }) => Number(message.category)).sort((a, b) => a - b);
}

/** The numbers that are in any of these files, each once. */
export function union(...paths) {
  const all = paths.flatMap((path) => numbers(fs.readFileSync(path, "utf8")));
  return [...new Set(all)].sort((a, b) => a - b);
}

export async function absentBroker() {
  return `127.0.0.1:${await freePort()}`;
}
