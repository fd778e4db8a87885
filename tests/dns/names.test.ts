import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { Sink } from "../../lib/bytes/sink.ts";
import { parseName, skipName, unpackName, writeJsonName, writeName } from "../../lib/dns/name.ts";
import {
  anyName,
  ascii,
  inSpan,
  labels,
  name,
  output,
  pointer,
  SEED,
  textOf,
  wire,
} from "./support.ts";

const label = (size) => "x".repeat(size);
const LONGEST = [63, 63, 63, 61].map(label).join(".");

const printed = [
  ["the root", wire(0), "."],
  ["letter case", name("WwW.Example"), "WwW.Example."],
  ["a dot and a backslash", wire(3, ascii("a.\\"), 0), String.raw`a\.\\.`],
  ["what zone files would escape", name('"(;@$)'), '"(;@$).'],
  ["spaces and other bytes", wire("04 20 00 7f ff 00"), String.raw`\032\000\127\255.`],
  ["no root", labels("a.b"), "a.b."],
  ["a label cut short", wire(9, ascii("abc")), "abc."],
  ["bytes after the root", wire(name("a"), name("b")), "a."],
];
for (const [what, bytes, text] of printed) {
  test(`a name is printed with ${what}`, () => {
    assert.equal(textOf(writeName, bytes), text);
    assert.equal(textOf(writeJsonName, bytes), JSON.stringify(text));
  });
}

const typed = [
  [".", wire(0)],
  ["Www.Example", name("Www.Example")],
  [" \twww.example. ", name("www.example")],
  [String.raw`a\046b\ \c`, wire(5, ascii("a.b c"), 0)],
  ["bü.example", wire("03 62 c3 bc", name("example"))],
  [LONGEST, name(LONGEST)],
];
for (const [text, bytes] of typed) {
  test(`the name ${text.slice(0, 30)} is read`, () =>
    assert.deepEqual(output(parseName, text), bytes));
}

const refused = [
  ["", /empty/],
  ["a..b", /empty label/],
  [".a", /empty label/],
  ["a.b..", /empty label/],
  ["a.example extra", /space/],
  ["a\x01b", /control character/],
  ["a\\", /backslash has nothing after it/],
  ["a\\25", /\\25 is not an escape/],
  ["a\\256", /\\256 is not an escape/],
  [label(64), /label is longer than 63/],
  [`${LONGEST}x`, /longer than 255/],
];
for (const [text, message] of refused) {
  test(`the name ${JSON.stringify(text.slice(0, 30))} is refused`, () => {
    assert.throws(() => output(parseName, text), { name: "DataError", message });
  });
}

test("every name reads back from its text", async () => {
  const readsBack = (bytes) => assert.deepEqual(output(parseName, output(writeName, bytes)), bytes);
  await fc.assert(fc.property(anyName, readsBack), { seed: SEED, numRuns: 1000 });
});

/** Unpacks the name that follows `before` in a message. */
function unpack(before, packed) {
  return inSpan(wire(before, packed), (bytes, start, end) => {
    const out = new Sink(1);
    const after = unpackName(out, bytes, start, start + before.length, end);
    if (after < 0) return assert.equal(out.length, 0);
    assert.equal(after, end);
    assert.equal(skipName(bytes, start + before.length, end), end);
    return wire(out.written());
  });
}

/** The name "a", then pointers that each lead to the one before. */
function chain(count) {
  const pointers = Array.from({ length: count }, (_, i) => pointer(i === 0 ? 0 : 1 + i * 2));
  return [wire(name("a"), ...pointers.slice(0, -1)), pointers.at(-1)];
}

const packed = [
  ["a suffix", name("a.example"), wire(labels("b"), pointer(2)), name("b.example")],
  ["a long chain of pointers", ...chain(256), name("a")],
  ["the longest name", name(LONGEST), pointer(0), name(LONGEST)],
  ["too long a chain", ...chain(257)],
  ["too long a name", name(LONGEST), wire(labels("x"), pointer(0))],
  ["a pointer to itself", name("a"), pointer(3)],
  ["a pointer forwards", name("a"), wire(pointer(5), name("b"))],
  ["a loop through a label", name("a"), wire(labels("b"), pointer(3))],
  ["half a pointer", name("a"), wire(0xc0)],
  ["a reserved kind of label", name("a"), name(label(64))],
  ["no root", name("a"), labels("b")],
];
for (const [what, before, bytes, expected] of packed) {
  test(`decompression ${expected ? "reads" : "refuses"} ${what}`, () => {
    assert.deepEqual(unpack(before, bytes), expected);
  });
}
