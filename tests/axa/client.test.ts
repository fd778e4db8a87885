// Our client against a mock server.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { test } from "node:test";
import { AxaClient, backoffMs } from "../../lib/axa/client.ts";
import { splitUnit } from "../../lib/wire/fragments.ts";
import { scratch, until } from "../support/run.ts";
import {
  agree,
  asNmsg,
  bytes,
  credentials,
  dnsRecords,
  frame,
  hello,
  KEY,
  mockServer,
  NEEDS_OPENSSL,
  nmsgHit,
  OP,
  padded,
  relay,
  result,
  u16,
  u32,
  u64,
} from "./support.ts";

const RECORDS = dnsRecords(2);
const UNITS = RECORDS.map((record) => asNmsg([record]));
const PACKET = bytes([0x45, 0, 0, 20, 0, 0, 0, 0, 64, 253, 0, 0, 192, 0, 2, 1, 192, 0, 2, 2]);

const watchHit = (body) => frame(OP.watchHit, body, 1);
const ipHit = (size) => bytes(u16(14), [1, 0], u32(1_700_000_000), u32(123_456), u32(size), PACKET);

function library(t, { spec }, options = {}) {
  const path = scratch({ config: "" })("config");
  fs.chmodSync(path, 0o600);
  const client = new AxaClient(spec, { axaConfig: path, ...options });
  t.after(() => client.close());
  return client;
}

test("NMSG, fragments, IP packets and anomaly hits come out in their order", async (t) => {
  const server = await mockServer(t);
  const client = relay(server.spec, "--channel", "204", "-c", "4");
  (await server.subscribed()).send(
    watchHit(nmsgHit(UNITS[0])),
    watchHit(ipHit(PACKET.length)),
    frame(OP.nop),
    ...splitUnit(UNITS[1], 60, 1).map((fragment) => watchHit(nmsgHit(fragment))),
    frame(OP.anomalyHit, bytes(padded("brand", 32), nmsgHit(UNITS[0])), 1),
  );
  const packet = {
    time: "2023-11-14 22:13:20.123456000",
    vname: "base",
    mname: "packet",
    message: { payload_type: "IP", payload: PACKET.toString("base64") },
  };
  const { status, records } = await client.ended;
  assert.deepEqual(records, [RECORDS[0], packet, RECORDS[1], RECORDS[0]]);
  assert.equal(status, 0);
});

test("missed reports and bad hits are counted, and reading goes on", async (t) => {
  const server = await mockServer(t);
  const client = relay(server.spec, "--channel", "204", "-c", "1");
  (await server.subscribed()).send(
    frame(OP.missed, [...[1, 20, 300, 9999].flatMap(u64), ...u32(0)]),
    frame(OP.radMissed, [...[1000, 1000, 1000, 9999, 1000, 1000, 9999].flatMap(u64), ...u32(0)]),
    watchHit(nmsgHit("not NMSG")),
    watchHit(bytes(u16(204), [7], Buffer.alloc(40))),
    watchHit([]),
    watchHit(ipHit(1500)),
    watchHit(nmsgHit(UNITS[0])),
  );
  const { records, stderr } = await client.ended;
  assert.deepEqual(records, [RECORDS[0]]);
  assert.match(stderr, /bad_units=3 bad_records=1 .*missed=5321/);
});

test("a malformed message ends the connection, and the next one has the same watches", async (t) => {
  const server = await mockServer(t);
  const client = relay(server.spec, "--channel", "204", "--watch", "errors", "-c", "2");
  const first = await server.subscribed(0);
  first.send(watchHit(nmsgHit(UNITS[0])), bytes(u32(-1), [1, 0, 2, OP.watchHit]));
  const second = await server.subscribed(1);
  second.send(watchHit(nmsgHit(UNITS[1])));
  const { records, stderr } = await client.ended;
  assert.deepEqual(records, RECORDS);
  assert.deepEqual(second.messages, first.messages);
  assert.match(stderr, /cannot have 4294967295 bytes; trying again in 1 s/);
});

test("a silent server gets keepalives, then a request, and is then given up", async (t) => {
  const server = await mockServer(t, (request, client) => {
    if (request.op !== OP.accounting) agree(request, client);
  });
  const client = relay(server.spec, "--channel", "204", "--keepalive", "0.5");
  const first = await server.subscribed(0);
  await server.subscribed(1);
  assert.ok(first.all(OP.nop).length > 0);
  assert.equal(first.all(OP.accounting).length, 1);
  assert.match((await client.stop()).stderr, /has not answered for 0.5 s/);
});

test("the wait before a new try doubles from 1 s to 60 s", () => {
  assert.deepEqual([1, 2, 6, 7, 5000].map(backoffMs), [1000, 2000, 32_000, 60_000, 60_000]);
});

for (const [min, max, spoken] of [[1, 1, 1], [1, 2, 2], [2, 9, 2], [3, 4, undefined]]) {
  test(`with a server of versions ${min} to ${max}, the client speaks ${spoken ?? "none"}`, async (t) => {
    const server = await mockServer(t, (request, client) => {
      if (request.op !== OP.user) return agree(request, client);
      client.send(hello(min, max), result(OP.ok, request, "welcome"));
    });
    const subscribing = library(t, server).subscribe({ channels: [204] });
    if (spoken === undefined) return await assert.rejects(subscribing, /versions 3 to 4/);
    await subscribing;
    const [login, ...others] = server.clients[0].messages;
    assert.equal(login.version, 1);
    assert.deepEqual(new Set(others.map(({ version }) => version)), new Set([spoken]));
    assert.equal(server.clients[0].all(OP.hello).length, spoken - 1);
  });
}

