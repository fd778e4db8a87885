import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import fs from "node:fs";
import { test } from "node:test";
import { ip, tcp, udp } from "../capture/packets.ts";
import { message, name, pointer, question, record as rr, u16, wire } from "../dns/support.ts";
import { body, logline, summary, unit } from "../support/records.ts";
import { nmsg, scratch, startNmsg, until } from "../support/run.ts";
import { assertRefused, feed, namedFeed, probeModule, record } from "./support.ts";

const base64 = (bytes) => Buffer.from(bytes).toString("base64");
const response = message({
  questions: [question(name("asked.test"), "A")],
  answers: [
    rr(pointer(12), "CNAME", wire(5, Buffer.from("alias"), pointer(18))),
    rr(name("alias.test"), "A", wire(203, 0, 113, 9)),
  ],
});
const packet = (bytes) => record("base:packet", { payload_type: "IP", payload: base64(bytes) });
const encoded = (type, value) => {
  return record("base:encode", { type, payload: base64(JSON.stringify(value)) });
};
const answered = udp("198.51.100.1", "198.51.100.2", 53, 999, response);
const probes = probeModule();
const kept = namedFeed({
  dnsqr: record("base:dnsqr", {
    type: "UDP_UNSOLICITED_RESPONSE",
    query_ip: "10.0.0.1",
    response_ip: "10.0.0.2",
    proto: "UDP",
    query_port: 999,
    response_port: 53,
    id: 1,
    response_packet: [base64(answered)],
  }),
  udp: packet(answered),
  tcp: packet(tcp("198.51.100.1", "198.51.100.3", 53, 9, wire(u16(response.length), response))),
  notDns: packet(ip("198.51.100.4", "198.51.100.3", 47, response)),
  json: encoded("JSON", {
    deep: [{ domain: "json.test" }],
    vic_ip_ip4: ["192.0.2.5"],
    x: "x.test",
  }),
  yaml: encoded("YAML", { domain: "json.test" }),
  hostName: record("base:http", { type: "sinkhole", srchost: "Host.TEST" }),
  hostAddress: record("base:http", { type: "sinkhole", srchost: "192.0.2.6" }),
  owner: record("base:dns", { rrname: "owner.test." }),
  text: record("base:dns", { rrtype: "TXT", rrclass: "IN", rdata: ['"abc"'] }),
  log: record("base:logline", { message: "log.test" }),
  probe: record("lab:probe", { target: "probe.test", note: "note.test" }),
  hop: record("lab:probe", { hops: [{ rtt: 1 }, { address: "192.0.2.7" }] }),
}, probes);

for (
  const [what, watch, expected] of [
    ["the question of a DNS message", "dns=asked.test", ["dnsqr", "udp", "tcp"]],
    ["an address in an answer", "ip=203.0.113.0/24", ["dnsqr", "udp", "tcp"]],
    ["the header of a datagram", "ip=198.51.100.3", ["tcp", "notDns"]],
    ["JSON, where the enum says that it is JSON", "dns=json.test", ["json"]],
    ["no JSON key but those listed", "dns=x.test", []],
    ["addresses in text and in nested messages", "ip=192.0.2.0/29", ["json", "hostAddress", "hop"]],
    ["a host that is a name", "dns=*.host.test", ["hostName"]],
    ["an owner name with no rdata", "dns=owner.test", ["owner"]],
    ["no four bytes of TXT", "ip=3.97.98.99", []],
    ["a user's type, by its field types", "dns=probe.test", ["probe"]],
    ["no plain string", "dns=log.test", []],
  ]
) {
  test(`a watch looks in ${what}`, () => assert.deepEqual(kept("--watch", watch), expected));
}

test("--unwatch wins over --watch", () => {
  const selectors = ["--watch", "dns=asked.test", "--unwatch", "ip=198.51.100.3"];
  assert.deepEqual(kept(...selectors), ["dnsqr", "udp"]);
});

test("a fields file adds entries, and decides for a type that declares none", () => {
  const path = scratch({
    fields: "# vendor type field content\nBASE logline message \\\r\n\thost # comment\n\n" +
      "lab probe note domain-ASCII\nbase encode payload json enum=type=YAML sfield=domain=host\n" +
      "other thing field IP\n",
  })("fields");
  const watches = ["log", "note", "json"].flatMap((label) => ["--watch", `dns=${label}.test`]);
  assert.deepEqual(kept("--fields-file", path, ...watches), ["yaml", "log", "probe"]);
  assert.deepEqual(kept("--fields-file", path, "--watch", "dns=probe.test"), []);
  const { stderr } = nmsg(["cat", "--fields-file", path, ...watches, ...probes], { input: "" });
  assert.match(stderr, /fields:7: line not used: unknown vendor "other"/);
});

