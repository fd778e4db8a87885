// Test data made with protobufjs and pako, so that it owes nothing to the code under test.
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { deflate } from "pako";
import protobuf from "protobufjs";
import { ROOT } from "./run.ts";

const root = new protobuf.Root().loadSync(join(ROOT, "proto/nmsg.proto"), { keepCase: true });
export const Nmsg = root.lookupType("Nmsg");
export const NmsgFragment = root.lookupType("NmsgFragment");

/** CRC-32C a bit at a time, with its bytes swapped. */
export function swappedCrc(bytes) {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc >>> 1 ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  const word = Buffer.alloc(4);
  word.writeInt32LE(~crc);
  return word.readUint32BE();
}

/** A `base:logline` payload whose message is this text. */
export function logline(text, envelope = {}) {
  const payload = protobuf.Writer.create().uint32(2 << 3 | 2).bytes(Buffer.from(`${text}\0`))
    .finish();
  return { vid: 1, msgtype: 6, time_sec: 1_700_000_000, time_nsec: 5, payload, ...envelope };
}

/** The texts "line 0", "line 1" and so on. */
export function lines(count, from = 0) {
  return Array.from({ length: count }, (_, i) => `line ${from + i}`);
}

export function header(flags, size) {
  const bytes = Buffer.from([...Buffer.from("NMSG"), flags, 2, 0, 0, 0, 0]);
  bytes.writeUint32BE(size, 6);
  return bytes;
}

export function body(payloads, extra = {}) {
  const payload_crcs = payloads.map(({ payload }) => swappedCrc(payload));
  return Buffer.from(Nmsg.encode({ payloads, payload_crcs, ...extra }).finish());
}

export function compressed(bytes, declaredSize = bytes.length) {
  const size = Buffer.alloc(4);
  size.writeUint32BE(declaredSize);
  return Buffer.concat([size, deflate(bytes)]);
}

export function unit(bytes, flags = 0) {
  return Buffer.concat([header(flags, bytes.length), bytes]);
}

/** One container with a logline for each text. */
export function container(texts, extra) {
  return unit(body(texts.map((text) => logline(text)), extra));
}

export function fragments(bytes, size, id = 7, flags = 0) {
  const last = Math.ceil(bytes.length / size) - 1;
  const crc = swappedCrc(bytes);
  return Array.from({ length: last + 1 }, (_, current) => {
    const fragment = bytes.subarray(current * size, (current + 1) * size);
    return unit(NmsgFragment.encode({ id, current, last, fragment, crc }).finish(), flags | 2);
  });
}

/** The units of a file. */
export function unitsOf(bytes) {
  const file = Buffer.from(bytes);
  const units = [];
  for (let at = 0; at < file.length; at += 10 + units.at(-1).body.length) {
    units.push({
      flags: file[at + 4],
      body: file.subarray(at + 10, at + 10 + file.readUint32BE(at + 6)),
    });
  }
  return units;
}

/** The texts of loglines printed as JSON. */
export function textsOf(records) {
  return records.map((record) => record.message.message);
}

/** The counters of the summary line that starts with `label`. */
export function summary(stderr, label = "total") {
  const line = stderr.split("\n").findLast((each) => each.startsWith(`nmsg: ${label}`)) ?? "";
  return Object.fromEntries([...line.matchAll(/(\w+)=(\d+)/g)].map(([, k, v]) => [k, Number(v)]));
}
