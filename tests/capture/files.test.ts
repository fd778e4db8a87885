import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { nmsg, scratch, startNmsg, until } from "../support/run.ts";
import * as make from "./packets.ts";
import {
  capture,
  ethernet,
  ethertype,
  join,
  outline,
  pcap,
  query,
  response,
  u16,
} from "./packets.ts";

const v6 = { client: make.CLIENT6, server: make.SERVER6, id: 2 };
const exchanges = [query(), response(), query(v6), response(v6)];
const reference = capture(exchanges);

test("a capture gives a record for each exchange, with the query's time", () => {
  assert.deepEqual(outline(reference), ["QUERY_RESPONSE 1", "QUERY_RESPONSE 2"]);
  assert.equal(reference.records[1].time, "2023-11-14 22:13:20.002000000");
  assert.deepEqual([reference.status, reference.stderr], [0, ""]);
});

const raw = (packet) => packet;
const family = (packet, ipv6) => packet[0] >> 4 === 4 ? 2 : ipv6;
const cooked = (packet, ...tag) => join(Buffer.alloc(14), u16(...tag, ethertype(packet)), packet);
const sameCaptures = {
  "big-endian": { isBig: true },
  "nanoseconds": { isNano: true },
  "big-endian nanoseconds": { isBig: true, isNano: true },
  "three VLAN tags": { wrap: (packet) => ethernet(packet, [0x88a8, 0x9100, 0x8100]) },
  "Linux cooked v1": { linkType: 113, wrap: cooked },
  "Linux cooked v1 with a VLAN tag": { linkType: 113, wrap: (packet) => cooked(packet, 0x8100, 5) },
  "Linux cooked v2": { linkType: 276, wrap: (p) => join(u16(ethertype(p)), Buffer.alloc(18), p) },
  "raw IP": { linkType: 101, wrap: raw },
  "raw IPv4": { linkType: 228, wrap: raw },
  "raw IPv6": { linkType: 229, wrap: raw },
  "macOS loopback": { linkType: 0, wrap: (p) => join([family(p, 30), 0, 0, 0], p) },
  "OpenBSD loopback": { linkType: 108, wrap: (p) => join([0, 0, 0, family(p, 24)], p) },
};
for (const [name, options] of Object.entries(sameCaptures)) {
  test(`pcap with ${name} gives the same records`, () => {
    assert.equal(capture(pcap(exchanges, options)).stdout, reference.stdout);
  });
}

test("cat and convert find a capture by its content, gzipped or not", () => {
  const path = scratch({ plain: pcap(exchanges), packed: gzipSync(pcap(exchanges)) });
  assert.equal(nmsg(["cat", "--json", path("packed")]).stdout, reference.stdout);
  const { bytes } = nmsg(["convert", "pcap2nmsg", path("plain")]);
  assert.equal(nmsg(["cat", "--json"], { input: bytes }).stdout, reference.stdout);
});

test("a date after 2038 is the real one", () => {
  const { records } = capture(pcap([query()], { epoch: 4_000_000_000 }));
  assert.equal(records[0].time, "2096-10-02 07:06:40.000000000");
});

test("pcapng has a link type and a clock for each interface, and a byte order for each section", () => {
  const [little, big] = [make.pcapng(), make.pcapng(true)];
  const lone = (id) => response({ id });
  const { records, status } = capture(join(
    little.section(),
    little.link(1),
    little.link(101, { resolution: 9 }),
    little.link(105),
    little.packet(0, 1_700_000_000_000_001n, ethernet(lone(1))),
    little.block(5, "statistics"),
    little.packet(1, 1_700_000_000_999_999_999n, lone(2)),
    little.simplePacket(ethernet(lone(3))),
    big.section(),
    big.link(228, { resolution: 0x80 | 10, offset: 4_000_000_000 }),
    big.link(228, { resolution: 3 }),
    big.packet(0, 1024n + 256n, lone(4)),
    big.packet(1, 5_000_000_000_123n, lone(5)),
  ));
  assert.deepEqual(records.map(({ time }) => time), [
    "2023-11-14 22:13:20.000001000",
    "2023-11-14 22:13:20.999999000",
    "1970-01-01 00:00:00.000000000",
    "2096-10-02 07:06:41.250000000",
    "2128-06-11 08:53:20.123000000",
  ]);
  assert.equal(status, 0);
});

const ng = make.pcapng();
const ngStart = join(ng.section(), ng.link(101), ng.packet(0, 0n, query()));
const ngRest = ng.packet(0, 1n, response());
const one = pcap([query()]);
const [pair, unanswered] = [["QUERY_RESPONSE 1"], ["UNANSWERED_QUERY 1"]];
const damaged = [
  ["cut in its header", one.subarray(0, 20), [], /cut short in the capture's header/],
  ["cut in a packet", pcap(exchanges).subarray(0, one.length + 30), unanswered, /byte 115: .* cut/],
  ["with a huge packet", join(one, Buffer.alloc(16, 0x7f)), unanswered, /claims 2139062143 bytes/],
  ["of another link type", pcap([], { linkType: 105 }), [], /link type 105 \(IEEE802_11/],
  ["that is none", Buffer.alloc(64, "text "), [], /not a pcap or pcapng/],
  ["cut in a block", join(ngStart, ngRest.subarray(0, 40)), unanswered, /cut short in a block/],
  ["with an empty block", join(ngStart, Buffer.alloc(12)), unanswered, /claims 0 bytes/],
  ["with a stray packet", join(ngStart, ng.packet(9, 0n, query()), ngRest), pair, /interface/],
  [
    "with one interface of another link type",
    join(ngStart, ng.link(300), ng.packet(1, 0n, query()), ngRest),
    pair,
    /link type 300 is not supported/,
  ],
];
for (const [name, file, expected, message] of damaged) {
  test(`a capture ${name} gives its records, a message and status 1`, () => {
    const result = capture(file);
    assert.deepEqual([outline(result), result.status], [expected, 1]);
    assert.match(result.stderr, message);
  });
}

test("a capture with no record says what it held", () => {
  const web = make.tcp(make.CLIENT, make.SERVER, 1025, 80);
  const { status, stderr } = capture([web, web, query({ to: 5300 }), {
    packet: query(),
    snap: 50,
  }]);
  assert.match(stderr, /4 packets: 2 TCP, 1 UDP \(.* to port 5300\), 1 cut by the snap length/);
  assert.equal(status, 0);
  assert.match(capture([]).stderr, /no base:dnsqr records.* no packets/);
});

test("a stop flushes every waiting query of a capture from a pipe", async () => {
  const queries = Array.from({ length: 5000 }, (_, id) => query({ id, port: 1 }));
  const running = await startNmsg(["capture", "-p", "-", "-J", "-"]);
  running.child.stdin.write(pcap([...queries, response()]));
  await until(() => running.soFar().stdout.includes("UNSOLICITED"));
  const { records, status } = await running.stop();
  assert.deepEqual([records.length, status], [queries.length + 1, 0]);
});
