import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { JsonRecordParser } from "../../lib/text/read/json-record.ts";
import { BatchBuilder } from "../../lib/wire/batch-builder.ts";
import { jsonOf, logline, read, vocabulary } from "./support.ts";

const [A, B, C] = ["a", "b", "c"].map(logline);
const pretty = (json) => JSON.stringify(JSON.parse(json), null, 2);
const textsOf = ({ messages }) => messages.map(({ message }) => message).join("");
const sample = (members) => `{"vname":"acme","mname":"sample","message":{${members}}}`;

const layouts = {
  "one a line": `${A}\n${B}\n`,
  "no final newline": `${A}\n${B}`,
  "pretty-printed": `${pretty(A)}\n${pretty(B)}\n`,
  "end to end": A + B,
  "an array on one line": `[${A},${B}]`,
  "a pretty array": pretty(`[${A},${B}]`),
  "two arrays": `[${A}]\n[${B}]\n`,
  "comments and blank lines": `# one\n\n${A} // two\n\n\t${B}\n`,
  "joined files, each with a byte-order mark": `\ufeff${A}\n\ufeff${B}\n`,
  "the message before its type, and any case":
    `{"Message":{"MESSAGE":"a"},"MName":"LogLine","VNAME":"isc"}\n${B}`,
  "escapes in keys": `{"m\\u006eame":"logline","message":{"message":"\\u0061"}}\n${B}`,
};
for (const [name, text] of Object.entries(layouts)) {
  test(`JSON is read: ${name}`, async () => {
    const { json, errors, warnings } = await read(text);
    assert.deepEqual([...errors, ...warnings], []);
    assert.equal(json, (await read(`${A}\n${B}\n`)).json);
    assert.match(json, /"a".*\n.*"b"/);
  });
}

const envelopes = [
  [{ time: "2024-03-01T14:00:00.5+02:00" }, "time", "2024-03-01 12:00:00.500000000"],
  [{ time: 1709294401.25 }, "time", "2024-03-01 12:00:01.250000000"],
  [{ time: null }, "time", "2024-03-01 12:00:00.000000000"],
  [{ source: "ABCD" }, "source", "0000abcd"],
  [{ source: 16 }, "source", "00000010"],
  [{ operator: "seven" }, "operator", "Seven"],
  [{ operator: 8 }, "operator", 8],
  [{ group: "9" }, "group", "nine"],
  [{ vid: 1, msgtype: 6 }, "mname", "logline"],
];
for (const [envelope, key, expected] of envelopes) {
  test(`the envelope may have ${JSON.stringify(envelope)}`, async () => {
    const { records } = await read(jsonOf("base:logline", {}, envelope));
    assert.equal(records[0][key], expected);
  });
}

const values = [
  ['"big":18446744073709551615', '"big":18446744073709551615'],
  ['"big":"9007199254740993"', '"big":9007199254740993'],
  ['"signed":-9223372036854775808', '"signed":-9223372036854775808'],
  ['"signed":18446744073709551613', '"signed":-3'],
  ['"real":1e2', '"real":100.0'],
  ['"real":"-inf"', '"real":"-inf"'],
  ['"flag":" TRUE "', '"flag":true'],
  [
    '"blobs":[null,"AQI=",{"val":[1],"b64":"Aw=="},"hex:04"]',
    '"blobs":[null,"AQI=","Aw==","BA=="]',
  ],
  ['"blobs":"AQI"', '"blobs":["AQI="]'],
  ['"one":{"child":{"id":2},"id":1}', '"one":{"id":1,"child":{"id":2}}'],
  [
    '"many":[{"id":1},{"id":2,"label":"\\ud83d\\ude00"}]',
    '"many":[{"id":1},{"id":2,"label":"😀"}]',
  ],
  ['"counts":{"a":1,"b":-2}', '"counts":[{"key":"a","value":1},{"key":"b","value":-2}]'],
  ['"one":null,"many":null,"big":null', '"message":{"many":[],"counts":[],"blobs":[]}'],
];
for (const [given, printed] of values) {
  test(`a message may have ${given}`, async () => {
    const { json, errors } = await read(sample(given));
    assert.deepEqual(errors, []);
    assert.ok(json.includes(printed), json);
  });
}

