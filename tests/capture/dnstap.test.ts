import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Resolver } from "node:dns/promises";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { test } from "node:test";
import { freePort, needs, nmsg, onPath, scratch, start, startNmsg, until } from "../support/run.ts";
import { ACCEPT, control, FINISH, frame, message, READY, START, STOP } from "./frames.ts";
import { join, u32 } from "./packets.ts";

const good = frame(message([1, 2]));
const cat = (input) => nmsg(["cat", "--json"], { input });

test("a frame is stamped with its response time, else its query time, else the time now", () => {
  const times = [[[1, 2], [3, 4]], [[5, 6]], [undefined, [2 ** 32, 7]], []];
  const { records } = cat(join(START, ...times.map((each) => frame(message(...each))), STOP));
  const stamps = records.map(({ time }) => time);
  assert.ok(Math.abs(Date.parse(`${stamps.pop()}Z`) - Date.now()) < 600_000);
  assert.deepEqual(stamps, [
    "1970-01-01 00:00:03.000000004",
    "1970-01-01 00:00:05.000000006",
    "2106-02-07 06:28:16.000000007",
  ]);
});

test("a file comes back byte for byte from NMSG, and two files end to end become one", () => {
  const input = join(START, good, STOP, START, good, STOP);
  const stored = nmsg(["convert", "dnstap2nmsg"], { input }).bytes;
  const { bytes } = nmsg(["convert", "nmsg2dnstap"], { input: stored });
  assert.deepEqual(bytes, join(START, good, good, STOP));
});

test("other types are left out of a dnstap file, with a message", () => {
  const input = '{"time":"2024-01-01 00:00:00","vname":"base","mname":"logline","message":{}}\n';
  const { bytes, stderr, status } = nmsg(["convert", "json2dnstap"], { input });
  assert.match(stderr, /cannot write base:logline as dnstap/);
  assert.deepEqual([bytes, status], [join(START, STOP), 1]);
});

const faults = [
  ["cut short", join(START, good, good.subarray(0, 9)), 1, /cut short/, 1],
  ["with no STOP", join(START, good), 1, /no STOP/, 0],
  ["with a bad frame", join(START, frame([255]), good, STOP), 1, /byte 42: .*not a dnstap/, 1],
  ["with a huge frame", join(START, frame(Buffer.alloc(17 << 20)), good, STOP), 1, /16 MiB/, 1],
  ["of other content", join(control(2, "text/plain"), good, STOP), 0, /"text\/plain"/, 1],
];
for (const [name, file, count, pattern, expectedStatus] of faults) {
  test(`a file ${name} gives its good frames and a message`, () => {
    const { records, stderr, status } = cat(file);
    assert.match(stderr, pattern);
    assert.deepEqual([records.length, status], [count, expectedStatus]);
  });
}

const listenOn = (spec) => startNmsg(["capture", "--from", `dnstap:${spec}`, "-J", "-"]);

/** Connects, and collects what comes back. */
async function connect(where) {
  const socket = net.connect(where).on("error", () => {});
  const chunks = [];
  socket.on("data", (chunk) => chunks.push(chunk));
  const closed = new Promise((resolve) => socket.on("close", resolve));
  await once(socket, "connect");
  return { socket, closed, heard: () => Buffer.concat(chunks) };
}

async function shakeHands(where) {
  const sender = await connect(where);
  sender.socket.write(READY);
  await until(() => sender.heard().length >= ACCEPT.length);
  sender.socket.write(START);
  return sender;
}

for (const kind of ["unix", "tcp"]) {
  test(`a ${kind} listener takes every frame of many senders, each in its order`, async () => {
    const [path, port] = [scratch()("socket"), await freePort()];
    const where = kind === "unix" ? { path } : { host: "127.0.0.1", port };
    const listener = await listenOn(kind === "unix" ? `unix:${path}` : `tcp:127.0.0.1/${port}`);
    const numbers = Array.from({ length: 2000 }, (_, n) => n);
    const senders = numbers.slice(0, 12);
    await Promise.all(senders.map(async (id) => {
      const { socket, closed, heard } = await shakeHands(where);
      socket.write(join(...numbers.map((n) => frame(message([id, n]))), STOP));
      await closed;
      assert.deepEqual(heard(), join(ACCEPT, FINISH));
    }));
    const { records, status } = await listener.stop();
    for (const id of senders) {
      const own = records.filter(({ message }) => message.query_time_sec === id);
      assert.deepEqual(own.map(({ message }) => message.query_time_nsec), numbers);
    }
    assert.deepEqual([status, fs.existsSync(path)], [0, false]);
  });
}

