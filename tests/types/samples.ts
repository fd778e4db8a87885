import { Buffer } from "node:buffer";
import { join } from "node:path";
import protobuf from "protobufjs";
import { Registry } from "../../lib/message/registry.ts";
import { BatchBuilder } from "../../lib/wire/batch-builder.ts";
import { BUILT_IN_TYPES } from "../../modules/mod.ts";
import { ROOT } from "../support/run.ts";

export const SECONDS = 1709294400;
const registry = new Registry(BUILT_IN_TYPES);

function load(file) {
  return new protobuf.Root().loadSync(join(ROOT, "proto", file), { keepCase: true });
}

/** protobufjs's codec for a built-in type, straight from its `.proto` file. */
export function oracleFor(name) {
  const { schema } = registry.require(name).module;
  return load(`${name.toLowerCase().replace(":", "/")}.proto`).lookupType(schema.name);
}

function withoutBigints(value) {
  if (typeof value === "bigint") return String(value);
  if (Array.isArray(value)) return value.map(withoutBigints);
  if (typeof value !== "object" || value instanceof Uint8Array) return value;
  return Object.fromEntries(Object.entries(value).map(([key, v]) => [key, withoutBigints(v)]));
}

export function encodeWith(oracle, object) {
  return Buffer.from(oracle.encode(oracle.fromObject(withoutBigints(object))).finish());
}

export function batchOf({ vendor, type }, payload) {
  const builder = new BatchBuilder();
  const origin = { source: 0, operator: 0, group: 0 };
  const ids = { vid: vendor.id, msgtype: type.id };
  builder.add({ ...ids, seconds: SECONDS, nanoseconds: 0, ...origin }, payload);
  return builder.take();
}

/** An NMSG file of some samples, made by protobufjs alone. */
export function fileOf(samples) {
  const payloads = samples.map(({ vid, msgtype, payload }) => {
    return { vid, msgtype, time_sec: SECONDS, time_nsec: 0, payload };
  });
  const body = encodeWith(load("nmsg.proto").lookupType("Nmsg"), { payloads });
  const header = Buffer.from("NMSG\0\x02\0\0\0\0");
  header.writeUInt32BE(body.length, 6);
  return Buffer.concat([header, body]);
}

const hex = (text) => Buffer.from(text.replace(/\s/g, ""), "hex");
const string = (text) => Buffer.from(`${text}\0`);
const base64 = (bytes) => bytes.toString("base64");

const CLIENT = hex("c0000201");
const SERVER = hex("c6336435");
const SERVER6 = hex("20010db8 00000000 00000000 00000053");
const COM = hex("03636f6d 00");
const EXAMPLE = hex("07 6578616d706c65 03636f6d 00");
const QUESTION = `${EXAMPLE.toString("hex")} 0001 0001`;
const QUERY = hex(`1234 0100 0001 0000 0000 0000 ${QUESTION}`);
const RESPONSE = hex(
  `1234 8180 0001 0001 0000 0000 ${QUESTION} c00c 0001 0001 0000012c 0004 cb007105`,
);
const QUERY_PACKET = Buffer.concat([
  hex("4500 0039 0001 0000 4011 0000 c0000201 c6336435 9c40 0035 0025 0000"),
  QUERY,
]);
const RESPONSE_UDP = Buffer.concat([hex("0035 9c40 0035 0001"), RESPONSE]);
const RESPONSE_FRAGMENTS = [
  Buffer.concat([
    hex("4500 0031 0002 0003 4011 0000 c6336435 c0000201"),
    RESPONSE_UDP.subarray(24),
  ]),
  Buffer.concat([
    hex("4500 002c 0002 2000 4011 0000 c6336435 c0000201"),
    RESPONSE_UDP.subarray(0, 24),
  ]),
];

