import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { writeMessageJson } from "../../lib/dns/message-json.ts";
import { writeMessageText } from "../../lib/dns/message-text.ts";
import {
  anyDamage,
  anyMessage,
  ascii,
  counted,
  keyed,
  labels,
  message,
  name,
  pointer,
  question,
  record,
  SEED,
  textOf,
  u16,
  wire,
} from "./support.ts";

const QNAME = pointer(12);
const questions = [question(name("a.example"), "MX")];
const address = (last) => wire(192, 0, 2, last);
const opt = (options, ttl = 0) => record(wire(0), "OPT", options, { ttl, rrclass: 1232 });
const asJson = (bytes) => JSON.parse(textOf(writeMessageJson, bytes));
const answering = (...answers) => message({ questions, answers });

const RESPONSE = message({
  questions,
  answers: [
    record(QNAME, "MX", wire(u16(10), labels("mx"), QNAME), { ttl: 300 }),
    record(QNAME, "TXT", counted('say "hi"')),
    record(name("A.EXAMPLE"), "MX", wire(u16(20), pointer(14)), { ttl: 30 }),
  ],
  additional: [
    opt(wire(keyed(8, "0001 18 00 c00002"), keyed(3, ascii("n1"))), 0x8000),
    record(QNAME, "TYPE65280", wire(1), { rrclass: 9 }),
  ],
});

test("text has the records in the order in which they were sent", () => {
  assert.deepEqual(textOf(writeMessageText, RESPONSE).split("\n"), [
    ";; ->>HEADER<<- opcode: QUERY, rcode: NOERROR, id: 7",
    ";; flags: qr rd ra; QUERY: 1, ANSWER: 3, AUTHORITY: 0, ADDITIONAL: 1",
    "",
    ";; OPT PSEUDOSECTION:",
    "; EDNS: version: 0, flags: do; udp: 1232",
    "; CLIENT-SUBNET: 192.0.2.0/24/0",
    '; OPT=3: 6e 31 ("n1")',
    ";; QUESTION SECTION:",
    ";a.example. IN MX",
    "",
    ";; ANSWER SECTION:",
    "a.example. 300 IN MX 10 mx.a.example.",
    'a.example. 60 IN TXT "say \\"hi\\""',
    "A.EXAMPLE. 30 IN MX 20 example.",
    "",
    ";; AUTHORITY SECTION:",
    "",
    ";; ADDITIONAL SECTION:",
    "a.example. 60 CLASS9 TYPE65280 \\# 1 01 ",
    "",
  ]);
});

test("JSON has RRsets, each with its lowest TTL", () => {
  const rrset = (rrttl, rrclass, rrtype, ...rdata) => {
    return { rrname: "a.example.", rrttl, rrclass, rrtype, rdata };
  };
  const options = ["CLIENT-SUBNET: 192.0.2.0/24/0", 'OPT=3: 6e 31 ("n1")'];
  const expected = {
    header: {
      opcode: "QUERY",
      rcode: "NOERROR",
      id: 7,
      flags: ["qr", "rd", "ra"],
      opt: { edns: { version: 0, flags: ["do"], udp: 1232, options } },
    },
    question: [{ qname: "a.example.", qclass: "IN", qtype: "MX" }],
    answer: [
      rrset(30, "IN", "MX", "10 mx.a.example.", "20 example."),
      rrset(60, "IN", "TXT", '"say \\"hi\\""'),
    ],
    authority: [],
    additional: [rrset(60, "CLASS9", "TYPE65280", "\\# 1 01 ")],
  };
  assert.equal(textOf(writeMessageJson, RESPONSE), JSON.stringify(expected));
});

test("a section of a thousand RRsets is grouped too", () => {
  const hosts = Array.from({ length: 1000 }, (_, i) => `h${i}`);
  const round = (spell, last) => {
    return hosts.map((host) => record(wire(labels(spell(host)), QNAME), "A", address(last)));
  };
  const { answer } = asJson(answering(...round(String, 1), ...round((h) => h.toUpperCase(), 2)));
  assert.deepEqual(
    answer.map(({ rrname, rdata }) => [rrname, ...rdata]),
    hosts.map((host) => [`${host}.a.example.`, "192.0.2.1", "192.0.2.2"]),
  );
});