test("a bad peer loses only its own connection", async () => {
  const path = scratch()("socket");
  const listener = await listenOn(`unix:${path}`);
  const steady = await shakeHands({ path });
  const offences = [
    ["GET / HTTP/1.1\r\n\r\n", /START must come first/],
    [control(4, "text/plain"), /"text\/plain"/],
    [u32(0, 1 << 30), /control frame claims/],
    [join(START, good, u32(-1)), /16 MiB/],
    [join(START, FINISH), /FINISH is out of place/],
  ];
  for (const [bytes, complaint] of offences) {
    const { socket, closed } = await connect({ path });
    socket.write(bytes);
    await Promise.all([closed, listener.says(complaint)]);
  }
  (await connect({ path })).socket.end(join(START, good.subarray(0, 9)));
  await listener.says(/middle of a frame/);
  steady.socket.write(join(frame([255]), good));
  await until(() => listener.soFar().stdout.split("\n").length > 2);
  const { records, status } = await listener.stop();
  assert.deepEqual([records.length, status], [2, 0]);
});

test("senders of huge frames share an allowance, and the others do not notice", async () => {
  const path = scratch()("socket");
  const listener = await listenOn(`unix:${path}`);
  const hoarders = await Promise.all([1, 2, 3, 4, 5].map(() => shakeHands({ path })));
  for (const { socket } of hoarders) socket.write(u32(15 << 20));
  await listener.says(/no room/);
  const { socket, closed } = await connect({ path });
  socket.end(join(START, good, STOP));
  await closed;
  const { records, stderr } = await listener.stop();
  assert.deepEqual([records.length, stderr.match(/no room/g).length], [1, 1]);
});

test("a socket left by a killed listener is replaced, and a live one or a file is not", async () => {
  const path = scratch({ file: "precious" });
  const refusal = (name) => nmsg(["capture", "--from", `dnstap:unix:${path(name)}`]).stderr;
  await (await listenOn(`unix:${path("socket")}`)).stop("SIGKILL");
  const second = await listenOn(`unix:${path("socket")}`);
  assert.match(refusal("socket"), /already in use/);
  assert.match(refusal("file"), /not a socket/);
  assert.equal((await second.stop()).status, 0);
});

test(
  "queries to unbound arrive through the listener",
  needs(onPath("unbound"), "unbound"),
  async () => {
    const [path, port] = [scratch(), await freePort("udp")];
    fs.writeFileSync(
      path("unbound.conf"),
      `server:
      interface: 127.0.0.1@${port}
      do-ip6: no
      do-tcp: no
      username: ""
      chroot: ""
      pidfile: ""
      directory: "${path()}"
      use-syslog: no
      verbosity: 1
      module-config: "iterator"
      local-zone: "." refuse
      local-zone: "sensor.test." redirect
      local-data: "sensor.test. A 192.0.2.7"
    dnstap:
      dnstap-enable: yes
      dnstap-socket-path: "${path("socket")}"
      dnstap-log-client-query-messages: yes
      dnstap-log-client-response-messages: yes
    `,
    );
    const listener = await listenOn(`unix:${path("socket")}`);
    const unbound = start([onPath("unbound"), "-d", "-c", path("unbound.conf")]);
    await unbound.says(/start of service/);
    const resolver = new Resolver();
    resolver.setServers([`127.0.0.1:${port}`]);
    const names = Array.from({ length: 20 }, (_, n) => `host${n}.sensor.test`);
    for (const name of names) assert.deepEqual(await resolver.resolve4(name), ["192.0.2.7"]);
    await until(() => listener.soFar().stdout.split("CLIENT_RESPONSE").length > names.length);
    await unbound.stop();
    const { records, stderr } = await listener.stop();
    const queries = records.filter(({ message }) => message.message_type === "CLIENT_QUERY");
    assert.deepEqual(queries.map(({ message }) => message.qname), names.map((name) => `${name}.`));
    assert.doesNotMatch(stderr, /closed the connection/);
  },
);
