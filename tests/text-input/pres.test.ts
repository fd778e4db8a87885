import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { header, jsonOf, read } from "./support.ts";

const LOGLINE = "1:6 base logline";
const CLEAN = "category: web\nmessage: café, 😀: several words\n\ncategory: mail\n\n";
const MESSAGES = [{ category: "web", message: "café, 😀: several words" }, { category: "mail" }];
const utf16 = (text) => Buffer.from(text, "utf16le");
const utf32 = (text) => Buffer.from(Uint32Array.from(text, (each) => each.codePointAt(0)).buffer);

const spellings = {
  "clean": CLEAN,
  "CRLF": CLEAN.replaceAll("\n", "\r\n"),
  "CR": CLEAN.replaceAll("\n", "\r"),
  "CRLF after the first line": CLEAN.replaceAll("\n", "\r\n").replace("\r", ""),
  "a byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16LE": utf16(`\ufeff${CLEAN.replaceAll("\n", "\r\n")}`),
  "UTF-16BE": utf16(`\ufeff${CLEAN}`).swap16(),
  "UTF-16LE with no mark": utf16(CLEAN),
  "UTF-16BE with no mark": utf16(CLEAN).swap16(),
  "UTF-32LE": utf32(`\ufeff${CLEAN}`),
  "UTF-32BE with no mark": utf32(CLEAN).swap32(),
  "no final newline": CLEAN.trimEnd(),
  "blank lines and comments": `\n# a\n${CLEAN.replace("\n\n", "\n # b\n \t\n\n# c\n\n")}# d`,
  "tabs, spaces and any case": CLEAN.replaceAll("category: ", "  CATEGORY :\t").replace(
    "web",
    "web  ",
  ),
};
for (const [name, text] of Object.entries(spellings)) {
  test(`text is read, whole or a byte at a time: ${name}`, async () => {
    for (const chunks of [text, Array.from(Buffer.from(text), (byte) => Uint8Array.of(byte))]) {
      const { messages, errors, warnings } = await read(chunks, { type: "logline" });
      assert.deepEqual([...errors, ...warnings], []);
      assert.deepEqual(messages, MESSAGES);
    }
  });
}

test("bytes of a legacy code page are kept", async () => {
  const { payloads } = await read(Buffer.from("message: caf\xe9\n", "latin1"), { type: "logline" });
  assert.ok(payloads[0].includes(Buffer.from("caf\xe9\0", "latin1")));
});

test("UTF-16 that ends inside a character is an error", async () => {
  const { errors } = await read(utf16(CLEAN).subarray(0, -1), { type: "logline" });
  assert.deepEqual(errors, ["in: the UTF-16 text ends inside a character"]);
});

test("headers give the envelope, whatever their sizes, with or without blank lines", async () => {
  const { records, errors } = await read(
    "[999] [2024-03-01T12:00:01Z] [1:6 BASE logline] [abcd] [seven] [9]\nmessage: a\n" +
      "[] [] [base ipconn]\nsrcport: 1\n\n[3] [5] [1:6]\n\nmessage: b\n",
    { type: "email" },
  );
  assert.deepEqual(errors, []);
  const names = { vname: "base", mname: "logline" };
  const origin = { source: "0000abcd", operator: "Seven", group: "nine" };
  assert.deepEqual(records, [
    { time: "2024-03-01 12:00:01.000000000", ...names, ...origin, message: { message: "a" } },
    { time: "2024-03-01 12:00:00.000000000", ...names, mname: "ipconn", message: { srcport: 1 } },
    { time: "1970-01-01 00:00:05.000000000", ...names, message: { message: "b" } },
  ]);
});

const values = [
  ["xml", "xmltype: hex:00\nxmlpayload: HEX: 01 02", { xmltype: "hex:00", xmlpayload: "AQI=" }],
  ["xml", "xmltype:\nxmlpayload: <BYTE ARRAY LEN=0>", { xmltype: "", xmlpayload: null }],
  ["ipconn", "srcip: base64:wAACAQ==", { srcip: "192.0.2.1" }],
  ["dns", "rdata: hex:c0000201\nrrtype: A (1)", { rrtype: "A", rdata: ["192.0.2.1"] }],
  ["dns", "rrname: hex:ab.\nqname: hex:016100", { qname: "a.", rrname: "hex:ab." }],
  ["email", "body: one line", { body: "one line" }],
  ["sample", 'many: {"id":1}\nmany: {"id":2}', { many: [{ id: 1 }, { id: 2 }] }],
  ["sample", "one.child.id: 2\nflag: yes\nOne.ID: 1", {
    one: { id: 1, child: { id: 2 } },
    flag: true,
  }],
  ["sample", 'counts: {"key":"a","value":1}\ncounts: {"b":2}', {
    counts: [{ key: "a", value: 1 }, { key: "b", value: 2 }],
  }],
];
for (const [type, text, message] of values) {
  test(`${type} takes ${JSON.stringify(text)}`, async () => {
    const { messages, errors } = await read(text, { type });
    assert.deepEqual([errors, messages], [[], [message]]);
  });
}

