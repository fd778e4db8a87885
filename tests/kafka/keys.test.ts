import assert from "node:assert/strict";
import { test } from "node:test";
import { NMSG, scratch } from "../support/run.ts";
import {
  absentBroker,
  finish,
  KAFKA,
  KAFKA_AND_PEER,
  line,
  newTopic,
  nmsg,
  succeeded,
} from "./support.ts";

const dns = (message) => line("dns", { rrclass: "IN", rrtype: "A", ...message });
const dedupe = (message) => line("dnsdedupe", message, "SIE");

/** For each field: records, and their keys in Latin-1. */
const cases = {
  rrname: [[dns({ rrname: "www.Example.com." }), "www.Example.com."], [dns({}), ""]],
  rrtype: [[dns({ rrtype: "AAAA" }), "AAAA"]],
  rdata: [[dns({ rdata: ["192.0.2.1", "192.0.2.2"] }), "192.0.2.1"]],
  rrttl: [[dns({ rrttl: 4000000000 }), "4000000000"]],
  srcip: [
    [line("ipconn", { srcip: "192.0.2.7" }), "192.0.2.7"],
    [line("ipconn", { srcip: "2001:db8::1" }), "2001:db8::1"],
  ],
  category: [[line("logline", { category: 'a "b" \\ c' }), 'a "b" \\ c']],
  type: [[dedupe({ type: "EXPIRATION" }), "EXPIRATION"]],
  request: [[line("http", { type: "sinkhole", request: "GET /\n" }), "GET /\n"]],
  payload: [
    [line("packet", { payload_type: "IP", payload: "AP8KAA==" }), "\x00\xff\n\x00"],
    [line("encode", { type: "TEXT", payload: { b64: "aGk=" } }), '{"val":"hi","b64":"aGk="}'],
  ],
  rcpt: [[line("email", { rcpt: ["a@example.com", "b@example.com"] }), "a@example.com\0"]],
  new_rr: [[line("newdomain", { new_rr: [true, false] }, "SIE"), "\x01\0\0\0"]],
  p0f_score: [[line("http", { type: "sinkhole", p0f_score: -3 }), "18446744073709551613"]],
};

async function keysOf(topic) {
  return (await topic.dump()).map(({ key }) => key?.toString("latin1"));
}

const writers = [["nmsg", [...NMSG, "tool"], KAFKA], ["nmsgtool", ["nmsgtool"], KAFKA_AND_PEER]];
for (const [name, tool, options] of writers) {
  test(`${name} makes these keys of each kind of field`, options, async (t) => {
    const topic = await newTopic(t);
    const to = topic.peerAddress("json", "#0");
    for (const [field, rows] of Object.entries(cases)) {
      const input = rows.map(([record]) => record).join("");
      const path = scratch({ nmsg: (await nmsg(["convert", "json2nmsg"], { input })).bytes })(
        "nmsg",
      );
      succeeded(await finish([...tool, "-r", path, "--writekafka", to, "--kafkakey", field]));
    }
    assert.deepEqual(await keysOf(topic), Object.values(cases).flat().map(([, key]) => key));
  });
}

test("NMSG_KAFKA_KEY names the field, and a type without it has an empty key", KAFKA, async (t) => {
  const topic = await newTopic(t);
  const input = line("logline", {}) + dedupe({ time_first: "2024-03-01 11:00:00" });
  await topic.write("json", input, { which: "#0", env: { NMSG_KAFKA_KEY: "time_first" } });
  assert.deepEqual(await keysOf(topic), ["", "2024-03-01 11:00:00"]);
});

test("a key field that no type has is wrong usage", async () => {
  const to = `json:t@${await absentBroker()}`;
  const args = ["relay", "-j", "-", "--writekafka", to, "--kafkakey", "rrnmae"];
  const { status, stderr } = await nmsg(args);
  assert.match(stderr, /"rrnmae".*did you mean "rrname"/);
  assert.equal(status, 2);
});