for (
  const [line, pattern] of [
    ["base dns qnam domain", /fields:2: .*no field "qnam"; did you mean "qname"/],
    ["base dns qname domian", /fields:2: unknown content "domian"; did you mean "domain"/],
    ["base dns rdata rdata class=rrclass", /fields:2: rdata needs rtype=/],
    ["base dns rrttl IP", /fields:2: field "rrttl" .* cannot hold IP/],
    ["base encode payload json enum=type=JSNO", /fields:2: .*did you mean "JSON"/],
    ["base dns qname", /fields:2: write VENDOR TYPE FIELD CONTENT/],
  ]
) {
  test(`the fields file line "${line}" is refused`, () => {
    const path = scratch({ fields: `\n${line}\n` })("fields");
    assertRefused(["cat", "--fields-file", path, "--watch", "dns=a.test"], pattern);
  });
}

const LIST = "# list\n\n  dns=owner.test  # why\n192.0.2.6\n*.host.test";
for (
  const [how, content] of Object.entries({
    plainly: LIST,
    "with a byte-order mark and CRLF": `\ufeff${LIST.replaceAll("\n", "\r\n")}\r\n`,
    "as UTF-16": Buffer.from(`\ufeff${LIST}`, "utf16le"),
    "among many others": Array.from({ length: 50_000 }, (_, i) => {
      return `*.n${i}.test\n11.0.${i >> 8}.${i & 255}\n`;
    }).join("") + LIST,
  })
) {
  test(`a list saved ${how} is read`, () => {
    const path = scratch({ list: content })("list");
    assert.deepEqual(kept("--watch", `@${path}`), ["hostName", "hostAddress", "owner"]);
  });
}

test("a bad entry is refused with its file and line", () => {
  const path = scratch({ list: `${"ok.test\r\n\r\n".repeat(20_000)}192.0.2.300\n` })("list");
  assertRefused(["cat", "--watch", `@${path}`], /list:40001: watch "192.0.2.300": .* not an IPv4/);
});

for (
  const [watch, pattern] of [
    ["example.com", /did you mean "dns=example.com"/],
    ["ip=192.0.2.1/24", /did you mean 192.0.2.0\/24/],
    ["ip=192.0.2.0/33", /0 to 32/],
    ["dns=", /domain is missing/],
    ["dns=a..b", /"a\.\.b"/],
    ["ch=204", /--from axa:/],
    ["errors", /--from axa:/],
  ]
) {
  test(`the watch ${watch} is refused`, () => assertRefused(["cat", "--watch", watch], pattern));
}

test("a payload that does not decode is reported, and the rest goes on", () => {
  const dns = (payload) => logline("", { msgtype: 7, payload });
  const good = dns(wire(1 << 3 | 2, 8, name("a.test")));
  const input = unit(body([good, dns(wire(1 << 3 | 2, 99)), good]));
  for (const selector of ["--watch=dns=a.test", "--unwatch=dns=b.test", "--where=rrname=a.test"]) {
    const { status, records, stderr } = nmsg(["cat", "--json", selector], { input });
    assert.deepEqual([status, records.length], [1, 2]);
    assert.match(stderr, /a base:dns payload is unreadable/);
    assert.equal(summary(stderr, "input").bad_records, 1);
  }
});

test("SIGHUP reads a list again, and keeps the old one if the new one is bad", async () => {
  const list = scratch({ list: "a.test\n" })("list");
  const names = ["a.test.", "b.test."];
  const bytes = fs.readFileSync(feed(names.map((rrname) => record("base:dns", { rrname }))));
  const cat = await startNmsg(["cat", "--watch", `@${list}`, "--fields", "rrname"]);
  const send = (total) => {
    cat.child.stdin.write(bytes);
    return until(() => cat.soFar().stdout.split("\n").length > total);
  };
  const reload = (content, pattern) => {
    fs.writeFileSync(list, content);
    cat.child.kill("SIGHUP");
    return cat.says(pattern);
  };
  await send(1);
  await reload("b.test\n", /reloaded 1 watch/);
  await send(2);
  await reload("a.test\nnot a watch\n", /list:2: watch "not a watch"/);
  await send(3);
  cat.child.stdin.end();
  const { status, records } = await cat.ended;
  assert.deepEqual(records.map(({ rrname }) => rrname), ["a.test.", "b.test.", "b.test."]);
  assert.equal(status, 0);
});
