import assert from "node:assert/strict";
import { test } from "node:test";
import { readConfig } from "../../lib/kafka/config.ts";
import { scratch } from "../support/run.ts";
import { absentBroker, KAFKA, mockTopic, nmsg, numbered, TO_END } from "./support.ts";

const pairs = (settings) => settings.map(({ name, value }) => `${name}=${value}`);

test("pairs are split at colons, but a value can be a URL", () => {
  const settings = readConfig("a.b = 1:url=https://idp.example:8443/token?x=1:c=x=y", ["k"]);
  assert.deepEqual(pairs(settings), ["a.b=1", "url=https://idp.example:8443/token?x=1", "c=x=y"]);
});

test("a file gives its default section, and then those of the brokers", () => {
  const text = "[b:2]\r\nx = of b\n\n# comment\n[default]\n  x=all:of#it \n[c:3]\nx=of c\n";
  const path = scratch({ "kafka.ini": text })("kafka.ini");
  assert.deepEqual(pairs(readConfig(path, ["a:1", "b:2"])), ["x=all:of#it", "x=of b"]);
});

const file = scratch({ "bad.ini": "[default]\nsasl.password hunter2\n" });
const wrongConfigs = [
  ["sasl.password=hunter2:no.such.thing=1", /pair 2: No such .*"no\.such\.thing"/],
  ["compression.type=zip", /pair 1: Invalid value for .*"compression\.codec"/],
  ["security.protocol=sasl_ssl,sasl.password=hunter2", /Invalid value for .*security\.protocol/],
  [
    "security.protocol=sasl_plaintext:sasl.mechanism=PLAIN,sasl.password=hunter2",
    /sasl\.mechanisms/,
  ],
  ["sasl.password=abc:hunter2=def", /pair 2: no such property/],
  ["sasl.password hunter2", /pair 1: expected NAME=VALUE/],
  [file("bad.ini"), /bad\.ini:2: expected NAME=VALUE/],
  [file("none.ini"), /none\.ini: no such file/],
  [
    "debug=all:security.protocol=sasl_plaintext:sasl.mechanism=PLAIN:sasl.username=me:" +
    "sasl.password=hunter2",
    /CONF: .*sasl\.password/,
    1,
  ],
];
for (const [config, message, expectedStatus = 2] of wrongConfigs) {
  test(`says ${message}, and shows no secret`, KAFKA, async () => {
    const from = `json:t@${await absentBroker()}`;
    const args = ["cat", "--readkafka", from, TO_END, "--kafka-timeout", "0.1", "-ddddd"];
    const { status, stderr } = await nmsg(args, { env: { NMSG_KAFKA_CONFIG: config } });
    assert.match(stderr, message);
    assert.doesNotMatch(stderr, /hunter2/);
    assert.equal(status, expectedStatus);
  });
}

test("the producer is idempotent, which rules out acks=1", KAFKA, async () => {
  const args = ["relay", "-j", "-", "--writekafka", `json:t@${await absentBroker()}`];
  const { status, stderr } = await nmsg(args, { env: { NMSG_KAFKA_CONFIG: "acks=1" } });
  assert.match(stderr, /acks.*enable\.idempotence/);
  assert.equal(status, 2);
});

test("compression passes through, and automatic commits do not", KAFKA, async (t) => {
  const topic = await mockTopic(t);
  const path = scratch({ ini: "[default]\ncompression.type=gzip\nenable.auto.commit=true\n" })(
    "ini",
  );
  const input = numbered(0, 200);
  await topic.write("json", input, { which: "#0", env: { NMSG_KAFKA_CONFIG: path } });
  assert.match((await topic.kcat(["-C", "-e", "-d", "fetch"])).stderr, /Enqueue .* gzip\)/);

  const { stdout, stderr } = await topic.read("json", { env: { NMSG_KAFKA_CONFIG: path } });
  assert.equal(stdout, input);
  assert.match(stderr, /ini:3: enable\.auto\.commit is ignored/);
});

test("a writer takes a configuration that is also meant for readers", KAFKA, async (t) => {
  const topic = await mockTopic(t);
  // The library logs about it before anyone listens.
  const env = { NMSG_KAFKA_CONFIG: "session.timeout.ms=30000" };
  assert.equal((await topic.write("json", numbered(0, 1), { env })).stderr, "");
  assert.equal((await topic.dump()).length, 1);
});

test("--strict, which takes output back, is refused for a group", async () => {
  const from = `json:t%g@${await absentBroker()}`;
  const { status, stderr } = await nmsg(["cat", "--readkafka", from, "--strict"]);
  assert.match(stderr, /--strict could discard/);
  assert.equal(status, 2);
});