const dig = (flags, answers) =>
  `;; ->>HEADER<<- opcode: QUERY, rcode: NOERROR, id: 4660
;; flags: ${flags}; QUERY: 1, ANSWER: ${answers}, AUTHORITY: 0, ADDITIONAL: 0

;; QUESTION SECTION:
;example.com. IN A

;; ANSWER SECTION:
${"example.com. 300 IN A 203.0.113.5\n".repeat(answers)}
;; AUTHORITY SECTION:

;; ADDITIONAL SECTION:
`;
const QUERY_TEXT = `[29 octets]\n${dig("rd", 0)}---`;
const RESPONSE_TEXT = `[45 octets]\n${dig("qr rd ra", 1)}---`;
const decoded = (flags, answer) => ({
  header: { opcode: "QUERY", rcode: "NOERROR", id: 4660, flags },
  question: [{ qname: "example.com.", qclass: "IN", qtype: "A" }],
  answer,
  authority: [],
  additional: [],
});
const QUERY_JSON = decoded(["rd"], []);
const RESPONSE_JSON = decoded(["qr", "rd", "ra"], [
  { rrname: "example.com.", rrttl: 300, rrclass: "IN", rrtype: "A", rdata: ["203.0.113.5"] },
]);

/**
 * A record: what is stored, its `message` in JSON, and its lines of text. `lossy` lists the forms
 * that do not hold all of it, and `ours` says how nmsgtool differs on it.
 */
