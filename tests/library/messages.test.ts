import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { createMessage, describeType, Environment, parseMessage } from "../../mod.ts";

const time = { seconds: 1_709_294_400, nanoseconds: 7 };

test("fields are set and got by name or index, as values or as text", () => {
  const message = createMessage("sie:dnsdedupe", { rdata: ["10 mail.example.com"], rrtype: "mx" }, {
    time,
  });
  const count = describeType("dnsdedupe").fields.find(({ name }) => name === "count").index;
  message.set(count, 3).set("type", "INSERTION").set("response_ip", "2001:DB8::1");
  message.append("rdata", Uint8Array.of(0, 20, 0)).source = 0xab;
  assert.equal(message.type, "SIE:dnsdedupe");
  assert.deepEqual([message.get("count"), message.get(count), message.get("rrttl")], [
    3,
    3,
    undefined,
  ]);
  assert.deepEqual([message.get("rrtype"), message.text("rrtype")], [15, "MX"]);
  assert.deepEqual(message.text("rdata"), ["10 mail.example.com.", "20 ."]);
  assert.deepEqual([message.fields.type, message.fields.response_ip], ["INSERTION", "2001:db8::1"]);
  assert.deepEqual(parseMessage(message.format("json")).payload, message.payload);
  assert.match(
    `${message}`,
    /^\[\d+\] \[2024-03-01 12:00:00\.000000007\] \[2:1 SIE dnsdedupe\] \[000000ab\]/,
  );
  assert.deepEqual(message.set("rdata", undefined).get("rdata"), []);
});

const mistakes = [
  ["a number out of range", (m) => m.set("srcport", 65_536), "DataError", /srcport.*0 to 65535/],
  ["a bad address", (m) => m.set("srcip", "300.1.1.1"), "DataError", /not an IPv4/],
  ["a fraction", (m) => m.set("srcport", 1.5), "TypeError", /cannot be 1\.5/],
  ["a misspelt name", (m) => m.get("scrip"), "TypeError", /did you mean "srcip"/],
  ["a list for a single field", (m) => m.set("srcport", [1, 2]), "TypeError", /not repeated/],
  [
    "a negative source",
    (m) => Object.assign(m, { source: -1 }).format("json"),
    "RangeError",
    /source/,
  ],
];
for (const [name, act, errorName, message] of mistakes) {
  test(`${name} is refused, and changes no field`, () => {
    const original = createMessage("base:ipconn", { srcport: 53 });
    assert.throws(() => act(original), { name: errorName, message });
    assert.deepEqual(original.fields, { srcport: 53 });
  });
}

test("a required field may come later, and is checked by validate", () => {
  const message = createMessage("base:encode", { type: "TEXT" });
  assert.throws(() => message.validate(), /required field "payload" is missing/);
  message.set("payload", Uint8Array.of(1)).validate();
});

test("setting a field keeps the ones that the schema does not know", () => {
  const unknown = [0xf8, 0x07, 0x2a];
  const message = createMessage("base:ipconn", Uint8Array.of(0x08, 6, ...unknown));
  assert.deepEqual([...message.set("proto", 17).payload], [0x08, 17, ...unknown]);
});

test("dnstap's nested fields are set as its own", () => {
  const fields = { type: "MESSAGE", message_type: "CLIENT_QUERY", query_port: 5353 };
  const message = createMessage("base:dnstap", fields).set("query_port", 53);
  assert.equal(parseMessage(message.format("json")).get("query_port"), 53);
});

test("a clone shares nothing", () => {
  const message = createMessage("base:logline", { message: "a" }, { time });
  const clone = message.clone();
  clone.payload.fill(0);
  clone.time.seconds++;
  assert.deepEqual([message.get("message"), message.time], ["a", time]);
});

test("an unknown type has a payload, and no fields", () => {
  const message = createMessage({ vid: 77, msgtype: 1 }, Buffer.from("raw"));
  assert.equal(message.type, undefined);
  assert.throws(() => message.get("x"), /77:1 is unknown/);
  assert.equal(Buffer.from(parseMessage(message).payload).toString(), "raw");
});

test("64-bit and nested values are exact, also through JSON.stringify", async () => {
  const schema = `syntax = "proto3";
    message Place { string city = 1; }
    message Visit {
      option (nmsg.vid) = 100; option (nmsg.vname) = "acme";
      option (nmsg.msgtype) = 1; option (nmsg.mname) = "visit";
      uint64 id = 1; repeated Place places = 2; string note = 3;
    }`;
  await using environment = await Environment.create({ modules: [{ schema }] });
  const fields = { id: 2n ** 64n - 1n, places: [{ city: "Oslo" }], note: '"12345678901234567890' };
  const message = createMessage("acme:visit", fields, { environment });
  assert.deepEqual(message.fields, fields);
  assert.deepEqual(parseMessage(JSON.stringify(message), { environment }).fields, fields);
  assert.throws(() => createMessage("acme:visit"), /unknown vendor/);
});