// Each is [what it shows, the text of emails with no header, their messages, a warning].
const multiLine = [
  ["an empty value", "body:\n.\n", [{ body: "" }]],
  ["lines like anything else", "body:\nHi.\n\n# no\nfrom: x\n[1] [2] [3]\n..\n.\n", [
    { body: "Hi.\n\n# no\nfrom: x\n[1] [2] [3]\n..\n" },
  ]],
  ["a dot before lines like fields", "headers:\nSubject: Hi.\nFrom: a\n.\nhelo: b\n", [
    { headers: "Subject: Hi.\nFrom: a\n", helo: "b" },
  ]],
  ["a CR in an LF file", "body:\na\r\n.\r\nb\n.\n", [{ body: "a\r\n.\r\nb\n" }]],
  ["CRLF", "body:\r\na\r\nb\rc\r\n.\r\n", [{ body: "a\nb\rc\n" }]],
  ["a padded dot", "body:\na\n. \n\nhelo: b\n", [{ body: "a\n" }, { helo: "b" }]],
  ["no final newline", "body:\nOne.\n\nTwo..\n\nhelo: b\n", [{ body: "One.\n\nTwo." }, {
    helo: "b",
  }]],
  ["two values with none", "headers:\na.\nhelo: b\nbody:\nc.\n\nbody:\nd.\n", [
    { headers: "a", helo: "b", body: "c" },
    { body: "d" },
  ]],
  [
    "one that could go on",
    "headers:\na.\nbody:\nb\n.\n",
    [{ headers: "a", body: "b\n" }],
    /^in:1: headers: the dot/,
  ],
  [
    "two possible ends",
    "headers:\na.\nhelo: b.\n",
    [{ headers: "a", helo: "b." }],
    /^in:1: headers: the dot/,
  ],
  [
    "a line that opens a value",
    "headers:\na\nbody:\n.\n",
    [{ headers: "a\nbody:\n" }],
    /dot missing/,
  ],
];
for (const [name, text, expected, warning = /^$/] of multiLine) {
  test(`multi-line values: ${name}`, async () => {
    const { messages, errors, warnings } = await read(text, { type: "email" });
    assert.deepEqual([errors, messages], [[], expected]);
    assert.match(warnings.join("\n"), warning);
  });
}

const printed = [
  [{ body: "a\n.\nb\n" }],
  [{ headers: "a.\nhelo: b\nc", helo: "d", body: "e." }],
  [{ headers: "a", body: "b.\nbody:\nc" }, /could also have started/],
  [{ body: "a.\n\nhelo: b" }],
  [{ body: "A paragraph.\n\n".repeat(20_000) }],
  [{ helo: "  blanks\t\r", rcpt: ["", " "] }],
  [{ helo: "two\nlines" }],
  [{ helo: "a line\n" }, /line break/],
  [{ body: `a.\n\n${header(3, LOGLINE)}message: b` }, /header line was taken/],
];
for (const [message, warning = /^$/] of printed) {
  test(`the header's size settles ${JSON.stringify(message).slice(0, 60)}`, async () => {
    const { pres } = await read(jsonOf("base:email", message));
    const { messages, errors, warnings } = await read(pres + pres);
    assert.deepEqual([errors, messages], [[], [message, message]]);
    assert.match(warnings.join("\n"), warning);
  });
}

