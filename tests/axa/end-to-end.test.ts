// Our client against our server.

import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { freePort, nmsg, scratch, until } from "../support/run.ts";
import {
  asNmsg,
  AT_HOME,
  credentials,
  dnsRecords,
  fileFeed,
  KEY,
  logRecords,
  NEEDS_OPENSSL,
  relay,
  serve,
} from "./support.ts";

const RECORDS = dnsRecords(12);
const IN_EXAMPLE_COM = RECORDS.filter((_, i) => i % 3 === 0);

const received = (client, count) => until(() => client.soFar().stdout.split("\n").length > count);

test("a file far larger than a client's buffer arrives whole, byte for byte", async (t) => {
  const container = asNmsg(dnsRecords(5000));
  const path = scratch({ feed: new Uint8Array() });
  for (let i = 0; i < 40; i++) fs.appendFileSync(path("feed"), container);
  const server = await serve(t, ["--feed", `204=nmsg:${path("feed")}`]);
  const client = relay(
    server.spec,
    "--channel",
    "204",
    "-c",
    "200000",
    "--flush",
    "0",
    "-w",
    path("out"),
  );
  assert.equal((await client.ended).status, 0);
  assert.ok(
    fs.readFileSync(path("out")).equals(nmsg(["relay", "-r", path("feed"), "-w", "-"]).bytes),
  );
});

test("a record too large for one hit arrives in fragments", async (t) => {
  const records = logRecords(["before", "x".repeat(700_000), "after"]);
  const server = await serve(t, fileFeed(1, records));
  assert.deepEqual(
    (await relay(server.spec, "--channel", "all", "-c", "3").ended).records,
    records,
  );
});

test("a file waits for its own channel's clients, and the server's filters apply", async (t) => {
  const feeds = [...fileFeed(1, logRecords(["unread"])), ...fileFeed(2, RECORDS)];
  const server = await serve(t, [...feeds, "--watch", "dns=*.com", "-F", "sample,count=1"]);
  assert.deepEqual(
    (await relay(server.spec, "--watch", "ch=2", "-c", "4").ended).records,
    IN_EXAMPLE_COM,
  );
});

test("a feed can be another AXA server", async (t) => {
  const origin = await serve(t, ["--feed", "7=nmsg:-"]);
  const middle = await serve(t, ["--feed", `7=axa:${origin.spec}`]);
  const client = relay(middle.spec, "--channel", "7", "-c", "12");
  await client.says(/running/);
  origin.child.stdin.write(asNmsg(RECORDS));
  assert.deepEqual((await client.ended).records, RECORDS);
});

test("a client waits for its server, and has its watches again after a restart", async (t) => {
  const socket = scratch()("socket");
  const client = relay(
    `unix:me@${socket}`,
    "--channel",
    "204",
    "--watch",
    "dns=*.example.com",
    "-c",
    "8",
  );
  await client.says(/trying again in 1 s/);
  const args = ["--listen", `unix:${socket}`, ...fileFeed(204, RECORDS)];
  const first = await serve(t, args);
  await received(client, 4);
  await first.stop("SIGKILL");
  const second = await serve(t, args);
  const { status, records } = await client.ended;
  assert.deepEqual(records, [...IN_EXAMPLE_COM, ...IN_EXAMPLE_COM]);
  assert.equal(status, 0);

  const rival = nmsg(["axa", "serve", ...args], AT_HOME);
  assert.match(rival.stderr, /cannot listen on unix:.*in use/);
  await second.stop();
  assert.equal(fs.existsSync(socket), false);
});

test("a watch list that the server refuses on SIGHUP leaves the old one in force", async (t) => {
  const list = scratch({ list: "dns=*.example.com\n" })("list");
  const server = await serve(t, ["--feed", "204=nmsg:-", "--max-watches", "1"]);
  const client = relay(server.spec, "--watch", `@${list}`, "-c", "4");
  await client.says(/running/);
  fs.writeFileSync(list, "dns=*.example.org\ndns=*.example.net\n");
  client.child.kill("SIGHUP");
  await client.says(/too many watches/);
  server.child.stdin.write(asNmsg(RECORDS));
  assert.deepEqual((await client.ended).records, IN_EXAMPLE_COM);
});

test("keys decide who gets which channels, also after SIGHUP", NEEDS_OPENSSL, async (t) => {
  const [narrow, wrong] = [KEY.replace("0", "1"), KEY.replace("0", "2")];
  const { flags, path } = credentials(`# subscribers\n${KEY}\n${narrow} ch2 # a guest\n`);
  const place = `127.0.0.1,${await freePort()}`;
  const feeds = [...fileFeed(1, RECORDS), ...fileFeed(2, IN_EXAMPLE_COM)];
  const server = await serve(t, ["--listen", `apikey:${place}`, ...flags, ...feeds]);
  const ca = ["--tls-ca", path("cert")];
  const subscribe = (key, ...args) => relay(`apikey:${key}@${place}`, ...ca, "--channel", ...args);
  const channels = (key) => {
    const { records } = nmsg(
      ["axa", "channels", `apikey:${key}@${place}`, "--json", ...ca],
      AT_HOME,
    );
    return records.map(({ channel }) => channel);
  };
  assert.deepEqual([channels(KEY), channels(narrow)], [[1, 2], [2]]);

  const refusals = [await subscribe(wrong, "1").ended, await subscribe(narrow, "1").ended];
  assert.match(refusals[0].stderr, /cannot log in .* unknown API key/);
  assert.match(refusals[1].stderr, /cannot turn on channel 1 .* not available/);
  const guest = subscribe(narrow, "all");
  await received(guest, 4);

  fs.writeFileSync(path("keys"), `${KEY} nonsense`);
  server.child.kill("SIGHUP");
  await server.says(/keys:1: a line is a key/);
  assert.deepEqual(channels(narrow), [2]);
  fs.writeFileSync(path("keys"), wrong);
  server.child.kill("SIGHUP");
  refusals.push(await guest.ended);
  assert.match(refusals[2].stderr, /the key has been withdrawn/);
  assert.deepEqual(refusals[2].records, IN_EXAMPLE_COM);
  assert.deepEqual(refusals.map(({ status }) => status), [1, 1, 1]);

  const newcomer = await subscribe(wrong, "1", "-c", "12").ended;
  assert.deepEqual(newcomer.records, RECORDS);
  for (const { stderr } of [...refusals, newcomer, await server.stop()]) {
    assert.ok(!stderr.includes(KEY.slice(1)), stderr);
  }
});
