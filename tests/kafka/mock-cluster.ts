// librdkafka's mock cluster as a process, for Bun. It prints its brokers' addresses. Then it takes
// calls of `rd_kafka_mock_NAME` as lines of JSON, `[NAME, ...ARGUMENTS]`, and prints each result.
import { createInterface } from "node:readline";
import { cString, openLibrary, readCString } from "../../lib/native/ffi.ts";
import { librdkafka, SONAME } from "../../lib/native/librdkafka.ts";

const mock = openLibrary(SONAME, {
  rd_kafka_mock_cluster_new: [["pointer", "i32"], "pointer"],
  rd_kafka_mock_cluster_bootstraps: [["pointer"], "pointer"],
  rd_kafka_mock_topic_create: [["pointer", "buffer", "i32", "i32"], "i32"],
  rd_kafka_mock_topic_set_error: [["pointer", "buffer", "i32"], "void"],
  rd_kafka_mock_broker_set_down: [["pointer", "i32"], "i32"],
  rd_kafka_mock_broker_set_up: [["pointer", "i32"], "i32"],
  rd_kafka_mock_broker_set_rtt: [["pointer", "i32", "i32"], "i32"],
  rd_kafka_mock_push_request_errors_array: [["pointer", "i32", "i64", "buffer"], "void"],
});

const rd = librdkafka();
const config = rd.rd_kafka_conf_new();
rd.rd_kafka_conf_set(config, cString("log_level"), cString("3"), null, 0);
const cluster = mock.rd_kafka_mock_cluster_new(rd.rd_kafka_new(0, config, null, 0), 3);
console.log(readCString(mock.rd_kafka_mock_cluster_bootstraps(cluster)));

const toC = (value: string | number | number[]) =>
  typeof value === "string"
    ? cString(value)
    : Array.isArray(value)
    ? Int32Array.from(value)
    : value;

for await (const line of createInterface({ input: process.stdin })) {
  const [name, ...args] = JSON.parse(line);
  const call = mock[`rd_kafka_mock_${name}` as keyof typeof mock] as (
    ...args: unknown[]
  ) => unknown;
  console.log(String(call(cluster, ...args.map(toC)) ?? 0));
}
process.exit();
