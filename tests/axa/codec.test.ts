import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as fc from "fast-check";
import { MessageReader, writeMessage } from "../../lib/axa/messages.ts";
import { Sink } from "../../lib/bytes/sink.ts";
import { parseWatch } from "../../lib/select/watch.ts";
import { bytes, frame, OP, padded, u16, u32, u64 } from "./support.ts";

const UNCHANGED = Buffer.alloc(8, 0xff);
const watch = (text) => ({ type: "watch", watch: parseWatch(text) });
const option = (kind, value) => ({ type: "option", option: { kind, value } });
const losses = { missed: 1, congested: 2, rateLimited: 3, filtered: 4 };

// deno-fmt-ignore
const MESSAGES = [
  ["client", 0, { type: "nop" }, []],
  ["server", 1, { type: "hello", id: 7n, minVersion: 1, maxVersion: 2, text: "hi" }, bytes(u64(7), [1, 2], "hi\0")],
  ["server", 2, { type: "ok", requestOp: 133, text: "started" }, bytes([133], "started\0")],
  ["server", 3, { type: "error", requestOp: 129, text: "" }, [129, 0]],
  ["server", 4, { type: "missed", ...losses, since: 5 }, [...[1, 2, 3, 4].flatMap(u64), ...u32(5)]],
  ["server", 6, { type: "watchList", listedTag: 9, watch: parseWatch("errors") }, [9, 0, 0, 0, 5, 0, 0, 0]],
  ["server", 8, { type: "anomalyList", listedTag: 9, name: "brand", parameters: "b=x" }, bytes([9, 0, 0, 0], padded("brand", 32), "b=x\0")],
  ["server", 9, { type: "channelList", channel: 204, on: true, source: "eth0" }, bytes([204, 0, 1], padded("eth0", 1024))],
  ["server", 10, { type: "radMissed", upstream: losses, congested: 5, rateLimited: 6, filtered: 7, since: 8 }, [...[1, 2, 3, 4, 5, 6, 7].flatMap(u64), ...u32(8)]],
  ["client", 129, { type: "user", name: "me" }, padded("me", 64)],
  ["client", 131, { type: "pause" }, []],
  ["client", 132, { type: "go" }, []],
  ["client", 133, watch("ip=192.0.2.0/24"), [1, 24, 1, 0, 192, 0, 2, 0]],
  ["client", 133, watch("ip=::1"), bytes([2, 128, 0, 0], Buffer.alloc(15), [1])],
  ["client", 133, watch("dns=*.a.bc(shared)"), bytes([3, 0, 3, 0], "\x01a\x02bc\0")],
  ["client", 133, watch("ch=4095"), [4, 0, 0, 0, ...u16(4095)]],
  ["client", 134, { type: "getWatches" }, []],
  ["client", 135, { type: "anomaly", name: "brand", parameters: "" }, padded("brand", 33)],
  ["client", 137, { type: "stop" }, []],
  ["client", 138, { type: "stopAll" }, []],
  ["client", 139, { type: "channel", channel: 0xffff, on: false }, [255, 255, 0]],
  ["client", 140, { type: "getChannels" }, []],
  ["client", 141, option("trace", 3), [...u64(0), ...u32(3)]],
  ["server", 141, option("rateLimit", { perSecond: 5, current: undefined, reportSeconds: Infinity }), bytes(u64(1), u64(5), UNCHANGED, Buffer.alloc(16), u64(1_000_000_001))],
  ["client", 141, option("sample", 125_000), [...u64(2), ...u32(125_000)]],
  ["client", 141, option("bufferSize", 4096), [...u64(3), ...u32(4096)]],
  ["client", 142, { type: "accounting" }, []],
];

function decodeAll(sender, chunks) {
  const reader = new MessageReader(sender);
  const messages = [];
  for (const chunk of chunks) {
    reader.push(chunk);
    while (reader.next()) messages.push(reader.decode());
  }
  return messages;
}

for (const [row, [sender, op, message, body]] of MESSAGES.entries()) {
  test(`message ${row}, "${message.type}", has the protocol's bytes in both directions`, () => {
    for (const version of [1, 2]) {
      const out = new Sink();
      writeMessage(out, { ...message, tag: 258 }, version);
      assert.deepEqual(Buffer.from(out.written()), frame(op, body, 258, version));
      assert.deepEqual(decodeAll(sender, [out.written()]), [{ ...message, tag: 258 }]);
    }
  });
}

test("a stream gives the same messages wherever it is cut", async () => {
  const rows = MESSAGES.filter(([sender]) => sender === "client");
  const stream = bytes(...rows.map(([, op, , body]) => frame(op, body)));
  const cuts = fc.array(fc.nat(stream.length)).map((places) => places.sort((a, b) => a - b));
  await fc.assert(
    fc.property(cuts, (places) => {
      const chunks = [0, ...places].map((from, i) => stream.subarray(from, places[i]));
      assert.deepEqual(decodeAll("client", chunks), rows.map((row) => ({ ...row[2], tag: 0 })));
    }),
    { seed: 8 },
  );
});

test("an address watch may leave out the bytes past its prefix", () => {
  const [message] = decodeAll("client", [frame(OP.watch, [1, 12, 1, 0, 10, 31])]);
  assert.deepEqual(message.watch, parseWatch("ip=10.16.0.0/12"));
});

const MALFORMED = [
  ["another protocol", bytes("GET / HTTP/1.0\r\n"), /not AXA/],
  ["version 3", frame(OP.nop, [], 0, 3), /unknown version 3/],
  ["an unknown op code", frame(99), /unknown op code 99/],
  ["the other side's message", frame(OP.ok, [0, 0]), /only a server may send/],
  [
    "a size of 4 GiB, before its body comes",
    bytes(u32(-1), [1, 0, 2, OP.watch]),
    /4294967295 bytes/,
  ],
  ["a size less than the header's", bytes(u32(0), [0, 0, 2, OP.nop]), /cannot have 0 bytes/],
  ["a name with no end", frame(OP.user, Buffer.alloc(64, "a")), /no end/],
  ["channel 4096", frame(OP.channel, [...u16(4096), 1]), /no channel 4096/],
  ["a prefix of 33", frame(OP.watch, [1, 33, 0, 0, 1, 2, 3, 4]), /prefix \/33/],
  ["a domain cut short", frame(OP.watch, [3, 0, 0, 0, 5, 97, 0]), /no DNS name/],
  ["a compressed domain", frame(OP.watch, [3, 0, 0, 0, 1, 0, 0xc0, 1]), /no DNS name/],
  ["an unknown kind of watch", frame(OP.watch, [6, 0, 0, 0]), /type 6/],
  ["an unknown option", frame(OP.option, [...u64(4), ...u32(0)]), /option number 4/],
  ["a short rate limit", frame(OP.option, [...u64(1), ...u32(0)]), /rate limit cannot have 4/],
];

for (const [name, stream, message] of MALFORMED) {
  test(`the codec refuses ${name}`, () => {
    assert.throws(() => decodeAll("client", [stream]), { name: "DataError", message });
  });
}

test("a damaged message is a data error, or a message that can be written again", async () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  await fc.assert(
    fc.property(fc.constantFrom(...MESSAGES), damage, ([sender, op, , body], changes) => {
      const stream = frame(op, body);
      for (const [at, byte] of changes) stream[at % stream.length] = byte;
      try {
        for (const message of decodeAll(sender, [stream])) writeMessage(new Sink(), message, 2);
      } catch (error) {
        assert.equal(error.name, "DataError");
      }
    }),
    { seed: 8, numRuns: 3000 },
  );
});
