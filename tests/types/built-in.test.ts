import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { test } from "node:test";
import { needsPeer, nmsg, ROOT, run, scratch } from "../support/run.ts";
import { encodeWith, fileOf, oracleFor, SAMPLES } from "./samples.ts";

const printed = (samples, form) => samples.map((sample) => sample[form]).join("");

test("the samples cover every built-in type", () => {
  const names = nmsg(["modules", "--json"]).records.map(({ vname, mname }) => `${vname}:${mname}`);
  assert.equal(names.length, 20);
  assert.deepEqual([...new Set(SAMPLES.map(({ type }) => type))], names);
});

test("the generated schemas and field types are fresh", () => {
  const script = [join(ROOT, "node_modules/.bin/bun"), join(ROOT, "scripts/generate.ts")];
  const { status, stderr } = run([...script, "--check"]);
  assert.deepEqual([status, stderr], [0, ""]);
});

for (const [form, flag] of [["json", "-J"], ["pres", "-o"]]) {
  test(`every type prints as ${form}`, () => {
    const { status, stdout } = nmsg(["convert", `nmsg2${form}`], { input: fileOf(SAMPLES) });
    assert.equal(stdout, printed(SAMPLES, form));
    assert.equal(status, 0);
  });

  test(`nmsgtool prints the same ${form}`, needsPeer("nmsgtool"), () => {
    const shared = SAMPLES.filter(({ ours }) => !ours);
    const file = scratch({ "in.nmsg": fileOf(shared) })("in.nmsg");
    assert.equal(run(["nmsgtool", "-r", file, flag, "-"]).stdout, printed(shared, form));
  });

  test(`${form} reads back to the same payloads`, () => {
    const whole = SAMPLES.filter(({ lossy }) => !lossy.includes(form));
    const back = nmsg(["convert", `${form}2nmsg`], { input: printed(whole, form) });
    assert.equal(back.stderr, "");
    assert.deepEqual(back.bytes, nmsg(["convert", "nmsg2nmsg"], { input: fileOf(whole) }).bytes);
  });
}

test("JSON with line breaks in a base:encode payload stays on one line", () => {
  const stored = { type: "JSON", payload: Buffer.from('{\r\n"a": 1\n}\n') };
  const payload = encodeWith(oracleFor("base:encode"), stored);
  const { records } = nmsg(["cat", "--json"], {
    input: fileOf([{ vid: 1, msgtype: 11, payload }]),
  });
  const expected = { val: { a: 1 }, b64: stored.payload.toString("base64") };
  assert.deepEqual(records.map(({ message }) => message.payload), [expected]);
});

const DNSQR = {
  type: "TCP",
  query_ip: "::1",
  response_ip: "::1",
  query_port: 1,
  response_port: 2,
  id: 3,
};
const DNSOBS = { time: 1, response_ip: "::1", qname: "a", qtype: 1, qclass: 1, rcode: 0 };

// deno-fmt-ignore
const SPELLINGS = [
  ["dnsqr", DNSQR, "proto", "udp", "UDP"],
  ["dnsqr", DNSQR, "proto", "TCP (6)", "TCP"],
  ["dnsqr", DNSQR, "proto", 1, "ICMP"],
  ["dnsqr", DNSQR, "proto", "58", "58"],
  ["dnsqr", DNSQR, "proto", "UPD", /unknown protocol "UPD"; did you mean "UDP"/],
  ["dnsqr", DNSQR, "proto", "UDP (6)", /UDP is protocol 17, not 6/],
  ["dnsqr", DNSQR, "proto", 65536, /out of range/],
  ["dnsobs", DNSOBS, "sensor_id", "0x00AB", "ab"],
  ["dnsobs", DNSOBS, "sensor_id", "123456789", /up to eight hex digits/],
  ["dnsobs", DNSOBS, "rcode", "badcookie", "23"],
  ["dnsdedupe", {}, "time_first", "2024-03-01T13:00:00+01:00", "2024-03-01 12:00:00"],
  ["dnsdedupe", {}, "time_first", 1709294400, "2024-03-01 12:00:00"],
  ["dnsdedupe", {}, "time_first", "1969-12-31 23:59:59", /out of range/],
  ["dnsdedupe", {}, "time_first", "1709294400.5", /whole seconds/],
  ["dnsdedupe", {}, "response", "base64:AA==", "<PARSE ERROR>"],
  ["dnsdedupe", {}, "response", ";; ->>HEADER<<-", /does not hold its bytes/],
  ["dns", {}, "rdata", ["192.0.2.1"], /without the record's rrtype/],
];

test("fields take their other spellings, and say what is wrong with the rest", () => {
  const lines = SPELLINGS.map(([mname, others, field, given]) => {
    const vname = mname === "dnsdedupe" ? "SIE" : "base";
    return JSON.stringify({ vname, mname, message: { ...others, [field]: given } });
  });
  const { records, stderr } = nmsg(["convert", "json2json"], { input: lines.join("\n") });
  for (const [index, [, , field, , expected]] of SPELLINGS.entries()) {
    if (typeof expected === "string") assert.equal(records.shift().message[field], expected);
    else assert.match(stderr, new RegExp(`:${index + 1}: ${field}: .*${expected.source}`));
  }
  assert.deepEqual(records, []);
});
