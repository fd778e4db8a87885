import assert from "node:assert/strict";
import { once } from "node:events";
import { test } from "node:test";
import pcapParser from "pcap-parser";
import { needs, nmsg, onPath, run, scratch } from "../support/run.ts";
import * as make from "./packets.ts";
import { capture, CLIENT, fragment, pcap, query, response, SERVER } from "./packets.ts";

const v6 = { client: make.CLIENT6, server: make.SERVER6, id: 2 };
const large = response({ ...v6, size: 900 });
const packets = [
  query(),
  response(),
  query(v6),
  fragment(large, 0, 400),
  fragment(large, 400),
  make.tcp(CLIENT, SERVER, 1025, 53),
  make.unreachable(SERVER, CLIENT, query()),
];
const withTcpdump = needs(onPath("tcpdump"), "tcpdump");
const tcpdump = (input) => run([onPath("tcpdump"), "-nvvr", "-"], { input }).stdout;
const toPcap = (json) => nmsg(["convert", "json2pcap"], { input: json });

function viaNmsg(type, entries = packets) {
  const input = nmsg(["convert", "pcap2nmsg", "-T", type], { input: pcap(entries) }).bytes;
  return nmsg(["convert", "nmsg2pcap"], { input }).bytes;
}

for (const type of ["dnsqr", "ncap", "packet", "pkt"]) {
  test(`${type} comes back the same from the pcap that it is written as`, () => {
    const { stdout } = capture(packets, ["-T", type]);
    assert.notEqual(stdout, "");
    assert.equal(capture(viaNmsg(type), ["-T", type]).stdout, stdout);
  });
}

test("pkt keeps the size of a frame that was cut", () => {
  const cut = [{ packet: query(), snap: 40 }];
  assert.deepEqual(viaNmsg("pkt", cut).subarray(24), pcap(cut).subarray(24));
});

test("pcap-parser reads each packet and its time", async () => {
  const parser = pcapParser.parse(scratch({ out: viaNmsg("dnsqr") })("out"));
  const read = [];
  parser.on("packet", ({ header, data }) => {
    read.push([header.timestampSeconds, header.timestampMicroseconds, data.subarray(14)]);
  });
  await once(parser, "end");
  assert.deepEqual(read, packets.map((packet, i) => [make.EPOCH, i * 1000, packet]));
});

test("tcpdump reads it", withTcpdump, () => {
  assert.match(tcpdump(viaNmsg("dnsqr")), /192.0.2.1.40000 > .*udp sum ok.* A\? www.example.com/);
});

const record = (mname, message, time = "2023-11-14 22:13:20.000000000") => {
  return `${JSON.stringify({ time, vname: "base", mname, message })}\n`;
};

test("legacy ncap gets headers with right checksums", withTcpdump, () => {
  const payload = make.dns().toString("base64");
  const legacy = (ltype, srcip, dstip, lint0, lint1) => {
    return record("ncap", { type: "Legacy", ltype, srcip, dstip, lint0, lint1, payload });
  };
  const text = tcpdump(
    toPcap(
      legacy("UDP", "2001:db8::1", "2001:db8::2", 1025, 53) +
        legacy("TCP", CLIENT, SERVER, 1025, 7) +
        legacy("ICMP", CLIENT, SERVER, 8, 0),
    ).bytes,
  );
  assert.match(text, /::2.53: \[udp sum ok\].*\n[^]*53.7: .*\(correct\)[^]*ICMP echo request/);
  assert.doesNotMatch(text, /bad|wrong|incorrect/);
});

test("what pcap cannot hold is reported, and the rest is written", () => {
  const message = { payload_type: "IP", payload: query().toString("base64") };
  const { bytes, stderr, status } = toPcap(
    record("logline", { message: "hello" }) + record("packet", message, "2200-01-01 00:00:00") +
      record("packet", message),
  );
  assert.match(stderr, /cannot write base:logline as pcap[^]*1970 to 2106/);
  assert.deepEqual([capture(bytes).records.length, status], [1, 1]);
});