// Each is [the bad record, its line that is at fault, the message].
const faults = [
  ["helo: a\nfrm: b\nrcpt: c", 2, /no field "frm"; did you mean "from"/],
  ["helo: a\nHELO: b", 2, /helo: the field is given twice/],
  ["type: spamtrp", 1, /type: unknown value "spamtrp"; did you mean "spamtrap"/],
  ["helo: a\n# note\nsrcip: 1.2.3", 3, /srcip: "1.2.3" is not an IPv4/],
  ["srcip: hex:123", 1, /srcip: .*odd number/],
  ["helo: a\njust words", 2, /"just words" is neither/],
  ["body:\na\n.\n.", 4, /ends no multi-line value/],
  ["bdy:\none\n\nhelo: two\n.", 1, /did you mean "body"/],
  ["helo: a\nbody:\nno dot", 2, /body: the multi-line value has no end/],
  [`${header(9, "1:2 base email")}body:\nno dot`, 2, /body: the multi-line value has no end/],
  [`${header(9, "1:4 base http")}srcport: 1`, 1, /required field "type" is missing/],
  [`${header(9, "1:6 base loglin")}message: a`, 1, /header: .*did you mean "logline"/],
  [`${header(9, "1:7 base logline")}message: a`, 1, /has the ids 1:6, not 1:7/],
  [`[1] [noon] [${LOGLINE}]\nmessage: a`, 1, /header: "noon" is not a time/],
  [`[1] [0] [${LOGLINE}] [] [sevn] []\nmessage: a`, 1, /unknown operator "sevn"/],
  [`${header(9, "1:10 base xml")}xmltype: a\nxmlpayload: test`, 3, /xmlpayload: write bytes as/],
  [`${header(9, "900:1 acme sample")}one.idd: 1`, 2, /one: .*did you mean "id"/],
  [`${header(9, "900:1 acme sample")}many.id: 1`, 2, /many: it is a list/],
  [`${header(9, "900:1 acme sample")}one: {"id":1`, 2, /one: .*cut short/],
];
for (const [record, line, pattern] of faults) {
  test(`a bad record gets one message: ${pattern.source}`, async () => {
    const text = `helo: x\n\n${record}\n\nhelo: y\nbody:\nz\n.\n`;
    const { messages, errors } = await read(text, { type: "email" });
    assert.deepEqual(messages, [{ helo: "x" }, { helo: "y", body: "z\n" }]);
    assert.equal(errors.length, 1, errors.join("\n"));
    assert.match(errors[0], new RegExp(`^in:${line + 2}: `));
    assert.match(errors[0], pattern);
  });
}

test("records with no header and no type get one message, and are all counted", async () => {
  const { errors, badRecords } = await read(CLEAN.repeat(3));
  assert.match(errors.join("\n"), /^in:1: [^\n]*-V and -T[^\n]*$/);
  assert.equal(badRecords, 6);
});

const QUERY = "hex:0001 0100 0001 0000 0000 0000 016100 0001 0001";
const PACKET = `hex:4500002f 00000000 40110000 c0000201 c0000202 1000 0035 001b 0000${
  QUERY.slice(4)
}`;
const FLOW = {
  query_ip: "192.0.2.1",
  response_ip: "192.0.2.2",
  query_port: 4096,
  response_port: 53,
  id: 1,
};
const notInText = [
  ["base:xml", { xmltype: "a", xmlpayload: "AQI=" }, "xmlpayload"],
  ["base:ncap", { type: "IPV4", payload: PACKET }, "payload"],
  [
    "base:dnsqr",
    { type: "UDP_UNANSWERED_QUERY", proto: 17, ...FLOW, query_packet: [PACKET] },
    "query_packet",
  ],
  ["base:dnsqr", { type: "TCP", proto: 6, ...FLOW, tcp: PACKET }, "tcp"],
  [
    "base:dnstap",
    { type: "MESSAGE", message_type: "AUTH_QUERY", query_message: QUERY },
    "query_message",
  ],
  ["base:(unknown)", { payload: "AQI=" }, "payload", { vid: 1, msgtype: 99 }],
];
for (const [type, message, field, envelope] of notInText) {
  test(`printed ${type} lacks its ${field}, and the message points to JSON`, async () => {
    const { pres } = await read(jsonOf(type, message, envelope));
    const { messages, errors } = await read(`${pres}${pres}${header(4, LOGLINE)}message: a\n`);
    assert.deepEqual(messages, [{ message: "a" }]);
    assert.equal(errors.length, 2, errors.join("\n"));
    for (const error of errors) assert.match(error, new RegExp(`\\b${field}\\b.*JSON`));
  });
}

test("a dnsqr record can be written as text, packets and all", async () => {
  const message = { type: "UDP_UNANSWERED_QUERY", proto: "UDP", ...FLOW, query_packet: PACKET };
  const text = Object.entries(message).map(([name, value]) => `${name}: ${value}\n`).join("");
  const { records } = await read(text, { type: "dnsqr" });
  assert.equal(records[0].message.query, "AAEBAAABAAAAAAAAAWEAAAEAAQ==");
});

test("fields that are never printed do not go missing in silence", async () => {
  const message = { qname: "a.", qclass: 1, qtype: 1, response_ip: "::1", soa_rrname: "." };
  const { pres } = await read(
    jsonOf("SIE:dnsnx", { ...message, response_time_sec: 1_700_000_000 }),
  );
  const { records, warnings } = await read(pres + pres);
  assert.equal(records.length, 2);
  assert.match(warnings.join("\n"), /^in:1: response_time_sec[^\n]*JSON[^\n]*$/);
});