test("rdata may come before the rrtype that says how to read it", async () => {
  const { messages } = await read(jsonOf("base:dns", { rdata: ["10 mx.example"], rrtype: "mx" }));
  assert.deepEqual(messages, [{ rrtype: "MX", rdata: ["10 mx.example."] }]);
});

test("null is an empty value for a bytes field", async () => {
  const { messages } = await read(jsonOf("base:xml", { xmltype: "a", xmlpayload: null }));
  assert.deepEqual(messages, [{ xmltype: "a", xmlpayload: null }]);
});

test("a record with no names takes the given type, and one with names keeps its own", async () => {
  const { records } = await read(`{"message":{"srcport":1}}\n${A}`, { type: "base:ipconn" });
  assert.deepEqual(records.map(({ mname }) => mname), ["ipconn", "logline"]);
});

test("the payload of an unknown type is kept, also where the type is known", async () => {
  const unknown = (vid, msgtype) =>
    jsonOf("base:(unknown)", { payload: "EgJhAA==" }, { vid, msgtype });
  const { records } = await read(`${unknown(1, 99)}\n${unknown(1, 6)}`);
  assert.deepEqual([records[0].msgtype, records[0].message], [99, { payload: "EgJhAA==" }]);
  assert.deepEqual([records[1].mname, records[1].message], ["logline", { message: "a" }]);
});

