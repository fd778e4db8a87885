import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as fc from "fast-check";
import { Datagram } from "../../lib/packet/datagram.ts";
import { Reassembler } from "../../lib/packet/reassembler.ts";
import * as make from "./packets.ts";
import { capture, fragment, outline, query, response } from "./packets.ts";

const v6 = { client: make.CLIENT6, server: make.SERVER6 };

/** Gives packets to a reassembler. Each is a packet, or `[seconds, packet]`. */
function reassemble(entries) {
  const outcome = { wholes: [], losses: 0 };
  const reassembler = new Reassembler(() => outcome.losses++);
  const datagram = new Datagram();
  for (const entry of entries) {
    const [seconds, packet] = Array.isArray(entry) ? entry : [0, entry];
    assert.ok(datagram.parse(packet));
    if (reassembler.add(datagram, { seconds, nanoseconds: 0 }) === undefined) continue;
    outcome.wholes.push(Buffer.from(datagram.bytes.slice(datagram.transportStart, datagram.end)));
  }
  return { ...outcome, lossesAtEnd: (reassembler.expire(Infinity), outcome.losses) };
}

for (const [version, ends, headerSize] of [[4, {}, 20], [6, v6, 40]]) {
  const packet = response({ ...ends, size: 1001 });
  const data = packet.subarray(headerSize);
  const piece = (from, to) => fragment(packet, from, to);

  test(`IPv${version} fragments make their datagram in any order, and twice over`, async () => {
    const cuts = fc.uniqueArray(fc.integer({ min: 1, max: 126 }), { minLength: 1, maxLength: 9 });
    const shuffled = cuts.chain((eighths) => {
      const starts = [0, ...eighths.map((n) => n * 8).sort((a, b) => a - b)];
      const pieces = starts.map((start, i) => piece(start, starts[i + 1]));
      return fc.shuffledSubarray(pieces, { minLength: pieces.length });
    });
    const property = fc.property(shuffled, ([last, ...rest]) => {
      const outcome = reassemble([...rest, ...rest, last]);
      assert.deepEqual(outcome, { wholes: [data], losses: 0, lossesAtEnd: 0 });
    });
    await fc.assert(property, { seed: 1 });
  });

  const altered = Buffer.from(piece(0, 400)).fill(9, 100, 101);
  const broken = {
    "overlap": [piece(0, 400), piece(392, 800), piece(400)],
    "overlap the next": [piece(400), piece(0, 408), piece(0, 400)],
    "repeat with other data": [piece(0, 400), altered, piece(400)],
    "leave a gap": [piece(0, 400), piece(408)],
    "have two ends": [fragment(response({ ...ends, size: 500 }), 400), piece(400), piece(0, 400)],
    "are too large together": [
      make.ip(ends.server ?? make.SERVER, ends.client ?? make.CLIENT, 17, Buffer.alloc(65_000), {
        more: true,
      }),
      make.ip(ends.server ?? make.SERVER, ends.client ?? make.CLIENT, 17, data, { offset: 65_000 }),
    ],
  };
  for (const [name, packets] of Object.entries(broken)) {
    test(`IPv${version} fragments that ${name} are one counted loss`, () => {
      const { wholes, lossesAtEnd } = reassemble(packets);
      assert.deepEqual([wholes, lossesAtEnd], [[], 1]);
    });
  }

  test(`IPv${version} fragments wait for a minute`, () => {
    assert.deepEqual(reassemble([[0, piece(0, 400)], [60, piece(400)]]).wholes, [data]);
    const late = reassemble([[0, piece(0, 400)], [61, piece(400)]]);
    assert.deepEqual([late.wholes, late.losses], [[], 1]);
  });

  test(`dnsqr keeps IPv${version} fragments in order, and ncap the whole datagram`, () => {
    const packets = [query(ends), piece(400), piece(0, 400)];
    const [{ message }] = capture(packets).records;
    const base64 = (bytes) => bytes.toString("base64");
    assert.deepEqual(message.response_packet, [piece(0, 400), piece(400)].map(base64));
    assert.deepEqual([message.response, message.udp_checksum], [
      base64(data.subarray(8)),
      "CORRECT",
    ]);
    const whole = version === 4 ? fragment(packet, 0) : packet;
    assert.equal(capture(packets, ["-T", "ncap"]).records[1].message.payload, base64(whole));
  });
}

test("a flood of stray fragments pushes out the oldest", () => {
  const packet = response({ size: 60_000 });
  const strays = Array.from({ length: 1300 }, (_, id) => fragment(packet, 0, 56_000, id));
  const ends = [1299, 0].map((id) => fragment(packet, 56_000, Infinity, id));
  const { wholes, losses } = reassemble([...strays, ...ends]);
  assert.equal(wholes.length, 1);
  assert.ok(losses >= strays.length - 64 * 2 ** 20 / 56_000, `${losses} losses`);
});

test("datagrams stay whole while the store wraps round under strays", () => {
  const packet = response({ size: 50_001 });
  const [first, last] = [fragment(packet, 0, 25_000), fragment(packet, 25_000)];
  const reassembler = new Reassembler(() => {});
  const datagram = new Datagram();
  const add = (piece, id) => {
    piece.writeUInt16BE(id, 4);
    datagram.parse(piece);
    return reassembler.add(datagram, { seconds: 0, nanoseconds: 0 });
  };
  for (let id = 0; id < 3000; id++) {
    add(first, id);
    if (id < 10 || id % 7 === 0) continue;
    assert.equal(add(last, id - 10).length, 2);
    assert.ok(packet.subarray(20).equals(datagram.bytes.subarray(20, datagram.end)));
  }
});

test("an incomplete datagram is spoken of, and is no failure", () => {
  const result = capture([query(), fragment(response({ size: 900 }), 0, 400)]);
  assert.deepEqual([outline(result), result.status], [["UNANSWERED_QUERY 1"], 0]);
  assert.match(result.stderr, /missing or clashing fragments: 1/);
});
