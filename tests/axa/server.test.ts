// Our server against bare sockets.

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import dgram from "node:dgram";
import { test } from "node:test";
import { freePort, nmsg, scratch, until } from "../support/run.ts";
import {
  asNmsg,
  AT_HOME,
  bytes,
  channelOn,
  channelWatch,
  connect,
  dnsRecords,
  fileFeed,
  frame,
  logIn,
  logRecords,
  OP,
  serve,
  u32,
  u64,
} from "./support.ts";

const RECORDS = dnsRecords(120);
const WHOLE = [channelWatch(204), channelOn(204)];
const PIPE = ["--feed", "204=nmsg:-"];

const words = (replies) =>
  replies.map(({ op, body }) => `${op === OP.ok ? "OK" : "ERROR"} ${body.subarray(1, -1)}`);
const option = (kind, value) => frame(OP.option, bytes(u64(kind), value));
const units = (client) => bytes(...client.all(OP.watchHit).map(({ body }) => body.subarray(20)));
const recordsOf = (client) => nmsg(["cat", "--json"], { input: units(client) }).records;
const reported = (client, at) =>
  client.all(OP.missed).reduce((sum, { body }) => sum + body.readUInt32LE(at), 0);

/** Waits until the server has held this many payloads against the client's watches. */
function filtered(client, count) {
  return until(() => client.ask().then(() => client.totals.filtered === count));
}

test("each client has its own channels, watches, rate limit, sample and pause", async (t) => {
  const server = await serve(t, [...PIPE, ...fileFeed(5, [])]);
  const [whole, domain, address, limited, sampled, paused, elsewhere] = await Promise.all([
    [...WHOLE, frame(OP.watch, [3, 0, 1, 0, 0], 2)],
    [frame(OP.watch, bytes([3, 0, 1, 0], "\x07EXAMPLE\x03com\0"), 7), channelOn(0xffff)],
    [frame(OP.watch, [1, 24, 1, 0, 192, 0, 2], 9), channelOn(204)],
    [option(1, [10, 0, 0, 0, 1].flatMap(u64)), ...WHOLE],
    [option(2, u32(250_000)), ...WHOLE],
    [frame(OP.pause), ...WHOLE],
    [channelWatch(204), channelOn(5)],
  ].map((requests) => logIn(server, ...requests)));
  server.child.stdin.write(asNmsg(RECORDS));
  for (const client of [whole, domain, address, limited, sampled]) await filtered(client, 120);

  assert.deepEqual(recordsOf(whole), RECORDS);
  assert.deepEqual(recordsOf(domain), RECORDS.filter((_, i) => i % 3 === 0));
  assert.deepEqual(recordsOf(address), RECORDS.filter((_, i) => i % 4 === 0));
  const { tag, body } = address.all(OP.watchHit)[0];
  const [channel, kind, field, value, vid, msgtype] = [0, 2, 4, 6, 8, 10].map((at) =>
    body.readUInt16LE(at)
  );
  assert.deepEqual({ tag, channel, kind, field, value, vid, msgtype }, {
    tag: 9,
    channel: 204,
    kind: 0,
    field: 8,
    value: 1,
    vid: 1,
    msgtype: 7,
  });
  assert.equal(sampled.all(OP.watchHit).length, 30);
  assert.equal(limited.all(OP.watchHit).length, 10);
  assert.deepEqual(limited.totals, {
    filtered: 120,
    missed: 0,
    collected: 120,
    sent: 10,
    ratelimited: 110,
    congested: 0,
  });
  await until(() => reported(limited, 16) === 110);
  for (const client of [paused, elsewhere]) {
    await client.ask();
    assert.deepEqual(client.all(OP.watchHit), []);
  }
});

test("a stalled client loses its own hits, is told how many, and delays nobody", async (t) => {
  const server = await serve(t, PIPE);
  const [stalled, reading] = [await logIn(server, ...WHOLE), await logIn(server, ...WHOLE)];
  stalled.socket.pause();
  const container = asNmsg(logRecords(Array(100).fill("x".repeat(10_000))));
  for (let i = 0; i < 40; i++) server.child.stdin.write(container);
  await until(() => reading.all(OP.watchHit).length === 4000);
  await server.says(/client 1 .* is too slow: \d+ hits dropped/);
  stalled.socket.resume();
  await until(() => stalled.all(OP.watchHit).length + reported(stalled, 8) === 4000);
  assert.ok(reported(stalled, 8) > 0);
  assert.deepEqual(reading.all(OP.missed), []);
  assert.equal((await server.stop()).status, 0);
});

test("a live feed does not wait for clients, and what it loses is reported", async (t) => {
  const port = await freePort("udp");
  const server = await serve(t, ["--feed", `204=udp:127.0.0.1/${port}`]);
  const sender = dgram.createSocket("udp4");
  t.after(() => sender.close());
  const send = (record, sequence) => {
    const unit = bytes(asNmsg([record]), [0x18, sequence, 0x20, 1]);
    unit.writeUInt32BE(unit.length - 10, 6);
    sender.send(unit, port, "127.0.0.1");
  };
  const client = await logIn(server, ...WHOLE);
  send(RECORDS[0], 1);
  send(RECORDS[1], 5);
  await until(() => reported(client, 0) === 3);
  assert.deepEqual(recordsOf(client), RECORDS.slice(0, 2));
});