const faults = [
  [jsonOf("base:logline", { categry: "x" }), /no field "categry"; did you mean "category"/],
  [jsonOf("base:loglin", {}), /unknown message type "loglin"; did you mean "logline"/],
  [jsonOf("base:email", { type: "spamtrp" }), /type: unknown value .* "spamtrap"/],
  [jsonOf("base:logline", {}, { sorce: "1" }), /no key "sorce"; did you mean "source"/],
  [jsonOf("base:logline", {}, { category: "x" }), /fields go inside "message"/],
  [jsonOf("base:logline", {}, { time: "01/02/2024" }), /time: .* is not a time/],
  [jsonOf("base:logline", {}, { operator: "sevn" }), /unknown operator "sevn"; did you mean/],
  [jsonOf("base:logline", {}, { vid: 2 }), /not those of the record's type/],
  [jsonOf("base:logline", { message: 5 }), /message: 5 is not a string/],
  [jsonOf("base:logline", { message: ["a"] }), /message: one plain value/],
  [jsonOf("base:logline", "a"), /message: it must be an object/],
  [jsonOf("base:ipconn", { srcport: 70000 }), /srcport: 70000 is out of range/],
  [jsonOf("base:ipconn", { srcip: "192.0.2" }), /srcip: .* is not an IPv4 or IPv6 address/],
  [jsonOf("base:dns", { rrtype: "A", rdata: ["x"] }), /rdata: /],
  [jsonOf("base:http", {}), /required field "type" is missing/],
  [jsonOf("base:(unknown)", { payload: "" }), /needs "vid" and "msgtype"/],
  ['{"message":{}}', /no type; .* -V and -T/],
  ['{"mname":"logline"}', /has no "message"/],
  ['{"time":1,"Time":2}', /time: the key is given twice/],
  [sample('"big":1,"BIG":2'), /big: the field is given twice/],
  [sample('"big":18446744073709551616'), /big: .* out of range/],
  [sample('"one":{"id":1,"child":{"id":-1}}'), /: one: child: id: -1 is out of range/],
  [sample('"many":[{"label":"x"}]'), /many: the required field "id"/],
  [sample('"one":{"label":"\\ud800"}'), /half of a surrogate pair/],
  [sample('"one":{"label":"C:\\dir"}'), /backslash/],
  [Buffer.from(logline("caf\xe9"), "latin1"), /message: the byte 0xe9 is not UTF-8.*Windows-1252/],
  ['{"time": oops}', /"oops" is not JSON/],
  ["{'time': 1}", /a key in double quotes/],
  [sample('"big":1,'), /no comma after the last member/],
  [B.slice(0, -1), /not closed/],
  [B.slice(0, B.indexOf('{"message')), /not closed/],
  [B.slice(0, -3), /no closing quote/],
  [B.slice(1), /needs the "\{" of a record/],
  ["[INFO] starting", /needs the "\{" of a record/],
  [`{"message":${"[".repeat(100_000)}`, /limit of 64/],
  [sample(`"one":${'{"id":1,"child":'.repeat(70)}{"id":1}${"}".repeat(70)}`), /limit of 64/],
];
for (const [line, pattern] of faults) {
  test(`a bad line costs only itself: ${pattern.source}`, async () => {
    const result = await read([`${A}\n`, line, `\n${B}\n${C}\n`]);
    assert.equal(textsOf(result), "abc");
    assert.equal(result.errors.length, 1, result.errors.join("\n"));
    assert.match(result.errors[0], /^in:2: /);
    assert.match(result.errors[0], pattern);
  });
}

test("each of several broken lines in a row is reported", async () => {
  const result = await read([A, "{", "{oops", "junk", B.slice(0, 25), B.slice(2), C].join("\n"));
  assert.equal(textsOf(result), "ac");
  assert.deepEqual(result.errors.map((error) => error.split(":")[1]), ["2", "3", "4", "5", "6"]);
});

for (const broken of [B.slice(0, -1), B.replace('"b"', '"b'), B.replace('"b"', "oops")]) {
  test(`a broken element costs only itself in an array: ${broken.slice(-16)}`, async () => {
    for (const separator of [",", ",\n  "]) {
      const result = await read(`[${[A, broken, C].join(separator)}]`);
      assert.equal(textsOf(result), "ac");
      assert.equal(result.errors.length, 1);
    }
  });
}

test("a fault in a pretty-printed record is reported at its own line", async () => {
  const text = pretty(`[${A},${B},${C}]`);
  for (const wrong of ["oops", "5"]) {
    const result = await read(text.replace('"b"', wrong));
    assert.equal(textsOf(result), "ac");
    assert.deepEqual(result.errors.map((error) => error.split(":")[1]), ["15"]);
  }
});

test("input that is cut short is an error, between records too", async () => {
  assert.match((await read(`${A}\n${B.slice(0, 40)}`)).errors.join(), /^in:2: .*cut short/);
  assert.match((await read(`[${A},\n`)).errors.join(), /no closing "\]"/);
});

for (const text of ["[]", "[\n]\n", "# nothing\n", "\n\n", "\ufeff"]) {
  test(`${JSON.stringify(text)} has no record, and that is said`, async () => {
    const { errors, warnings } = await read(text);
    assert.deepEqual([errors, warnings], [[], ["in: there is no record in it"]]);
  });
}

test("a title above the records does not hide their format", async () => {
  const result = await read(`Exported records\n${A}\n`);
  assert.deepEqual([textsOf(result), result.errors.length], ["a", 1]);
});

test("JSON that is given as presentation text gets one message", async () => {
  const { errors } = await read(`${A}\n${B}\n`, { format: "pres", type: "logline" });
  assert.match(errors.join("\n"), /^in: this is JSON, not presentation text[^\n]*$/);
});

test("JsonRecordParser adds one record, or nothing", () => {
  const parser = new JsonRecordParser(vocabulary);
  const builder = new BatchBuilder();
  parser.add(builder, Buffer.from(`xx ${A}\nxx`), 2, A.length + 4);
  for (const bad of ["", A + B, A.slice(0, -1), `[${A}]`]) {
    assert.throws(() => parser.add(builder, Buffer.from(bad)), { name: "DataError" });
  }
  assert.equal(builder.count, 1);
});
