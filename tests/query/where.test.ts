import assert from "node:assert/strict";
import { test } from "node:test";
import { nmsg, scratch } from "../support/run.ts";
import { assertRefused, EPOCH, feed, namedFeed, probeModule, record } from "./support.ts";

const observation = { response_ip: "192.0.2.1", qname: "a.test", qtype: "A", qclass: "IN" };
const kept = namedFeed({
  low: record("lab:probe", { serial: "18446744073709551614", offset: -5, source: "lab" }),
  high: record("lab:probe", { serial: "18446744073709551615", reached: true, codes: [-1, 7] }),
  hops: record("lab:probe", { hops: [{ rtt: 0.5 }, { address: "192.0.2.9", rtt: 12 }] }),
  gone: record("base:dnsobs", { ...observation, time: 5, rcode: "NXDOMAIN" }, { source: "ab" }),
  star: record("base:dns", { rrname: "*.test", rrtype: "TYPE65280", rrclass: "IN" }),
  log: record("base:logline", { message: " =1+1" }),
}, probeModule());

for (
  const [condition, expected] of [
    ["serial=18446744073709551615", ["high"]],
    ["serial<18446744073709551615", ["low"]],
    ["offset < -4.5", ["low"]],
    ["reached=true", ["high"]],
    ["codes<0", ["high"]],
    ["hops.rtt>10", ["hops"]],
    ["hops.address=192.0.2.8/29", ["hops"]],
    ["hops.address>192.0.2.8", ["hops"]],
    ["rcode=nxdomain,SERVFAIL", ["gone"]],
    ["RCODE=3", ["gone"]],
    ["rrtype=TYPE65280", ["star"]],
    ["rrname=\\*.test", ["star"]],
    ["source=0xab", ["gone"]],
    ["message.source=lab", ["low"]],
    ["message.time=5", ["gone"]],
    ["message= =1+1", ["log"]],
    ["vname~(?i)^LAB$", ["low", "high", "hops"]],
  ]
) {
  test(`--where '${condition}'`, () => assert.deepEqual(kept("--where", condition), expected));
}

test("--since takes its moment in, and --until leaves its own out", () => {
  const range = ["--since", "2023-11-14T23:13:21+01:00", "--until", String(EPOCH + 3)];
  assert.deepEqual(kept(...range), ["high", "hops"]);
});

test("an operator goes by its alias or its number", () => {
  const env = { NMSG_OPALIAS_FILE: scratch({ aliases: "7 acme\n" })("aliases") };
  const path = feed([7, 8, undefined].map((operator) => record("base:logline", {}, { operator })));
  const operators = (condition) => {
    return nmsg(["cat", path, "--fields", "operator", "--where", condition], { env }).records;
  };
  assert.deepEqual(operators("operator=ACME"), [{ operator: "acme" }]);
  assert.deepEqual(operators("operator!=7"), [{ operator: 8 }]);
});

for (
  const [args, pattern] of [
    [["--where", "rrnmae=a"], /no known type has a field "rrnmae"; did you mean "rrname"/],
    [["--where", "rrname=a", "-T", "dnsqr"], /base:dnsqr has no field "rrname"/],
    [["--where", "hops.rt>1", ...probeModule()], /did you mean "hops.rtt"/],
    [["--where", "hops=1", ...probeModule()], /name one of its fields/],
    [["--where", "rrname"], /write FIELD=VALUE/],
    [["--where", "rrtype=A,AAAAA"], /"AAAAA"/],
    [["--where", "type=EXPIRATON"], /did you mean "EXPIRATION"/],
    [["--where", "count>many"], /"many" is not a whole number/],
    [["--where", "srcip=example.com"], /not an IPv4 or IPv6 address/],
    [["--where", "rdata=192.0.2.0/40"], /0 to 32/],
    [["--where", "rrname=www*.example.com"], /use ~/],
    [["--where", "rrname==example.com"], /not ==/],
    [["--where", "rrname<b"], /no order/],
    [["--where", "rrname~("], /invalid regular expression/],
    [["--where", "rrname~[[:digit:]]"], /write \\d/],
    [["--since", "yesterday"], /not a time/],
    [["--since", "2024-03-02", "--until", "2024-03-01"], /later than --until/],
  ]
) {
  test(`${args.slice(0, 2).join(" ")} is refused`, () => assertRefused(["cat", ...args], pattern));
}