test("the errors watch gets the payloads that do not decode", async (t) => {
  const broken = [0x08, 1, 0x10, 7, 0x18, 1, 0x25, 0, 0, 0, 0, 0x2a, 2, 0x0a, 0x7f];
  const unit = bytes("NMSG", [0, 2, 0, 0, 0, broken.length + 2, 0x0a, broken.length], broken);
  const feed = scratch({ feed: bytes(asNmsg(RECORDS), unit) })("feed");
  const server = await serve(t, ["--feed", `204=nmsg:${feed}`]);
  const client = await logIn(server, frame(OP.watch, [5, 0, 0, 0], 3), channelOn(204));
  await filtered(client, 121);
  assert.equal(client.totals.sent, 1);
  assert.ok(units(client).includes(Buffer.from(broken)));
});

test("requests are answered, and a refused one leaves the connection open", async (t) => {
  const server = await serve(t, [...PIPE, "--max-watches", "2"]);
  const client = await logIn(server);
  assert.deepEqual(
    words(
      await client.ask(
        channelWatch(1, 0),
        channelWatch(1, 5),
        channelWatch(2, 5),
        channelWatch(2, 3),
        channelWatch(3, 4),
        channelOn(9),
        frame(OP.stop, [], 4),
        frame(OP.anomaly, Buffer.alloc(33), 1),
        option(2, u32(1_000_001)),
      ),
    ),
    [
      "ERROR a watch needs a tag",
      "OK started",
      "ERROR tag 5 is in use",
      "OK started",
      "ERROR too many watches: the limit is 2",
      "ERROR ch9 is not available",
      "ERROR no watch has the tag 4",
      "ERROR this is an SRA server, which has no anomaly modules",
      "ERROR a sample is at most 100%",
    ],
  );
  const listed = async (...requests) => {
    const replies = await client.ask(...requests);
    return replies.filter(({ op }) => op === OP.watchList).map(({ body }) => body[0]);
  };
  assert.deepEqual(await listed(frame(OP.getWatches)), [3, 5]);
  assert.deepEqual(await listed(frame(OP.getWatches, [], 4)), [5]);
  assert.deepEqual(await listed(frame(OP.stop, [], 3), frame(OP.getWatches)), [5]);
  assert.deepEqual(await listed(frame(OP.stopAll), frame(OP.getWatches)), []);
  assert.deepEqual((await client.ask(option(3, u32(1))))[0].raw, option(3, u32(1024)));
  assert.equal((await client.ask(frame(OP.pause, [], 0, 1)))[0].version, 1);
});

test("a client that asks faster than it reads gets every reply", async (t) => {
  const client = await logIn(await serve(t, PIPE));
  const replies = await client.ask(...Array(5000).fill(frame(OP.getChannels)));
  assert.equal(replies.length, 10_000);
});

test("a malformed message ends only its own connection", async (t) => {
  const server = await serve(t, PIPE);
  const bystander = await logIn(server, ...WHOLE);
  for (
    const message of [
      bytes("GET / HTTP/1.0\r\n\r\n"),
      bytes(u32(-1), [1, 0, 2, OP.watch]),
      frame(OP.watchHit, Buffer.alloc(40), 1),
      frame(OP.watch, [3, 0, 0, 0, 9], 1),
    ]
  ) {
    for (const client of [await connect(server), await logIn(server)]) {
      client.send(message);
      await client.closing();
      assert.equal(client.messages.at(-1).op, OP.error);
    }
  }
  server.child.stdin.write(asNmsg(RECORDS));
  await filtered(bystander, 120);
  assert.equal((await server.stop()).status, 0);
});

test("a client gets nothing before it logs in, and has a limited time to", async (t) => {
  const server = await serve(t, [...fileFeed(204, RECORDS), "--login-timeout", "1"]);
  const [idle, eager] = [await connect(server), await connect(server)];
  idle.send(frame(OP.nop));
  eager.send(frame(OP.getChannels), ...WHOLE);
  await Promise.all([idle.closing(), eager.closing()]);
  assert.deepEqual(idle.messages, []);
  assert.deepEqual(words(eager.messages), ["ERROR log in first, with a user name or a key"]);
});

test("at the limit of connections, one that has not logged in makes room", async (t) => {
  const server = await serve(t, [...PIPE, "--max-clients", "2"]);
  const idle = await connect(server);
  const admitted = [await logIn(server), await logIn(server)];
  await idle.closing();
  await (await connect(server)).closing();
  await server.says(/limit of 2 connections/);
  for (const client of admitted) assert.deepEqual(await client.ask(), []);
});

const WRONG_USAGE = [
  [["--listen", "tcp:127.0.0.1,1"], /needs --listen and --feed/],
  [["--listen", "tcp:0.0.0.0,1", ...PIPE], /no authentication.*--insecure/],
  [["--listen", "apikey:127.0.0.1,1", ...PIPE], /needs --keys, --tls-cert and --tls-key/],
  [["--listen", "tcp:127.0.0.1,1", "--keys", "keys", ...PIPE], /only with --listen apikey:/],
  [["--listen", "tcp:127.0.0.1,1", "-r", "-", ...PIPE], /needs a channel/],
  [["--listen", "tcp:127.0.0.1,1", "--sample", "5", ...PIPE], /--sample needs an input axa:/],
];

for (const [args, message] of WRONG_USAGE) {
  test(`axa serve ${args.join(" ")} is wrong usage`, () => {
    const { status, stderr } = nmsg(["axa", "serve", ...args], AT_HOME);
    assert.match(stderr, message);
    assert.equal(status, 2);
  });
}
