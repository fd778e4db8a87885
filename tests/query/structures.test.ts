// The data structures, each against a plain model of what it should do.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as fc from "fast-check";
import { formatWatch, parseDomain, parseWatch } from "../../lib/select/watch.ts";
import { WatchSet } from "../../lib/select/watch-set.ts";
import { FrequentKeys } from "../../lib/stats/frequent.ts";
import { MAX_BUCKETS, Timeline } from "../../lib/stats/timeline.ts";
import { inDomain, SEED } from "./support.ts";

const check = (property, numRuns = 200) => fc.assert(property, { seed: SEED, numRuns });
const many = (item, maxLength) => fc.array(item, { maxLength, size: "max" });

for (
  const [text, expected = text] of [
    ["ip=192.0.2.0/24"],
    ["IP = 192.0.2.1/32", "ip=192.0.2.1"],
    ["ip 2001:DB8:0::/32", "ip=2001:db8::/32"],
    ["dns=Example.com", "dns=Example.com."],
    ["dns=*example.com", "dns=*.example.com."],
    ["dns=*."],
    ["dns=."],
    ["dns=\\*.example.com."],
    ["dns=bücher.example", "dns=xn--bcher-kva.example."],
    ["dns=example.com.(shared)"],
    ["ch=ch204", "ch=204"],
    ["ERRORS", "errors"],
  ]
) {
  test(`the watch ${text} is read as ${expected}`, () => {
    assert.equal(formatWatch(parseWatch(text)), expected);
  });
}

/** The tags that a set of these watches reports, in order. Each watch is tagged with its place. */
function matcher(watches, method) {
  const set = new WatchSet();
  watches.forEach((watch, tag) => set.add(watch, tag));
  return (bytes) => {
    const tags = [];
    const padded = Uint8Array.from([255, ...bytes, 255]);
    set[method](padded, 1, padded.length - 1, (tag) => tags.push(tag) < 0);
    return tags.sort((a, b) => a - b);
  };
}

const placesOf = (list, passes) => list.flatMap((item, i) => passes(item) ? [i] : []);

test("a watch set finds every prefix that covers an address", async () => {
  const address = fc.constantFrom(4, 16).chain((size) => {
    return fc.array(fc.constantFrom(0, 0, 0, 1, 128), { minLength: size, maxLength: size });
  });
  const watch = fc.tuple(address, fc.nat()).map(([bytes, n]) => {
    return { kind: "ip", address: Uint8Array.from(bytes), prefix: n % (bytes.length * 8 + 1) };
  });
  const bits = (bytes, prefix) => {
    return Array.from(bytes, (byte) => byte.toString(2).padStart(8, "0")).join("").slice(0, prefix);
  };
  await check(
    fc.property(many(watch, 300), many(address, 10), (watches, addresses) => {
      const tagsOf = matcher(watches, "matchAddress");
      for (const bytes of addresses) {
        const covers = ({ address, prefix }) => {
          return address.length === bytes.length && bits(address, prefix) === bits(bytes, prefix);
        };
        assert.deepEqual(tagsOf(bytes), placesOf(watches, covers));
      }
    }),
    50,
  );
});

test("a watch set finds every domain that covers a name", async () => {
  // "[" and "{" differ by the bit that tells letter cases apart, and sizes 1 and 33 share a bit.
  const label = fc.constantFrom("a", "A", "[", "{", "ab", "a".repeat(33));
  const name = fc.array(label, { minLength: 1, maxLength: 4 }).map((labels) => labels.join("."));
  const pattern = fc.tuple(fc.constantFrom("", "*."), name).map((parts) => parts.join(""));
  await check(
    fc.property(many(pattern, 300), many(name, 10), (patterns, names) => {
      const tagsOf = matcher(patterns.map(parseDomain), "matchName");
      for (const text of names) {
        const expected = placesOf(patterns, (each) => inDomain(each, text));
        assert.deepEqual(tagsOf(parseDomain(text).name), expected);
      }
    }),
    50,
  );
});

test("a malformed name matches nothing, not even the root's wildcard", () => {
  const tagsOf = matcher([parseDomain("*.")], "matchName");
  assert.deepEqual(tagsOf([1, 97, 0]), [0]);
  for (const bytes of [[], [1, 97], [5, 97, 0], [0xc0, 0]]) assert.deepEqual(tagsOf(bytes), []);
});

test("frequent keys are counted within the error that is claimed", async () => {
  const CAPACITY = 16;
  const key = fc.oneof(fc.nat(3), fc.nat(1000)).map(String);
  await check(fc.property(many(key, 500), (keys) => {
    const counter = new FrequentKeys(CAPACITY);
    const truth = new Map();
    for (const each of keys) {
      counter.add(Buffer.from(each), each.length);
      truth.set(each, (truth.get(each) ?? 0) + 1);
    }
    const held = new Map(counter.top(Infinity).map((row) => [String(Buffer.from(row.key)), row]));
    assert.equal(counter.floor === 0, truth.size <= CAPACITY);
    assert.ok(counter.floor <= keys.length / (CAPACITY / 2));
    for (const [each, times] of truth) {
      const { count, error } = held.get(each) ?? { count: 0, error: counter.floor };
      assert.ok(count <= times && times <= count + error && error <= counter.floor);
    }
  }));
});

test("a timeline puts each moment in its bucket, in whatever order they come", async () => {
  const moment = fc.oneof(fc.integer({ min: -100, max: 100 }), fc.nat(1e5), fc.nat(2e9));
  await check(fc.property(many(moment, 20), (moments) => {
    const timeline = new Timeline();
    for (const seconds of moments) timeline.add(seconds);
    const buckets = timeline.buckets();
    assert.ok(buckets.length <= MAX_BUCKETS);
    assert.equal(buckets.reduce((sum, { count }) => sum + count, 0), moments.length);
    for (const { start, count } of buckets) {
      assert.equal(
        count,
        moments.filter((at) => at >= start && at < start + timeline.width).length,
      );
    }
  }));
});
