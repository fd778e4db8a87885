import assert from "node:assert/strict";
import { test } from "node:test";
import { Reassembler } from "../../lib/wire/fragments.ts";
import { SequenceTracker } from "../../lib/wire/sequences.ts";
import { fragments, NmsgFragment } from "../support/records.ts";

const sequence = (number, idLow = 1) => ({ number, idLow, idHigh: 0 });

const gaps = [
  { name: "an unbroken run", numbers: [5, 6, 7], lost: 0 },
  { name: "a gap", numbers: [5, 9], lost: 3 },
  { name: "a gap across the end of 32 bits", numbers: [0xfffffffe, 2], lost: 3 },
  { name: "the largest gap", numbers: [0, 1_048_577], lost: 1_048_576 },
  { name: "a jump too large to be loss", numbers: [0, 1_048_578, 1_048_579], lost: 0 },
  { name: "a container that comes twice", numbers: [1, 2, 3, 1, 4], lost: 0 },
  { name: "a container that comes late", numbers: [1, 3, 4, 2, 5], lost: 1 },
];
for (const { name, numbers, lost } of gaps) {
  test(`${name} counts as ${lost} lost`, () => {
    const tracker = new SequenceTracker();
    assert.equal(numbers.reduce((sum, n) => sum + tracker.note("a", sequence(n), 0), 0), lost);
  });
}

test("senders and sequence ids are followed apart, and forgotten after 120 s", () => {
  const tracker = new SequenceTracker();
  tracker.note("a", sequence(0), 0);
  assert.equal(tracker.note("b", sequence(10), 0), 0);
  assert.equal(tracker.note("a", sequence(20, 2), 0), 0);
  assert.equal(tracker.note("a", sequence(3), 120_000), 2);
  assert.equal(tracker.note("a", sequence(9), 240_001), 0);
});

test("no more than 65,536 senders are kept", () => {
  const tracker = new SequenceTracker();
  for (let id = 0; id < 70_000; id++) tracker.note("a", sequence(0, id), 0);
  assert.ok(tracker.size > 64_000 && tracker.size <= 65_536);
  assert.equal(tracker.note("a", sequence(2, 69_999), 0), 1);
});

function reassembler() {
  const losses = [];
  return { losses, fragments: new Reassembler((reason) => losses.push(reason)) };
}

const part = (id, current, size, last = 99) =>
  NmsgFragment.encode({ id, current, last, fragment: new Uint8Array(size) }).finish();

test("fragments of different senders do not mix, and expire after 30 s", () => {
  const { losses, fragments: held } = reassembler();
  const [first, second] = fragments(new Uint8Array(20), 10).map((unit) => unit.subarray(10));
  assert.equal(held.add(first, "a") ?? held.add(second, "b"), undefined);
  assert.equal(held.add(second, "a").length, 20);
  held.expire(performance.now() + 29_000);
  assert.deepEqual(losses, []);
  held.expire(performance.now() + 30_000);
  assert.match(losses.join(), /^[^,]*1 of 2 fragments.*30 s$/);
});

test("past 64 MiB of incomplete containers, the oldest go first", () => {
  const { losses, fragments: held } = reassembler();
  for (let id = 0; id < 65; id++) held.add(part(id, 0, 1_040_000, 1), "");
  assert.equal(losses.length, 2);
  assert.equal(held.add(part(2, 1, 1, 1), "").length, 1_040_001);
  assert.equal(held.add(part(0, 1, 1, 1), ""), undefined);
});

test("a container that grows past 16 MiB is given up", () => {
  const { losses, fragments: held } = reassembler();
  for (let current = 0; current < 17; current++) held.add(part(1, current, 1 << 20), "");
  assert.match(losses.join(), /over the limit of 16 MiB/);
  assert.ok(held.isEmpty);
});
