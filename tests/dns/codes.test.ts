import assert from "node:assert/strict";
import { test } from "node:test";
import { Sink } from "../../lib/bytes/sink.ts";
import { OPCODES, RCODES, RR_CLASSES, RR_TYPES } from "../../lib/dns/codes.ts";
import { inSpan } from "./support.ts";

const parse = (codes, text) => inSpan(text, (...span) => codes.parse(...span));

const spellings = [
  [RR_TYPES, 15, ["MX", "mx", "15", "TYPE15", "type15", "MX (15)", "mx(15)", " Mx\t( 15 ) "]],
  [RR_TYPES, 65280, ["TYPE65280", "<UNKNOWN> (65280)", "TYPE65280 (65280)"]],
  [RR_TYPES, 23, ["nsap-ptr"]],
  [RR_TYPES, 63, ["ZONEMD", "TYPE63"]],
  [RR_CLASSES, 3, ["CH", "chaos", "CLASS3", "CH (3)"]],
  [RCODES, 3, ["NXDomain", "3", "NXDOMAIN (3)"]],
  [RCODES, 23, ["BADCOOKIE"]],
  [OPCODES, 5, ["update"]],
];
for (const [codes, code, texts] of spellings) {
  test(`${texts.join(", ")} is ${code}`, () => {
    for (const text of texts) assert.equal(parse(codes, text), code, text);
  });
}

const refused = [
  [RR_TYPES, "CNMAE", '"CNMAE" is not an RR type; did you mean "CNAME"?'],
  [RR_TYPES, "AAAAA (28)", /did you mean "AAAA"/],
  [RR_TYPES, "A (2)", /contradicts itself: A is 1/],
  [RR_TYPES, "A (1) x", /is not an RR type/],
  [RR_TYPES, "65536", /out of range/],
  [RR_TYPES, "TYPE65536", /out of range/],
  [RR_TYPES, "-1", /out of range/],
  [RR_TYPES, "CLASS1", /is not an RR type/],
  [RR_TYPES, "", /write its mnemonic or its number/],
  [RR_CLASSES, "<UNKNOWN>", /write its mnemonic or its number/],
  [RCODES, "SERVFIAL", /did you mean "SERVFAIL"/],
  [OPCODES, "16", /out of range/],
];
for (const [codes, text, message] of refused) {
  test(`the code "${text}" is refused`, () => {
    assert.throws(() => parse(codes, text), { name: "DataError", message });
  });
}

test("every type, class and rcode reads back from its text", () => {
  const out = new Sink(1);
  for (const codes of [RR_TYPES, RR_CLASSES, RCODES]) {
    for (let code = 0; code <= 0xffff; code += code < 300 ? 1 : 257) {
      out.length = 0;
      codes.write(out, code);
      assert.equal(codes.parse(out.bytes, 0, out.length), code);
    }
  }
});
