import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as fc from "fast-check";
import { ByteReader } from "../../lib/bytes/byte-reader.ts";
import { Sink } from "../../lib/bytes/sink.ts";
import { readCapture } from "../../lib/codecs/capture-stream.ts";
import { readDnstap } from "../../lib/codecs/dnstap-stream.ts";
import { InputLog } from "../../lib/engine/input.ts";
import { Fields } from "../../lib/message/fields.ts";
import { Registry } from "../../lib/message/registry.ts";
import { Datagram } from "../../lib/packet/datagram.ts";
import { codec } from "../../modules/base/capture/dnsqr.ts";
import { BUILT_IN_TYPES } from "../../modules/mod.ts";
import { frame, message, START, STOP } from "./frames.ts";
import * as make from "./packets.ts";
import { mixedTraffic } from "./traffic.ts";

const registry = new Registry(BUILT_IN_TYPES);
const report = { badData() {}, warn() {}, debug() {} };

/** Reads a file that comes in these chunks, and returns its payloads. */
async function read(decode, chunks, options = {}) {
  const log = new InputLog("test", "file", report);
  const payloads = [];
  for await (const batch of decode(ByteReader.from(chunks), log, { registry, report }, options)) {
    for (let i = 0; i < batch.count; i++) {
      payloads.push(batch.bytes.slice(batch.start(i), batch.end(i)));
    }
  }
  return payloads;
}

const traffic = mixedTraffic(3, 30);
const ng = make.pcapng();
const blocks = traffic.map(({ packet }, i) => ng.packet(0, BigInt(i) * 10n ** 9n, packet));
const files = {
  pcap: [readCapture, make.pcap(traffic)],
  pcapng: [readCapture, make.join(ng.section(), ng.link(101, { resolution: 9 }), ...blocks)],
  dnstap: [readDnstap, make.join(START, ...[1, 2, 3].map((n) => frame(message([n, n]))), STOP)],
};

for (const [name, [decode, file]] of Object.entries(files)) {
  test(`${name} reads the same a byte at a time`, async () => {
    const whole = await read(decode, [file]);
    assert.ok(whole.length > 0);
    assert.deepEqual(await read(decode, [...file].map((byte) => Uint8Array.of(byte))), whole);
  });

  test(`mutated ${name} never throws or hangs`, async () => {
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0x2c, 0x45, 0x60, 0xff));
    const changes = fc.array(fc.tuple(fc.nat(), byte), { maxLength: 40, size: "max" });
    const types = fc.constantFrom("dnsqr", "dnsqr", "ncap", "packet");
    const property = fc.property(changes, types, async (edits, type) => {
      const mutated = Buffer.from(file);
      for (const [at, value] of edits) mutated[at % mutated.length] = value;
      const options = { type, zeroResolverAddress: true, qnamesExclude: ["net"] };
      const payloads = await read(decode, [mutated], options);
      const fields = new Fields(registry.require(type));
      if (decode === readDnstap) return;
      for (const payload of payloads) fields.decode(payload, 0, payload.length);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
}

/** A dnsqr converter by itself. `feed` gives it a packet, and `types` has what it has written. */
function matcher(options = {}) {
  const out = new Sink();
  const types = [];
  const finish = () => {
    types.push(out.bytes[1]);
    out.length = 0;
  };
  const converter = codec.open({ out, finish }, options);
  const datagram = new Datagram();
  const time = { seconds: 0, nanoseconds: 0 };
  const feed = (packet) => {
    datagram.parse(packet);
    converter.datagram(datagram, time);
    while (converter.release(time, "packet"));
  };
  return { feed, count: (wanted) => types.filter((type) => type === wanted).length };
}
const [PAIR, UNANSWERED, UNSOLICITED] = [1, 2, 3];
/** Where the first label of the question is in an IPv4 packet. */
const LABEL = 41;

test("a flood of one flow with ever new names fills the table to its limit, and still pairs", () => {
  const { feed, count } = matcher();
  const [query, response] = [make.query(), make.response()];
  const named = (packet, n) => (packet.writeUIntBE(n, LABEL, 3), packet);
  for (let n = 0; n < 400_000; n++) feed(named(query, n));
  assert.equal(count(UNANSWERED), 400_000 - 131_072);
  for (let n = 400_000; n-- > 0;) feed(named(response, n));
  assert.deepEqual([count(PAIR), count(UNSOLICITED)], [131_072, 400_000 - 131_072]);
});

test("a flood of huge queries fills the table to its limit in bytes", () => {
  const { feed, count } = matcher();
  const query = make.query({ size: 60_000 });
  for (let n = 0; n < 2000; n++) feed(query);
  const held = (2000 - count(UNANSWERED)) * query.length / 2 ** 20;
  assert.ok(held > 47 && held <= 48, `${held} MiB`);
});
