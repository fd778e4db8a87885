// Both ends of an AXA connection, written from the protocol's description and not with our codec.

import { Buffer } from "node:buffer";
import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import tls from "node:tls";
import {
  freePort,
  needs,
  NMSG,
  nmsg,
  onPath,
  run,
  scratch,
  start,
  startNmsg,
  until,
} from "../support/run.ts";

// deno-fmt-ignore
export const OP = {
  nop: 0, hello: 1, ok: 2, error: 3, missed: 4, watchHit: 5, watchList: 6, anomalyHit: 7,
  channelList: 9, radMissed: 10, user: 129, pause: 131, go: 132, watch: 133, getWatches: 134,
  anomaly: 135, stop: 137, stopAll: 138, channel: 139, getChannels: 140, option: 141,
  accounting: 142,
};

export const KEY = "0f1e2d3c-4b5a-6978-8796-a5b4c3d2e1f0";
/** No test may read the config file of whoever runs it. */
export const AT_HOME = { env: { HOME: scratch()() } };
export const NEEDS_OPENSSL = needs(onPath("openssl"), "openssl");

/** Joins bytes, arrays of bytes and strings. */
export const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const u16 = (n) => [n & 0xff, n >> 8];
export const u32 = (n) => [...u16(n & 0xffff), ...u16(n >>> 16)];
export const u64 = (n) => [...u32(n), 0, 0, 0, 0];
export const padded = (text, size) => bytes(text, Buffer.alloc(size - text.length));

export function frame(op, body = [], tag = 0, version = 2) {
  return bytes(u32(8 + Buffer.from(body).length), u16(tag), [version, op], body);
}

export const hello = (min = 1, max = 2) =>
  frame(OP.hello, bytes(u64(7), [min, max], "srad\0"), 0, 1);
export const result = (op, request, text) =>
  frame(op, bytes([request.op], text, [0]), request.tag, 1);
export const nmsgHit = (unit) => bytes(u16(204), Buffer.alloc(18), unit);
export const channelOn = (channel, on = 1) => frame(OP.channel, [...u16(channel), on]);
export const channelWatch = (channel, tag = 1) =>
  frame(OP.watch, [4, 0, 0, 0, ...u16(channel)], tag);

/** A socket, and the messages that have come from it. */
function peer(socket, onMessage = () => {}) {
  const self = { socket, messages: [], isClosed: false };
  let held = Buffer.alloc(0);
  socket.on("error", () => {}).on("close", () => self.isClosed = true).on("data", (chunk) => {
    held = Buffer.concat([held, chunk]);
    while (held.length >= 8 && held.length >= held.readUInt32LE(0)) {
      const raw = held.subarray(0, held.readUInt32LE(0));
      held = held.subarray(raw.length);
      const message = {
        tag: raw.readUInt16LE(4),
        version: raw[6],
        op: raw[7],
        body: raw.subarray(8),
        raw,
      };
      self.messages.push(message);
      onMessage(message, self);
    }
  });
  self.send = (...frames) => socket.write(Buffer.concat(frames));
  self.all = (op) => self.messages.filter((message) => message.op === op);
  self.first = (op) => until(() => self.all(op)[0], () => `op ${op}`);
  self.closing = () => until(() => self.isClosed);
  return self;
}

/** Says yes to a request. */
export function agree(request, client) {
  if (request.op === OP.user) client.send(hello());
  if (request.op === OP.option) client.send(request.raw);
  else if (request.op > 128) client.send(result(OP.ok, request, "fine"));
}

/** A server for one test, which answers each message with `answer`. */
export async function mockServer(t, answer = agree, tlsOptions = undefined) {
  const clients = [];
  const accept = (socket) => clients.push(peer(socket, answer));
  const server = tlsOptions ? tls.createServer(tlsOptions, accept) : net.createServer(accept);
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => {
    server.close();
    for (const { socket } of clients) socket.destroy();
  });
  const place = `127.0.0.1,${server.address().port}`;
  return {
    clients,
    place,
    spec: `tcp:me@${place}`,
    /** The nth connection, once it has asked for its hits. */
    subscribed: (n = 0) => until(() => clients[n]?.all(OP.go).length > 0 && clients[n]),
  };
}