const headers = [
  ["an extended rcode", { flags: 0x8000, additional: [opt(wire(), 1 << 24)] }, "QUERY", "BADVERS"],
  [
    "both parts of an rcode",
    { flags: 7, additional: [opt(wire(), 1 << 24)] },
    "QUERY",
    "BADCOOKIE",
  ],
  ["the highest rcode", { flags: 15, additional: [opt(wire(), 255 << 24)] }, "QUERY", 4095],
  ["codes with no name", { flags: 0x780f }, 15, 15],
];
for (const [what, parts, opcode, rcode] of headers) {
  test(`the header shows ${what}`, () => {
    const { header } = asJson(message(parts));
    assert.deepEqual([header.opcode, header.rcode], [opcode, rcode]);
    assert.match(textOf(writeMessageText, message(parts)), RegExp(`: ${opcode}, rcode: ${rcode},`));
  });
}

const oddities = [
  [
    "an end before the last record",
    answering(record(QNAME, "A", address(1))).subarray(0, 27),
    "ANSWER: 0,",
  ],
  ["bytes after the last record", wire(answering(), "ff ff"), ";a.example. IN MX\n"],
  ["empty rdata", answering(record(QNAME, "NS", wire(), { rrclass: 255 })), " ANY NS\n"],
  [
    "an address in another class",
    answering(record(QNAME, "A", wire(1), { rrclass: 3 })),
    " CH A \n",
  ],
  ["a second OPT", answering(opt(wire()), opt(keyed(12))), '. 0 CLASS1232 OPT OPT=12: ("")\n'],
  [
    "an option cut short",
    answering(opt(wire(u16(10), u16(8), 1))),
    "; OPT=10: ### PARSE ERROR ###\n",
  ],
  ["a question for OPT", message({ questions: [question(wire(0), "OPT", 512)] }), "udp: 512\n"],
];
for (const [what, bytes, part] of oddities) {
  test(`a message with ${what} is printed`, () => {
    const text = textOf(writeMessageText, bytes);
    assert.ok(text.includes(part), text);
    assert.equal(asJson(bytes).header.id, 7);
  });
}

const malformed = [
  ["half a header", RESPONSE.subarray(0, 11)],
  ["half a question", RESPONSE.subarray(0, 25)],
  ["rdata past the end", RESPONSE.subarray(0, -1)],
  ["a name that loops", message({ questions: [question(wire(labels("a"), QNAME), "A")] })],
  ["a name that leaves its rdata", answering(record(QNAME, "NS", labels("a")), opt(wire()))],
  ["too short an address", answering(record(QNAME, "A", wire(1, 2, 3)))],
  ["too long an address", answering(record(QNAME, "A", wire(1, 2, 3, 4, 5)))],
  ["a string cut short", answering(record(QNAME, "TXT", wire(5, 0)))],
  ["an empty window of types", answering(record(QNAME, "NSEC", wire(0, "00 00")))],
  ["a port of one byte", answering(record(QNAME, "SVCB", wire(u16(1), 0, keyed(3, 1))))],
  ["more than 65,535 bytes", wire(RESPONSE, new Uint8Array(65_535))],
];
for (const [what, bytes] of malformed) {
  test(`a message with ${what} is not printed`, () => {
    const write = (...call) => assert.equal(writeMessageText(...call), false);
    assert.equal(textOf(write, bytes), "");
    assert.equal(asJson(bytes), null);
  });
}

test("the message that expands the most is printed whole", () => {
  const longest = name([63, 63, 63, 61].map((size) => "\xff".repeat(size)).join("."));
  const answers = Array(4000).fill(record(QNAME, "RP", wire(QNAME, QNAME)));
  const { answer } = asJson(message({ questions: [question(longest, "RP")], answers }));
  assert.deepEqual(answer.map(({ rdata }) => rdata.length), [4000]);
  assert.equal(answer[0].rdata.at(-1), `${answer[0].rrname} ${answer[0].rrname}`);
});

test("text and JSON agree on whether a damaged message parses, and on its size", async () => {
  await fc.assert(
    fc.property(anyMessage, anyDamage, (intact, damage) => {
      assert.notEqual(asJson(intact), null);
      const text = textOf(writeMessageText, damage(intact));
      const json = asJson(damage(intact));
      if (json === null) return assert.equal(text, "");
      const [answers, authority, additional] = [json.answer, json.authority, json.additional]
        .map((section) => section.flatMap(({ rdata }) => rdata).length);
      const counts = `ANSWER: ${answers}, AUTHORITY: ${authority}, ADDITIONAL: ${additional}\n`;
      assert.ok(text.includes(counts), text);
    }),
    { seed: SEED, numRuns: 1500 },
  );
});
