import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { isIP } from "node:net";
import { test } from "node:test";
import * as fc from "fast-check";
import { parseAddress, writeAddress } from "../../lib/bytes/address.ts";
import { parseBase64, writeBase64 } from "../../lib/bytes/base64.ts";
import { writeJsonString } from "../../lib/bytes/json-string.ts";
import { writeDecimal, writeFixed } from "../../lib/bytes/numbers.ts";
import { Sink } from "../../lib/bytes/sink.ts";
import { timeFromText, writeTime } from "../../lib/bytes/time.ts";

const SEEDED = { seed: 53, numRuns: 1000 };

function written(write, ...args) {
  const out = new Sink(1);
  write(out, ...args);
  return Buffer.from(out.written());
}
const converted = (write, bytes) =>
  written(write, Buffer.from(bytes), 0, Buffer.from(bytes).length);
const holds = (...args) => fc.assert(fc.property(...args), SEEDED);

test("integers print as JavaScript prints them", () =>
  holds(fc.oneof(fc.nat(100_000), fc.nat(0xffffffff), fc.maxSafeInteger()), (number) => {
    assert.equal(written(writeDecimal, number).toString(), String(number));
  }));

test("doubles print as toFixed prints them, where that has no half to round", () =>
  holds(
    fc.double({ min: -1e20, max: 1e20, noNaN: true }),
    fc.constantFrom(6, 18),
    (value, places) => {
      fc.pre(Math.abs(value) * 2 ** (places + 1) % 2 !== 1 && value !== 0);
      assert.equal(written(writeFixed, value, places).toString(), value.toFixed(places));
    },
  ));

test("doubles round as C's printf does", () => {
  const print = (value) => written(writeFixed, value, 6).toString();
  assert.deepEqual([0.0078125, 0.0234375, -0, 1e21, -Infinity].map(print), [
    "0.007812",
    "0.023438",
    "-0.000000",
    "1000000000000000000000.000000",
    "-inf",
  ]);
});

test("times agree with Date, and read back", () =>
  holds(fc.integer({ min: -2e9, max: 2e11 }), fc.nat(999_999_999), (seconds, nanoseconds) => {
    const text = written(writeTime, seconds, nanoseconds).toString();
    const date = new Date(seconds * 1000).toISOString().slice(0, 19).replace("T", " ");
    assert.equal(text, `${date}.${String(nanoseconds).padStart(9, "0")}`);
    assert.deepEqual(timeFromText(text), { seconds, nanoseconds });
  }));

test("times may be RFC 3339 or epoch seconds, and must exist", () => {
  for (const text of ["2024-03-01T13:30:00.5+01:30", "2024-03-01t12:00:00.500z", "1709294400.5"]) {
    assert.deepEqual(timeFromText(text), { seconds: 1709294400, nanoseconds: 5e8 });
  }
  assert.throws(() => timeFromText("2023-02-29 00:00:00"), /calendar has no/);
  assert.throws(() => timeFromText("1709294400000"), /milliseconds/);
  assert.throws(() => timeFromText("01/03/2024"), /is not a time/);
});

test("IPv6 addresses print as inet_ntop prints them, and read back", () => {
  const group = fc.oneof(fc.constantFrom(0, 0, 0xffff), fc.nat(0xffff));
  return holds(fc.array(group, { minLength: 8, maxLength: 8 }), (groups) => {
    const address = groups.map((each) => each.toString(16)).join(":");
    const bytes = converted(parseAddress, address);
    assert.deepEqual([...bytes], groups.flatMap((each) => [each >> 8, each & 255]));
    const text = converted(writeAddress, bytes).toString();
    // A URL has the same form, but for the dotted end of an address that holds an IPv4 one.
    const holdsIpv4 = /^(0:){5}(ffff:|0:[^0])/.test(address);
    if (holdsIpv4) assert.match(text, /^::(ffff:)?(\d+\.){3}\d+$/);
    else assert.equal(`[${text}]`, new URL(`http://[${address}]`).hostname);
    assert.deepEqual(converted(parseAddress, text), bytes);
  });
});

test("only addresses parse as addresses", () => {
  const pieces = fc.constantFrom(":", "::", ".", "1", "a", "256", "1.2.3.4", "1:2:3:", "12345");
  return holds(fc.array(pieces, { maxLength: 7 }), (parts) => {
    const parse = () => converted(parseAddress, parts.join(""));
    if (isIP(parts.join(""))) assert.ok([4, 16].includes(parse().length));
    else assert.throws(parse, { name: "DataError" });
  });
});

test("base64 agrees with Buffer's", () =>
  holds(fc.uint8Array(), (bytes) => {
    const text = converted(writeBase64, bytes).toString();
    assert.equal(text, Buffer.from(bytes).toString("base64"));
    assert.deepEqual([...converted(parseBase64, text)], [...bytes]);
  }));

test("text becomes the JSON string that JSON.stringify makes", () =>
  holds(
    fc.string({
      unit: fc.oneof(
        fc.string({ unit: "binary-ascii", minLength: 1 }),
        fc.constantFrom("é", "€", "😀"),
      ),
    }),
    (text) => {
      assert.equal(converted(writeJsonString, text).toString(), JSON.stringify(text));
    },
  ));
