import assert from "node:assert/strict";
import { test } from "node:test";
import { parseAddress } from "../../lib/kafka/address.ts";

const accepted = [
  ["nmsg:ch202@kafka", { form: "nmsg", topic: "ch202", brokers: ["kafka"], start: undefined }],
  ["json:a.b-c_d#12@k:9092,3000", { form: "json", topic: "a.b-c_d", partition: 12, start: 3000 }],
  ["nmsg:t%my:workers@k,OLDEST", { group: "my:workers", brokers: ["k"], start: "oldest" }],
  ["nmsg:t@a:1,b:2,c.example,newest", { brokers: ["a:1", "b:2", "c.example"], start: "newest" }],
  ["nmsg:t@one,two", { brokers: ["one", "two"], start: undefined }],
  ["nmsg:t@[::1]:9092,[fe80::1%eth0],0", { brokers: ["[::1]:9092", "[fe80::1%eth0]"], start: 0 }],
  ["nmsg:t@ssl://k:9093,-2", { brokers: ["ssl://k:9093"], start: "oldest" }],
];
for (const [text, expected] of accepted) {
  test(`parseAddress() reads ${text}`, () => {
    const address = parseAddress(text);
    assert.deepEqual(address, { ...address, ...expected });
  });
}

const refused = [
  ["topic@k", /start with "nmsg:" or "json:"/],
  ["nmsg:topic", /needs "@"/],
  ["nmsg:@k", /a topic is/],
  ["nmsg:a b@k", /a topic is/],
  ["nmsg:t#1%g@k", /both a partition and a group/],
  ["nmsg:t#one@k", /partition "one"/],
  ["nmsg:t#4294967296@k", /partition "4294967296"/],
  ["nmsg:t%@k", /group has no name/],
  ["nmsg:t@", /broker ""/],
  ["nmsg:t@k:99999", /broker "k:99999"/],
  ["nmsg:t@k,5,oldest", /broker "5"/],
  ["nmsg:t@k:9092,oldst", /offset "oldst"/],
  ["nmsg:t@k,earliest", /offset "earliest"/],
  ["nmsg:t@k,-7", /offset "-7"/],
  ["nmsg:t@me:hunter2@k", /^(?!.*hunter2).*credentials go in NMSG_KAFKA_CONFIG/],
];
for (const [text, message] of refused) {
  test(`parseAddress() refuses ${text}`, () => {
    assert.throws(() => parseAddress(text), { name: "UsageError", message });
  });
}