test("a refusal is final, and a key that the server quotes is hidden", NEEDS_OPENSSL, async (t) => {
  const { tlsOptions, path } = credentials();
  const server = await mockServer(t, (request, client) => {
    client.send(result(OP.error, request, `who is ${KEY}?`));
  }, tlsOptions);
  const client = relay(`apikey:${KEY}@${server.place}`, "--tls-ca", path("cert"), "--channel", "1");
  const { status, stderr } = await client.ended;
  assert.match(stderr, /cannot log in at apikey:127.0.0.1,\d+: the server refused: who is \[key\]/);
  assert.equal(status, 1);
});

for (
  const [fault, names, trusts] of [["an unknown issuer", "IP:127.0.0.1", false], [
    "another name",
    "DNS:other.example",
    true,
  ]]
) {
  test(
    `a certificate with ${fault} ends the client, which sends no key`,
    NEEDS_OPENSSL,
    async (t) => {
      const { tlsOptions, path } = credentials(KEY, names);
      const server = await mockServer(t, agree, tlsOptions);
      const ca = trusts ? ["--tls-ca", path("cert")] : [];
      const { status, stderr } = await relay(
        `apikey:${KEY}@${server.place}`,
        ...ca,
        "--channel",
        "1",
      ).ended;
      assert.match(stderr, /cannot trust the certificate/);
      assert.equal(status, 1);
      assert.deepEqual(server.clients.flatMap(({ messages }) => messages), []);
    },
  );
}

test("channels are listed by a server that does not mark the end of the list", async (t) => {
  const server = await mockServer(t, (request, client) => {
    if (request.op !== OP.getChannels) return agree(request, client);
    client.send(frame(OP.channelList, bytes(u16(204), [0], padded("eth0", 1024))));
  });
  assert.deepEqual(await library(t, server).channels(), [{
    channel: 204,
    on: false,
    source: "eth0",
  }]);
});

const DEFAULTS = [
  [{ channels: ["ch1,2"] }, ["040000000200", "040000000100"], ["020001", "010001"]],
  [{ watch: ["ch=7"] }, ["040000000700"], ["070001"]],
  [{ watch: ["ip=0.0.0.0/0"] }, ["0101010080000000", "0101010000000000"], ["ffff01"]],
];

for (const [wanted, watches, channels] of DEFAULTS) {
  test(`${JSON.stringify(wanted)} gets the watches and channels that it needs`, async (t) => {
    const server = await mockServer(t);
    await library(t, server).subscribe(wanted);
    const sent = (op) => server.clients[0].all(op).map(({ body }) => body.toString("hex"));
    assert.deepEqual([sent(OP.watch), sent(OP.channel)], [watches, channels]);
  });
}

const IMPOSSIBLE = [
  [{}, /--channel, --watch or --anomaly/],
  [{ channels: [4096] }, /0 to 4095/],
  [{ channels: [1], anomalies: ["brand"] }, /RAD server/],
  [{ watch: ["errors"], anomalies: ["brand"] }, /only ip= and dns=/],
  [{ anomalies: ["x".repeat(32)] }, /1 to 31 bytes/],
  [{ channels: [1], sample: 0 }, /percent/],
];

for (const [wanted, message] of IMPOSSIBLE) {
  test(`${JSON.stringify(wanted)} is refused before connecting`, async (t) => {
    const server = await mockServer(t);
    await assert.rejects(library(t, server).subscribe(wanted), { name: "UsageError", message });
    assert.equal(server.clients.length, 0);
  });
}

test("SIGHUP sends only what has changed in a watch list", async (t) => {
  const server = await mockServer(t);
  const list = scratch({ list: "dns=stays\ndns=goes\n" })("list");
  const client = relay(server.spec, "--channel", "204", "--watch", `@${list}`);
  const { messages } = await server.subscribed();
  const { tag } = messages.find(({ body }) => body.includes("goes"));
  await client.says(/running/);
  messages.length = 0;
  fs.writeFileSync(list, "dns=new\ndns=stays\n");
  client.child.kill("SIGHUP");
  await client.says(/reloaded on SIGHUP/);
  assert.deepEqual(messages.map(({ raw }) => raw), [
    frame(OP.stop, [], tag),
    frame(OP.watch, bytes([3, 0, 0, 0], "\x03new\0"), tag),
  ]);
  await client.stop();
});

test("a RAD server gets a changed watch list whole, with its modules", async (t) => {
  const server = await mockServer(t);
  const list = scratch({ list: "dns=old\n" })("list");
  const client = library(t, server);
  await client.subscribe({ watch: [`@${list}`], anomalies: ["brand"] });
  const { messages } = server.clients[0];
  messages.length = 0;
  fs.appendFileSync(list, "dns=new\n");
  await client.reload();
  const { stop, pause, watch, anomaly, go } = OP;
  assert.deepEqual(messages.map(({ op }) => op), [stop, pause, watch, watch, anomaly, go]);
  assert.ok(messages.every(({ tag }) => tag === 1));
});

test("leaving the loop over the hits closes the connection", async (t) => {
  const server = await mockServer(t);
  const client = library(t, server);
  await client.subscribe({ channels: [204] });
  server.clients[0].send(watchHit(nmsgHit(UNITS[1])));
  for await (const batch of client.hits()) {
    assert.deepEqual([batch.count, batch.nanoseconds(0)], [1, 1]);
    break;
  }
  await until(() => server.clients[0].isClosed);
});
