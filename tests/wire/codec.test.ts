import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as fc from "fast-check";
import { inflate } from "pako";
import { asView } from "../../lib/bytes/sink.ts";
import { wireCrc } from "../../lib/wire/crc32c.ts";
import { Container, createMessage, DataError, encode, read } from "../../mod.ts";
import {
  body,
  compressed,
  container,
  fragments,
  lines,
  Nmsg,
  unit,
  unitsOf,
} from "../support/records.ts";

const SEEDED = { seed: 8430, numRuns: 150 };
const uint32 = fc.integer({ min: 1, max: 0xffffffff });
const payload = fc.record({
  vid: uint32,
  msgtype: uint32,
  time_sec: fc.maxSafeInteger(),
  time_nsec: fc.nat(999_999_999),
  payload: fc.uint8Array({ maxLength: 400, size: "max" }),
  source: uint32,
  operator: uint32,
  group: uint32,
}, { requiredKeys: ["vid", "msgtype", "time_sec", "time_nsec", "payload"] });
const payloads = fc.array(payload, { minLength: 1, maxLength: 20 });

function toMessage({ time_sec: seconds, time_nsec: nanoseconds, ...rest }) {
  return createMessage(rest, rest.payload, { ...rest, time: { seconds, nanoseconds } });
}

function plain({ vid, msgtype, time, source, operator, group, payload }) {
  return [vid, msgtype, time.seconds, time.nanoseconds, source, operator, group, [...payload]];
}

async function readAll(bytes, options) {
  const messages = [];
  for await (const message of read(bytes, { inputFormat: "nmsg", ...options })) {
    messages.push(plain(message));
  }
  return messages;
}

test("the CRC is the standard's check value, with its bytes swapped", () => {
  assert.equal(wireCrc(asView(Buffer.from("123456789")), 0, 9) >>> 0, 0x839206e3);
});

test("a container is byte for byte what protobufjs encodes", async () => {
  await fc.assert(
    fc.property(payloads, uint32, fc.bigUint64Array({ minLength: 1 }), (all, number, [id]) => {
      const ours = new Container();
      for (const each of all) assert.equal(ours.add(toMessage(each)), "added");
      const sequence_id = { low: Number(id & 0xffffffffn), high: Number(id >> 32n) };
      const theirs = unit(body(all, { sequence: number, sequence_id }));
      assert.deepEqual(Buffer.from(ours.serialize({ sequence: { number, id } })), theirs);
    }),
    SEEDED,
  );
});

test("what protobufjs and pako encode reads back, in any order of fragments", async () => {
  const cut = fc.integer({ min: 20, max: 900 });
  await fc.assert(
    fc.asyncProperty(payloads, fc.boolean(), cut, fc.nat(), async (all, zlib, size, turn) => {
      const whole = zlib ? compressed(body(all)) : body(all);
      const parts = fragments(whole, size, 1, Number(zlib));
      parts.push(...parts.splice(0, turn % parts.length).reverse());
      const expected = all.map(toMessage).map(plain);
      const file = Buffer.concat([unit(whole, Number(zlib)), ...parts]);
      assert.deepEqual(await readAll(file), [...expected, ...expected]);
    }),
    SEEDED,
  );
});

test("no unit passes the container size, and all payloads come back", async () => {
  const size = fc.integer({ min: 512, max: 700 });
  const large = payload.chain((each) => {
    return fc.uint8Array({ maxLength: 2000, size: "max" }).map((bytes) => ({
      ...each,
      payload: bytes,
    }));
  });
  await fc.assert(
    fc.asyncProperty(fc.array(large), size, fc.boolean(), async (all, containerSize, compress) => {
      const messages = all.map(toMessage);
      const file = await encode(messages, { containerSize, compress });
      for (const each of unitsOf(file)) assert.ok(each.body.length + 10 <= containerSize);
      assert.deepEqual(await readAll(file), messages.map(plain));
    }),
    SEEDED,
  );
});

test("pako inflates what we compress", async () => {
  const message = createMessage("base:logline", { message: "again ".repeat(500) });
  const [{ flags, body: packed }] = unitsOf(await encode([message], { compress: true }));
  const inflated = inflate(packed.subarray(4));
  assert.deepEqual([flags, packed.readUint32BE()], [1, inflated.length]);
  assert.deepEqual([...Nmsg.decode(inflated).payloads[0].payload], [...message.payload]);
});

test("a container says when it is full, and when one payload overfills it", () => {
  const sized = (size) => createMessage({ vid: 9, msgtype: 9 }, new Uint8Array(size));
  const small = new Container(512);
  assert.deepEqual([200, 200, 200].map((size) => small.add(sized(size))), [
    "added",
    "added",
    "full",
  ]);
  assert.equal(Container.deserialize(small.serialize()).length, 2);
  assert.deepEqual([600, 1].map((size) => small.add(sized(size))), ["overfull", "full"]);
  assert.throws(() => new Container(511), /512 to 1048576 bytes/);
});

test("damage to one unit is a data error, and costs no other unit", async () => {
  const [before, after] = [container(lines(3)), container(lines(3, 3))];
  const expected = await readAll(Buffer.concat([before, after]));
  const middles = [
    container(lines(4, 10)),
    unit(compressed(Nmsg.encode(Nmsg.decode(container(lines(4, 10)).subarray(10))).finish()), 1),
    Buffer.concat(fragments(container(lines(4, 10)).subarray(10), 50)),
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...middles),
      edits,
      fc.nat(40),
      async (middle, changes, cut) => {
        const damaged = Buffer.from(middle.subarray(0, middle.length - (cut > 20 ? cut : 0)));
        for (const [at, byte] of changes) damaged[at % damaged.length] = byte;
        const errors = [];
        const onDataError = (error) => errors.push(error);
        const got = await readAll(Buffer.concat([before, damaged, after]), { onDataError });
        assert.deepEqual([...got.slice(0, 3), ...got.slice(-3)], expected);
        assert.ok(got.length === 10 || errors.length > 0, "records were lost in silence");
        assert.ok(errors.every((error) => error instanceof DataError && error.offset >= 0));
      },
    ),
    { ...SEEDED, numRuns: 1500 },
  );
});
