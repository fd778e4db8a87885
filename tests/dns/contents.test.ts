import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { writeAddress } from "../../lib/bytes/address.ts";
import { scanMessage, scanRdata } from "../../lib/dns/contents.ts";
import { writeMessageText } from "../../lib/dns/message-text.ts";
import { writeName } from "../../lib/dns/name.ts";
import { parseRdata } from "../../lib/dns/rdata-parser.ts";
import {
  anyDamage,
  anyMessage,
  IN,
  inSpan,
  labels,
  message,
  name,
  output,
  pointer,
  question,
  record,
  SEED,
  textOf,
  typeOf,
  u16,
  wire,
} from "./support.ts";

/** Scans until `wanted` is found, and returns all that was seen, as text. */
function contents(scan, input, rest = [], wanted = undefined) {
  const seen = [];
  const note = (write) => (bytes, start, end) => {
    seen.push(textOf(write, bytes.subarray(start, end)));
    return seen.at(-1) === wanted;
  };
  const visitor = { address: note(writeAddress), domain: note(writeName) };
  const stopped = inSpan(input, (...span) => scan(visitor, ...span, ...rest));
  assert.equal(stopped, wanted !== undefined);
  return seen;
}

const inRdata = [
  ["A", "192.0.2.1", "192.0.2.1"],
  ["AAAA", "2001:db8::1", "2001:db8::1"],
  ["SOA", "ns. admin. 1 2 3 4 5", "ns.", "admin."],
  ["SRV", "1 2 3 host.", "host."],
  ["NAPTR", '1 2 "u" "s" "r" next.', "next."],
  ["RRSIG", "A 13 2 3 4 5 6 signer. AA==", "signer."],
  [
    "HTTPS",
    "1 svc. port=1 ipv4hint=192.0.2.1,192.0.2.2 ipv6hint=::1",
    "svc.",
    "192.0.2.1",
    "192.0.2.2",
    "::1",
  ],
  ["WKS", "192.0.2.1 6 80", "192.0.2.1"],
  ["A6", "0 2001:db8::1", "2001:db8::1"],
  ["A6", "64 ::1 prefix.", "prefix."],
  ["TXT", "host. 192.0.2.1"],
  ["TYPE65280", "\\# 4 c0000201"],
  ["A", "\\# 3 c00002"],
  ["RP", "\\# 5 016100 c000", "a."],
];
for (const [mnemonic, text, ...expected] of inRdata) {
  test(`${mnemonic} ${text} holds ${expected.join(", ") || "nothing"}`, () => {
    const type = typeOf(mnemonic);
    const rdata = output(parseRdata, text, type);
    assert.deepEqual(contents(scanRdata, rdata, [type, IN]), expected);
    for (const [i, wanted] of expected.entries()) {
      assert.deepEqual(contents(scanRdata, rdata, [type, IN], wanted), expected.slice(0, i + 1));
    }
  });
}

test("an address is found in multicast DNS's class, but not in Chaosnet's A record", () => {
  assert.deepEqual(contents(scanRdata, wire(192, 0, 2, 1), [1, 0x8001]), ["192.0.2.1"]);
  assert.deepEqual(contents(scanRdata, wire(name("host"), u16(1)), [1, 3]), []);
});

const RESPONSE = message({
  questions: [question(name("a.example"), "MX")],
  answers: [record(pointer(14), "MX", wire(u16(10), labels("mx"), pointer(12)))],
  additional: [record(name("glue"), "A", wire(192, 0, 2, 1))],
});
const IN_RESPONSE = ["a.example.", "example.", "mx.a.example.", "glue.", "192.0.2.1"];

test("a message is scanned in order, until the visitor stops it", () => {
  assert.deepEqual(contents(scanMessage, RESPONSE), IN_RESPONSE);
  for (const [i, wanted] of IN_RESPONSE.entries()) {
    assert.deepEqual(contents(scanMessage, RESPONSE, [], wanted), IN_RESPONSE.slice(0, i + 1));
  }
});

test("a message that is cut short is scanned up to the cut", () => {
  assert.deepEqual(contents(scanMessage, RESPONSE.subarray(0, -1)), IN_RESPONSE.slice(0, 3));
  assert.deepEqual(contents(scanMessage, RESPONSE.subarray(0, 5)), []);
});

test("every owner that is printed is also scanned, whatever the damage", async () => {
  await fc.assert(
    fc.property(anyMessage, anyDamage, (intact, damage) => {
      const seen = contents(scanMessage, damage(intact));
      const text = textOf(writeMessageText, damage(intact));
      for (const [, owner] of text.matchAll(/^(\S*\.) \d+ /gm)) {
        assert.ok(seen.includes(owner), owner);
      }
    }),
    { seed: SEED, numRuns: 1000 },
  );
});