// deno-fmt-ignore
const RECORDS = [
  { type: "base:ncap", lossy: ["pres"], stored: { type: 0, payload: QUERY_PACKET },
    json: { type: "IPV4", srcport: 40000, dstport: 53, proto: 17, payload: base64(QUERY_PACKET), dns: base64(QUERY) },
    text: ["type: IPV4", "srcip: 192.0.2.1", "dstip: 198.51.100.53", "srcport: 40000", "dstport: 53", "proto: 17", "payload:", "[192.0.2.1].40000 [198.51.100.53].53 udp [29]", dig("rd", 0)] },
  { type: "base:ncap", lossy: ["pres"], stored: { type: 2, ltype: 1, srcip: CLIENT, dstip: SERVER, lint0: 1, lint1: 2, payload: hex("00") },
    json: { type: "Legacy", ltype: "TCP", srcip: "192.0.2.1", dstip: "198.51.100.53", lint0: 1, lint1: 2, srcport: 1, dstport: 2, proto: 6, payload: "AA==" },
    text: ["type: Legacy", "srcip: 192.0.2.1", "dstip: 198.51.100.53", "srcport: 1", "dstport: 2", "proto: 6", "payload:", "<ERROR: unhandled legacy ncap type 1>"] },
  { type: "base:email", stored: { type: 1, headers: string("To: a\n"), srcip: CLIENT, rcpt: [string("a@x"), string("b@x")], body: string("no newline") },
    json: { type: "spamtrap", headers: "To: a\n", srcip: "192.0.2.1", rcpt: ["a@x", "b@x"], bodyurl: [], body: "no newline" },
    text: ["type: spamtrap", "headers:", "To: a", ".", "srcip: 192.0.2.1", "rcpt: a@x", "rcpt: b@x", "body:", "no newline."] },
  { type: "base:linkpair", stored: { type: 1, src: string("http://a/"), dst: string("") },
    json: { type: "redirect", src: "http://a/", dst: "" },
    text: ["type: redirect", "src: http://a/", "dst: "] },
  { type: "base:http", stored: { type: 1, dstip: SERVER6, dstport: 443, p0f_dist: 12 },
    json: { type: "sinkhole", dstip: "2001:db8::53", dstport: 443, p0f_dist: 12 },
    text: ["type: sinkhole", "dstip: 2001:db8::53", "dstport: 443", "p0f_dist: 12"] },
  { type: "base:http", ours: "negative numbers", stored: { type: 0, p0f_score: -3 },
    json: { type: "unknown", p0f_score: -3 }, text: ["type: unknown", "p0f_score: -3"] },
  { type: "base:ipconn", stored: { proto: 6, srcip: CLIENT, srcport: 0 },
    json: { proto: 6, srcip: "192.0.2.1", srcport: 0 }, text: ["proto: 6", "srcip: 192.0.2.1", "srcport: 0"] },
  { type: "base:logline", stored: { category: string("café"), message: string('say "hello" \\ twice') },
    json: { category: "café", message: 'say "hello" \\ twice' }, text: ["category: café", 'message: say "hello" \\ twice'] },
  { type: "base:dns", stored: { qtype: 65280, qclass: 77, section: 1, rrname: EXAMPLE, rrclass: 1, rrtype: 15, rdata: [hex("000a 03636f6d00")] },
    json: { qclass: "CLASS77", qtype: "TYPE65280", section: 1, rrname: "example.com.", rrclass: "IN", rrtype: "MX", rdata: ["10 com."] },
    text: ["qclass: CLASS77 (77)", "qtype: <UNKNOWN> (65280)", "section: 1", "rrname: example.com.", "rrclass: IN (1)", "rrtype: MX (15)", "rdata: 10 com."] },
  { type: "base:dns", lossy: ["pres"], stored: { qname: hex(""), rrttl: 1 },
    json: { qname: "", rrttl: 1, rdata: [] }, text: ["rrttl: 1"] },
  { type: "base:dns", ours: "rdata with no class", stored: { rrtype: 1, rdata: [CLIENT] },
    json: { rrtype: "A", rdata: ["192.0.2.1"] }, text: ["rrtype: A (1)", "rdata: 192.0.2.1"] },
  { type: "base:dns", ours: "rdata with no type", stored: { rdata: [hex("0102")] },
    json: { rdata: ["\\# 2 01 02 "] }, text: ["rdata: \\# 2 01 02 "] },
  { type: "base:dns", ours: "a name that is too long", stored: { qname: Buffer.alloc(258) },
    json: { qname: `base64:${"A".repeat(344)}`, rdata: [] }, text: [`qname: base64:${"A".repeat(344)}`] },
  { type: "base:pkt", lossy: ["pres"], stored: { payload: hex("010203"), len_frame: 60 },
    json: { len_frame: 60, payload: "AQID" }, text: ["len_frame: 60", "payload: <BYTE ARRAY LEN=3>"] },
  { type: "base:dnsqr", lossy: ["pres"],
    stored: { type: 1, query_ip: CLIENT, response_ip: SERVER, proto: 17, query_port: 40000, response_port: 53, id: 4660, qname: EXAMPLE, qtype: 1, qclass: 1, rcode: 0,
      query_packet: [QUERY_PACKET], query_time_sec: [10], query_time_nsec: [75e7], response_packet: RESPONSE_FRAGMENTS, response_time_sec: [11, 11], response_time_nsec: [25e7, 0] },
    json: { type: "UDP_QUERY_RESPONSE", query_ip: "192.0.2.1", response_ip: "198.51.100.53", proto: "UDP", query_port: 40000, response_port: 53, id: 4660, qname: "example.com.", qclass: "IN", qtype: "A", rcode: "NOERROR",
      query_packet: [base64(QUERY_PACKET)], query_time_sec: [10], query_time_nsec: [75e7], response_packet: RESPONSE_FRAGMENTS.map(base64), response_time_sec: [11, 11], response_time_nsec: [25e7, 0],
      delay: 0.5, query: base64(QUERY), query_json: QUERY_JSON, response: base64(RESPONSE), response_json: RESPONSE_JSON, dns: base64(RESPONSE) },
    text: ["type: UDP_QUERY_RESPONSE", "query_ip: 192.0.2.1", "response_ip: 198.51.100.53", "proto: UDP (17)", "query_port: 40000", "response_port: 53", "id: 4660", "qname: example.com.", "qclass: IN (1)", "qtype: A (1)", "rcode: NOERROR (0)",
      "delay: 0.500000", "udp_checksum: INCORRECT", `query: ${QUERY_TEXT}`, `response: ${RESPONSE_TEXT}`] },
  { type: "base:dnsqr", lossy: ["pres"], stored: { type: 6, query_ip: CLIENT, response_ip: SERVER, proto: 17, query_port: 1, response_port: 2, id: 3, query_packet: RESPONSE_FRAGMENTS },
    json: { type: "UDP_QUERY_ONLY", query_ip: "192.0.2.1", response_ip: "198.51.100.53", proto: "UDP", query_port: 1, response_port: 2, id: 3,
      query_packet: RESPONSE_FRAGMENTS.map(base64), query_time_sec: [], query_time_nsec: [], response_packet: [], response_time_sec: [], response_time_nsec: [] },
    text: ["type: UDP_QUERY_ONLY", "query_ip: 192.0.2.1", "response_ip: 198.51.100.53", "proto: UDP (17)", "query_port: 1", "response_port: 2", "id: 3"] },
  { type: "base:xml", lossy: ["pres"], stored: { xmltype: string("t"), xmlpayload: hex("") },
    json: { xmltype: "t", xmlpayload: null }, text: ["xmltype: t", "xmlpayload: <BYTE ARRAY LEN=0>"] },
  { type: "base:encode", lossy: ["pres"], stored: { type: 1, payload: Buffer.from('{"a":1}') },
    json: { type: "JSON", payload: { val: { a: 1 }, b64: "eyJhIjoxfQ==" } }, text: ["type: JSON", "payload: <BYTE ARRAY LEN=7>"] },
  { type: "base:encode", lossy: ["pres"], stored: { type: 1, payload: Buffer.from("{") },
    json: { type: "JSON", payload: { b64: "ew==" } }, text: ["type: JSON", "payload: <BYTE ARRAY LEN=1>"] },
  { type: "base:encode", lossy: ["pres"], stored: { type: 2, payload: Buffer.from("a: 1\n") },
    json: { type: "YAML", payload: { val: "a: 1\n", b64: "YTogMQo=" } }, text: ["type: YAML", "payload: <BYTE ARRAY LEN=5>"] },
  { type: "base:packet", lossy: ["pres"], stored: { payload_type: 1, payload: hex("45") },
    json: { payload_type: "IP", payload: "RQ==" }, text: ["payload_type: IP", "payload: <BYTE ARRAY LEN=1>"] },
  { type: "base:dnstap", lossy: ["pres"], stored: { type: 1, message: { message_type: 4, socket_family: 2, socket_protocol: 2, response_address: SERVER6, query_zone: COM, response_message: RESPONSE } },
    json: { type: "MESSAGE", message_type: "RESOLVER_RESPONSE", socket_family: "INET6", socket_protocol: "TCP", response_address: "2001:db8::53", query_zone: "com.", response_message: base64(RESPONSE), response_json: RESPONSE_JSON, id: 4660, qname: "example.com.", qclass: "IN", qtype: "A", rcode: "NOERROR" },
    text: ["type: MESSAGE", "message_type: RESOLVER_RESPONSE", "socket_family: INET6", "socket_protocol: TCP", "response_address: 2001:db8::53", "query_zone: com.", `response_message: ${RESPONSE_TEXT}`, "id: 4660", "qname: example.com.", "qclass: IN (1)", "qtype: A (1)", "rcode: NOERROR (0)"] },
  { type: "base:dnstap", lossy: ["pres", "json"], stored: { type: 1, message: { message_type: 5 } },
    json: { type: "MESSAGE", message_type: "CLIENT_QUERY", socket_family: "INET", socket_protocol: "UDP" },
    text: ["type: MESSAGE", "message_type: CLIENT_QUERY", "socket_family: INET", "socket_protocol: UDP"] },
  { type: "base:dnstap", stored: { type: 1 }, json: { type: "MESSAGE" }, text: ["type: MESSAGE"] },
  { type: "base:dnstap", ours: "DNS over HTTPS", stored: { type: 1, message: { message_type: 5, socket_family: 1, socket_protocol: 4 } },
    json: { type: "MESSAGE", message_type: "CLIENT_QUERY", socket_family: "INET", socket_protocol: "DOH" },
    text: ["type: MESSAGE", "message_type: CLIENT_QUERY", "socket_family: INET", "socket_protocol: DOH"] },
  { type: "base:dnsobs", lossy: ["pres"], stored: { time: 5, response_ip: SERVER, qname: COM, qtype: 2, qclass: 1, rcode: 23, response: hex("00") },
    json: { time: 5, response_ip: "198.51.100.53", qname: "com.", qtype: "NS", qclass: "IN", rcode: "23", response: "AA==", response_json: null },
    text: ["time: 5", "response_ip: 198.51.100.53", "qname: com.", "qtype: NS (2)", "qclass: IN (1)", "rcode: <UNKNOWN> (23)", "response: <PARSE ERROR>"] },
  { type: "base:dnsobs", stored: { time: 5, response_ip: SERVER, qname: COM, qtype: 2, qclass: 1, rcode: 3, sensor_id: 0xffffffff },
    json: { time: 5, response_ip: "198.51.100.53", qname: "com.", qtype: "NS", qclass: "IN", rcode: "NXDOMAIN", sensor_id: "ffffffff" },
    text: ["time: 5", "response_ip: 198.51.100.53", "qname: com.", "qtype: NS (2)", "qclass: IN (1)", "rcode: NXDOMAIN (3)", "sensor_id: ffffffff"] },
  { type: "SIE:dnsdedupe", stored: { type: 1, count: 2, time_first: 0, time_last: 0xffffffff, bailiwick: COM, rrname: EXAMPLE, rrclass: 1, rrtype: 1, rdata: [CLIENT, SERVER] },
    json: { type: "EXPIRATION", count: 2, time_first: "1970-01-01 00:00:00", time_last: "2106-02-07 06:28:15", bailiwick: "com.", rrname: "example.com.", rrclass: "IN", rrtype: "A", rdata: ["192.0.2.1", "198.51.100.53"] },
    text: ["type: EXPIRATION", "count: 2", "time_first: 1970-01-01 00:00:00", "time_last: 2106-02-07 06:28:15", "bailiwick: com.", "rrname: example.com.", "rrclass: IN (1)", "rrtype: A (1)", "rdata: 192.0.2.1", "rdata: 198.51.100.53"] },
  { type: "SIE:dnsdedupe", lossy: ["pres", "json"], stored: { response: RESPONSE },
    json: { rdata: [], response: dig("qr rd ra", 1) }, text: [`response: ${RESPONSE_TEXT}`] },
  { type: "SIE:dnsdedupe", ours: "a class with no name", stored: { rrclass: 32769 },
    json: { rrclass: "CLASS32769", rdata: [] }, text: ["rrclass: <UNKNOWN> (32769)"] },
  { type: "SIE:reputation", stored: { type: 0, tag: string("spam"), address: CLIENT, netmask: hex("ffffff00") },
    json: { type: "ADDRESS", tag: "spam", address: "192.0.2.1", netmask: "255.255.255.0" },
    text: ["type: ADDRESS", "tag: spam", "address: 192.0.2.1", "netmask: 255.255.255.0"] },
  { type: "SIE:qr", stored: { type: 2, num_response: 3 },
    json: { type: "RESPONSE_END", num_response: 3 }, text: ["type: RESPONSE_END", "num_response: 3"] },
  { type: "SIE:delay", stored: { query_ip: CLIENT, response_ip: SERVER, delay: 0.125, response_time_sec: 7 },
    json: { query_ip: "192.0.2.1", response_ip: "198.51.100.53", delay: 0.125, response_time_sec: 7 },
    text: ["query_ip: 192.0.2.1", "response_ip: 198.51.100.53", "delay: 0.125000", "response_time_sec: 7"] },
  { type: "SIE:newdomain", stored: { domain: EXAMPLE, time_seen: SECONDS, keys: [string("k")], new_domain: true, new_rr: [false, true] },
    json: { domain: "example.com.", time_seen: "2024-03-01 12:00:00", rdata: [], keys: ["k"], new_domain: true, new_rr: [false, true] },
    text: ["domain: example.com.", "time_seen: 2024-03-01 12:00:00", "keys: k", "new_domain: True", "new_rr: False", "new_rr: True"] },
  { type: "SIE:dnsnx", lossy: ["pres"], stored: { qname: EXAMPLE, qtype: 28, qclass: 3, response_ip: SERVER, response_time_sec: 7 },
    json: { qname: "example.com.", qclass: "CH", qtype: "AAAA", response_ip: "198.51.100.53", response_time_sec: 7 },
    text: ["qname: example.com.", "qclass: CH (3)", "qtype: AAAA (28)", "response_ip: 198.51.100.53"] },
];

/** Each record with its payload, and all that is printed for it as `json` and `pres`. */
export const SAMPLES = RECORDS.map(({ type, stored, json, text, lossy = [], ours }) => {
  const { vendor: { id: vid, name: vname }, type: { id: msgtype, name: mname } } = registry
    .require(type);
  const payload = encodeWith(oracleFor(type), stored);
  const time = "2024-03-01 12:00:00.000000000";
  const header = `[${payload.length}] [${time}] [${vid}:${msgtype} ${vname} ${mname}] [00000000]`;
  const printed = {
    json: `${JSON.stringify({ time, vname, mname, message: json })}\n`,
    pres: `${header} [] [] \n${text.join("\n")}\n\n`,
  };
  return { type, vid, msgtype, payload, lossy, ours, ...printed };
});
