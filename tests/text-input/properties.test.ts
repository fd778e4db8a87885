import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as fc from "fast-check";
import { readBlock } from "../../lib/text/read/block.ts";
import { TEXT_FORMATS } from "../../lib/text/read/formats.ts";
import { BatchBuilder } from "../../lib/wire/batch-builder.ts";
import { header, jsonOf, read, TIME, vocabulary } from "./support.ts";

const SETTINGS = { seed: 20240301, numRuns: 400 };
const some = (model) => fc.record(model, { requiredKeys: [], noNullPrototype: true });
const joined = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength }).map((list) => list.join(""));

const anyText = fc.string({ unit: "binary" }).filter((text) => !text.includes("\0"));
const oneLine = joined([" ", "\t", "a", ".", "#", ":", "é", "hex:", "[1] "], 5);
const manyLines = joined(["\n", "\n", ".", ".\n", "a", " ", "# b", "from: c", "body:\n", "\r"], 12);
const emails = (line, lines) =>
  some({
    headers: lines,
    helo: line,
    from: line,
    rcpt: fc.array(line, { minLength: 1, maxLength: 3 }),
    body: lines,
  });
const inner = fc.record({ id: fc.nat(), label: anyText }, { noNullPrototype: true });
const samples = some({
  one: inner,
  many: fc.array(inner, { maxLength: 3 }),
  big: fc.bigInt(0n, 2n ** 64n - 1n).map(String),
  signed: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String),
  flag: fc.boolean(),
});
const records = fc.array(
  fc.oneof(
    emails(oneLine, manyLines).map((message) => jsonOf("base:email", message)),
    samples.map((message) => jsonOf("acme:sample", message, { operator: 7, source: "1f" })),
  ),
  { minLength: 1, maxLength: 4 },
);

test("JSON gives the values that JSON.parse gives, however it is laid out", async () => {
  const property = fc.asyncProperty(
    emails(anyText, anyText),
    fc.nat(3),
    async (message, indent) => {
      const text = JSON.stringify(JSON.parse(jsonOf("base:email", message)), null, indent);
      const escaped = text.replace(/[^\0-\x7f]/g, (unit) => {
        return `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
      });
      assert.deepEqual((await read(text + escaped)).messages, [message, message]);
    },
  );
  await fc.assert(property, SETTINGS);
});

test("what is printed as JSON or as text reads back as the same records", async () => {
  const property = fc.asyncProperty(records, async (lines) => {
    const first = await read(lines.join("\n"));
    assert.equal(first.payloads.length, lines.length);
    assert.deepEqual((await read(first.json)).payloads, first.payloads);
    const again = await read(first.pres);
    // A value with a line that opens another may have two readings of one size, which is said.
    const mayBeInDoubt = lines.some((line) => line.includes("body:\\n"));
    if (mayBeInDoubt && again.warnings.length > 0) return;
    assert.deepEqual([again.errors, again.payloads], [[], first.payloads]);
  });
  await fc.assert(property, SETTINGS);
});

test("with no header, a value reads back, or there is a message", async () => {
  // With a lone dot or a "body:" line inside, the text is that of other records. It needs a header.
  const bodies = manyLines.filter((body) => !/^\.[ \r]*$|body:$/m.test(body));
  const property = fc.asyncProperty(bodies, async (body) => {
    const { messages, errors, warnings } = await read(`body:\n${body}.\n\nhelo: x\n`, {
      type: "email",
    });
    if (errors.length + warnings.length === 0) {
      assert.deepEqual(messages, [{ body }, { helo: "x" }]);
    }
  });
  await fc.assert(property, SETTINGS);
});

const DAMAGE = [
  "",
  "\n",
  "\n\n",
  '"',
  "{",
  "}",
  "[",
  "]",
  ",",
  "\\",
  ".\n",
  "#",
  "\xff",
  "\xef\xbb\xbf",
  "body:\n",
  header(40, "1:2 base email"),
];
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(12), fc.constantFrom(...DAMAGE)), {
  maxLength: 4,
});

function mutate(text, list) {
  return list.reduce((bytes, [place, size, insert]) => {
    const at = place % (bytes.length + 1);
    return Buffer.concat([
      bytes.subarray(0, at),
      Buffer.from(insert, "latin1"),
      bytes.subarray(at + size),
    ]);
  }, Buffer.from(text));
}

/** Parses `bytes` in blocks that end at each of `ends`. */
function readInBlocks(format, bytes, ends) {
  const reader = new TEXT_FORMATS[format].Reader(vocabulary, { type: "email", time: TIME });
  const builder = new BatchBuilder();
  const notes = [];
  let [from, line, state] = [0, 0, 0];
  for (const [i, end] of ends.entries()) {
    const outcome = readBlock(
      reader,
      builder,
      bytes.subarray(from, end),
      state,
      i === ends.length - 1,
    );
    notes.push(...outcome.notes.map((note) => ({ ...note, line: line + note.line })));
    [from, line, state] = [from + outcome.used, line + outcome.lines, outcome.state];
  }
  assert.equal(from, bytes.length);
  return { payloads: Buffer.from(builder.sink.written()), notes, line, state };
}

const renderings = [
  ["json", "JSON lines", ({ json }) => json],
  ["json", "a JSON array on one line", ({ records }) => JSON.stringify(records)],
  ["json", "pretty JSON", ({ records }) => JSON.stringify(records, null, 1)],
  ["pres", "printed text", ({ pres }) => pres],
  ["pres", "bare text", ({ pres }) => pres.replace(/^\[.*\] \n/gm, "")],
];
for (const [format, name, render] of renderings) {
  test(`${name}, damaged or not, gives the same result wherever blocks end`, async () => {
    const property = fc.asyncProperty(
      records,
      edits,
      fc.integer({ min: 1, max: 40 }),
      async (lines, list, step) => {
        const bytes = mutate(render(await read(lines.join("\n"))), list);
        const ends = Array.from({ length: bytes.length / step + 2 }, (_, i) => (i + 1) * step);
        assert.deepEqual(
          readInBlocks(format, bytes, ends),
          readInBlocks(format, bytes, [bytes.length]),
        );
      },
    );
    await fc.assert(property, SETTINGS);
  });
}
