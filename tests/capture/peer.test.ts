import assert from "node:assert/strict";
import { test } from "node:test";
import { needsPeer, nmsg, run, scratch } from "../support/run.ts";
import { pcap } from "./packets.ts";
import { mixedTraffic } from "./traffic.ts";

const path = scratch({ "mixed.pcap": pcap(mixedTraffic(1, 1500)) })("mixed.pcap");
const cases = [
  ["dnsqr"],
  ["ncap"],
  ["packet"],
  ["pkt"],
  ["dnsqr", { DNSQR_CAPTURE_QR: "0", DNSQR_ZERO_RESOLVER_ADDRESS: "1" }],
  ["dnsqr", { DNSQR_CAPTURE_QR: "1", DNSQR_AUTH_ADDRS: "198.51.100.0/24" }],
  ["dnsqr", { DNSQR_CAPTURE_RD: "1", DNSQR_STATE_TABLE_MAX: "010" }],
  ["dnsqr", { DNSQR_QUERY_TIMEOUT: "2", DNSQR_RES_ADDRS: "192.0.2.128/25,2001:db8::1" }],
  ["dnsqr", { DNSQR_FILTER_QNAMES_EXCLUDE: ".", DNSQR_FILTER_QNAMES_INCLUDE: "example.org" }],
  ["dnsqr", { NMSG_BPF: "udp port 53" }],
  ["packet", { NMSG_BPF: "host 192.0.2.1" }],
];
for (const [type, env = {}] of cases) {
  test(
    `${type} with ${JSON.stringify(env)} is nmsgtool's, byte for byte`,
    needsPeer("nmsgtool"),
    () => {
      const args = ["-V", "base", "-T", type, "-p", path, "-w", "-"];
      const theirs = run(["nmsgtool", ...args], { env }).bytes;
      assert.ok(theirs.length > 10_000);
      assert.ok(nmsg(["capture", ...args], { env }).bytes.equals(theirs));
    },
  );
}
