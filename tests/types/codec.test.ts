import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { test } from "node:test";
import * as fc from "fast-check";
import protobuf from "protobufjs";
import { Sink } from "../../lib/bytes/sink.ts";
import { DataError } from "../../lib/errors.ts";
import { Aliases } from "../../lib/message/aliases.ts";
import { encodeFields } from "../../lib/message/encode.ts";
import { Fields } from "../../lib/message/fields.ts";
import { readProto } from "../../lib/message/proto.ts";
import { Registry } from "../../lib/message/registry.ts";
import { jsonWriter } from "../../lib/text/json-writer.ts";
import { presWriter } from "../../lib/text/pres-writer.ts";
import { BUILT_IN_TYPES } from "../../modules/mod.ts";
import { ROOT } from "../support/run.ts";
import { batchOf, encodeWith, oracleFor, SAMPLES } from "./samples.ts";

const SEED = 20240301;
const EVERY = join(ROOT, "tests/types/every.proto");
const registry = new Registry(BUILT_IN_TYPES);
registry.add({ schema: readProto(EVERY).schemas[0] }, EVERY);

function oracleOf(type) {
  if (type.origin !== EVERY) return oracleFor(type.name);
  return new protobuf.Root().loadSync(EVERY, { keepCase: true }).lookupType("Every");
}

/** Any value that a field can hold, with 64-bit integers as bigints. */
function anyValue({ kind, type = kind, values, message }) {
  if (message) return anyMessage(message);
  if (values) return fc.constantFrom(...Object.values(values));
  if (kind === "bool") return fc.boolean();
  if (kind === "float") return fc.float({ noNaN: true });
  if (kind === "double") return fc.double({ noNaN: true });
  if (kind === "string") return fc.string({ unit: "grapheme" });
  if (kind === "bytes") {
    const bytes = fc.uint8Array({ maxLength: 200 });
    return /string/.test(type) ? bytes.map((text) => Uint8Array.of(...text, 0)) : bytes;
  }
  const bits = BigInt(/16|^rr|rcode/.test(type) ? 16 : kind.slice(-2));
  const min = /^(uint|fixed)/.test(kind) ? 0n : -(2n ** (bits - 1n));
  const integer = fc.bigInt({ min, max: min + 2n ** bits - 1n });
  return bits === 64n ? integer : integer.map(Number);
}

function anyMessage({ fields }) {
  const members = fields.map((field) => {
    const value = anyValue(field);
    return [field.name, field.repeated ? fc.array(value, { maxLength: 3 }) : value];
  });
  const requiredKeys = fields.filter((field) => field.required).map((field) => field.name);
  return fc.record(Object.fromEntries(members), { requiredKeys, noNullPrototype: true });
}

/** Checks that a record holds just the values of the object that protobufjs was given. */
function assertHolds(record, schema, object = {}) {
  for (const { name, kind, message, inline } of schema.fields) {
    if (inline) {
      assertHolds(record, message, object[name]);
      continue;
    }
    const field = record.layout.field(name);
    let value = record.stored(field.index);
    for (const expected of [object[name] ?? []].flat()) {
      if (message) {
        const nested = new Fields(field.nested).decode(value.bytes, value.start, value.end);
        assertHolds(nested, message, expected);
      } else if (field.holds === "bytes") {
        assert.deepEqual(Buffer.from(value.slice()), Buffer.from(expected), name);
      } else if (kind.endsWith("64")) {
        assert.equal(value.bigint(), expected, name);
      } else {
        assert.equal(value.number, Number(expected), name);
      }
      value = value.next;
    }
    assert.equal(value, undefined, `${name} has a value too many`);
  }
}

const writers = [jsonWriter, presWriter].map((make) => make({ registry, aliases: new Aliases() }));

/** A payload's JSON and presentation text, or nothing if it is refused as bad data. */
function print(type, payload) {
  try {
    return writers.map((write) => {
      const out = new Sink();
      write(out, batchOf(type, payload), 0);
      return out.toString();
    });
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
}

for (const type of registry.types) {
  const { schema } = type.module;
  const oracle = oracleOf(type);
  const record = new Fields(type);
  const payloads = anyMessage(schema).map((object) => encodeWith(oracle, object));

  test(`${type.name} decodes and encodes as protobufjs does`, () => {
    const property = fc.property(anyMessage(schema), (object) => {
      const payload = encodeWith(oracle, object);
      const padded = Buffer.concat([Buffer.of(0xff), payload, Buffer.of(0xff)]);
      assertHolds(record.decode(padded, 1, 1 + payload.length), schema, object);
      const out = new Sink(1);
      encodeFields(out, record);
      assert.deepEqual(Buffer.from(out.written()), payload);
    });
    return fc.assert(property, { seed: SEED, numRuns: 60 });
  });

  test(`${type.name} prints whatever its schema allows, as one line of valid JSON`, () => {
    const property = fc.property(payloads, (payload) => {
      const [json] = print(type, payload);
      assert.equal(JSON.parse(json).mname, type.type.name);
      assert.equal(json.indexOf("\n"), json.length - 1);
    });
    return fc.assert(property, { seed: SEED, numRuns: 60 });
  });

  test(`a mutated ${type.name} payload ends in text or a DataError`, () => {
    const samples = SAMPLES.filter((sample) => sample.type === type.name);
    const originals = fc.oneof(payloads, ...samples.map(({ payload }) => fc.constant(payload)));
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
    const property = fc.property(originals, edits, fc.nat(2), (original, edits, cut) => {
      const payload = Buffer.from(original);
      for (const [at, byte] of edits) payload[at % payload.length] = byte;
      const printed = print(type, payload.subarray(0, cut === 0 ? edits[0][1] : undefined));
      if (printed) assert.equal(JSON.parse(printed[0]).mname, type.type.name);
    });
    return fc.assert(property, { seed: SEED, numRuns: 200 });
  });
}

const every = registry.require("test:every");
const decode = (type, hex) => {
  const bytes = Buffer.from(hex.replaceAll(" ", ""), "hex");
  return new Fields(type).decode(bytes, 0, bytes.length);
};

test("a list of numbers is read packed or not, however it was declared", () => {
  const first = decode(every, "aa06 02 01 02 a806 03").get("many_int32");
  assert.deepEqual([first.number, first.next.number, first.next.next.number], [1, 2, 3]);
});

test("unknown fields are passed over, and the last of a single field counts", () => {
  assert.equal(decode(every, "08 01 f202 02 6869 08 05").get("one_int32").number, 5);
});

const REFUSED = [
  ["base:xml", "0a 01 61", /required field "xmlpayload" is missing/],
  ["base:dnstap", "72 02 1001 78 01", /required field "message_type" is missing/],
  ["base:logline", "08 01", /"category" has the wrong wire type/],
  ["base:logline", "0a 05 61", /runs past the end/],
  ["base:ipconn", "08 ff", /no end/],
];
for (const [name, hex, message] of REFUSED) {
  test(`${name} refuses ${hex}`, () => {
    assert.throws(() => decode(registry.require(name), hex), { name: "DataError", message });
  });
}

test("a computed stand-in for a stored field is not stored", () => {
  const { payload } = SAMPLES.find(({ type }) => type === "base:ncap");
  const record = decode(registry.require("ncap"), payload.toString("hex"));
  assert.deepEqual([...record.get("srcip").slice()], [192, 0, 2, 1]);
  const out = new Sink();
  encodeFields(out, record);
  assert.deepEqual(Buffer.from(out.written()), payload);
});