/** A connection to our server. `ask` sends requests, and gives the replies. */
export async function connect({ port }) {
  const client = peer(net.connect(port, "127.0.0.1"));
  await once(client.socket, "connect");
  const isReply = ({ op }) => ![OP.nop, OP.watchHit, OP.missed].includes(op);
  client.ask = async (...frames) => {
    const from = client.messages.length;
    const isEnd = ({ op, tag }) => op === OP.ok && tag === 0xffff;
    client.send(...frames, frame(OP.accounting, [], 0xffff));
    await until(() => client.messages.slice(from).some(isEnd));
    const replies = client.messages.slice(from).filter(isReply);
    const counts = replies.pop().body.toString().matchAll(/total-(\w+)=(\d+)/g);
    client.totals = Object.fromEntries([...counts].map(([, name, count]) => [name, Number(count)]));
    return replies;
  };
  return client;
}

/** A connection that has logged in, and made these requests. */
export async function logIn(server, ...requests) {
  const client = await connect(server);
  await client.ask(frame(OP.user, padded("me", 64), 0, 1), ...requests);
  return client;
}

/** Starts our server with a TCP listener, for one test. */
export async function serve(t, args, port = undefined) {
  port ??= await freePort();
  const server = await startNmsg(
    ["axa", "serve", "--listen", `tcp:127.0.0.1,${port}`, ...args],
    AT_HOME,
  );
  t.after(() => server.stop("SIGKILL"));
  return { ...server, port, spec: `tcp:me@127.0.0.1,${port}` };
}

/** Starts our client. Without an output in `args`, it prints JSON. */
export function relay(server, ...args) {
  const output = args.includes("-w") ? [] : ["-J", "-", "--unbuffered"];
  return start([...NMSG, "relay", "--from", `axa:${server}`, ...output, ...args, "-dd"], AT_HOME);
}

/** A certificate for `names` that signs itself, with a keys file, and the flags that serve them. */
export function credentials(keys = KEY, names = "IP:127.0.0.1") {
  const path = scratch();
  fs.writeFileSync(path("keys"), keys, { mode: 0o600 });
  const flags =
    `req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -addext subjectAltName=${names}`;
  run(["openssl", ...flags.split(" "), "-keyout", path("key"), "-out", path("cert")]);
  return {
    path,
    tlsOptions: { cert: fs.readFileSync(path("cert")), key: fs.readFileSync(path("key")) },
    flags: ["--keys", path("keys"), "--tls-cert", path("cert"), "--tls-key", path("key")],
  };
}

function record(mname, message, i) {
  const time = `2024-05-06 07:08:09.${String(i).padStart(9, "0")}`;
  return { time, vname: "base", mname, source: "0000002a", message };
}

/** Every third has a name below example.com, and every fourth an address in 192.0.2.0/24. */
export function dnsRecords(count) {
  return Array.from({ length: count }, (_, i) =>
    record("dns", {
      rrname: `h${i}.example.${i % 3 === 0 ? "com" : "org"}.`,
      rrclass: "IN",
      rrtype: "A",
      rrttl: i,
      rdata: ["203.0.113.1", `${i % 4 === 0 ? "192.0.2" : "198.51.100"}.${i % 256}`],
    }, i));
}

export const logRecords = (texts) => texts.map((message, i) => record("logline", { message }, i));
export const asJson = (records) => records.map((each) => `${JSON.stringify(each)}\n`).join("");
export const asNmsg = (records) => nmsg(["convert", "json2nmsg"], { input: asJson(records) }).bytes;

/** The flags that serve these records from a file. */
export function fileFeed(channel, records) {
  return ["--feed", `${channel}=json:${scratch({ feed: asJson(records) })("feed")}`];
}
