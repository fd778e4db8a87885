import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { libpcapVersion } from "../../lib/native/libpcap.ts";
import { needs, nmsg, scratch } from "../support/run.ts";
import * as make from "./packets.ts";
import { capture, ethernet, fragment, outline, pcap, response } from "./packets.ts";

const withLibpcap = needs(libpcapVersion(), "libpcap");
const v6 = { client: make.CLIENT6, server: make.SERVER6 };
const inPieces = (options) => {
  const packet = response({ ...options, size: 900 });
  return [fragment(packet, 400, Infinity, options.id), fragment(packet, 0, 400, options.id)];
};
const packets = [
  response({ id: 1, port: 1000 }),
  response({ id: 2, port: 2000 }),
  response({ id: 3, port: 1000, ...v6 }),
  response({ id: 4, port: 2000, ...v6 }),
  ...inPieces({ id: 5, port: 1000 }),
  ...inPieces({ id: 6, port: 2000 }),
  ...inPieces({ id: 7, port: 1000, ...v6 }),
  ...inPieces({ id: 8, port: 2000, ...v6 }),
];
const kept = [1, 3, 5, 7].map((id) => `UNSOLICITED_RESPONSE ${id}`);

test("a filter applies to whole datagrams, inside VLAN tags too", withLibpcap, () => {
  const tagged = pcap(packets, { wrap: (packet) => ethernet(packet, [0x88a8, 0x8100]) });
  assert.deepEqual(outline(capture(tagged, ["-b", "udp dst port 1000"])), kept);
  assert.deepEqual(outline(capture(packets, [], { NMSG_BPF: "udp dst port 1000" })), kept);
});

for (const [type, count] of [["ncap", 4], ["packet", 10], ["pkt", 10]]) {
  test(`a filter loses no later fragment of ${type}`, withLibpcap, () => {
    assert.equal(capture(packets, ["-T", type, "-b", "dst port 1000"]).records.length, count);
  });
}

for (const [bpf, message] of [["port fifty", /unknown port/], ["vlan 5", /without their link/]]) {
  test(`the filter "${bpf}" is refused before the output is touched`, withLibpcap, () => {
    const path = scratch({ in: pcap(packets), out: "precious" });
    const { status, stderr } = nmsg(["capture", "-p", path("in"), "-b", bpf, "-w", path("out")]);
    assert.match(stderr, message);
    assert.deepEqual([status, fs.readFileSync(path("out"), "utf8")], [2, "precious"]);
  });
}
