// Builds packets and capture files, with no help from the code under test.
import { Buffer } from "node:buffer";
import { nmsg } from "../support/run.ts";

export const CLIENT = "192.0.2.1";
export const SERVER = "198.51.100.53";
export const CLIENT6 = "2001:db8:0:0:0:0:0:1";
export const SERVER6 = "2001:db8:0:0:0:0:0:53";
/** 2023-11-14 22:13:20 UTC. */
export const EPOCH = 1_700_000_000;

export const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
export const u16 = (...values) => Buffer.from(values.flatMap((value) => [value >> 8, value]));
export const u32 = (...values) => u16(...values.flatMap((value) => [value >>> 16, value & 0xffff]));

function address(text) {
  if (!text.includes(":")) return Buffer.from(text.split(".").map(Number));
  return u16(...text.split(":").map((group) => parseInt(group, 16)));
}

function checksum(bytes) {
  let sum = 0;
  for (let i = 0; i < bytes.length; i += 2) sum += bytes[i] << 8 | (bytes[i + 1] ?? 0);
  return 0xffff - sum % 0xffff;
}

/** A DNS message. With a `name` of null it has no question; `size` pads it. */
export function dns({ id = 1, flags = 0, name = "www.example.com", type = 1, size = 0 } = {}) {
  const labels = name?.split(".").map((label) => join([label.length], label));
  const question = labels ? join(...labels, [0], u16(type, 1)) : [];
  const message = join(u16(id, flags, labels ? 1 : 0, 0, 0, 0), question);
  const padding = Array.from({ length: Math.max(size - message.length, 0) }, (_, i) => i % 251);
  return join(message, padding);
}

/** An IP packet. `fragment` is `{ id, offset, more }`. */
export function ip(from, to, protocol, data, fragment = undefined) {
  const addresses = join(address(from), address(to));
  const { id = 0, offset = 0, more = false } = fragment ?? {};
  if (from.includes(":")) {
    const body = fragment ? join([protocol, 0], u16(offset | +more), u32(id), data) : data;
    return join(u16(0x6000, 0, body.length), [fragment ? 44 : protocol, 64], addresses, body);
  }
  const place = offset / 8 | (more ? 0x2000 : 0);
  const header = join(u16(0x4500, 20 + data.length, id, place), [64, protocol, 0, 0], addresses);
  header.writeUInt16BE(checksum(header), 10);
  return join(header, data);
}

export function udp(from, to, fromPort, toPort, data, sum = undefined) {
  const size = 8 + data.length;
  const segment = join(u16(fromPort, toPort, size, 0), data);
  const pseudoHeader = join(address(from), address(to), u16(17, size));
  segment.writeUInt16BE(sum ?? checksum(join(pseudoHeader, segment)), 6);
  return ip(from, to, 17, segment);
}

export function tcp(from, to, fromPort, toPort, data = []) {
  return ip(from, to, 6, join(u16(fromPort, toPort, 0, 1, 0, 1, 0x5018, 512, 0, 0), data));
}

/** The "port unreachable" that answers an IPv4 packet. */
export function unreachable(from, to, packet) {
  return ip(from, to, 1, join([3, 3, 0, 0, 0, 0, 0, 0], packet.subarray(0, 28)));
}

export function query({ client = CLIENT, server = SERVER, port = 40_000, to = 53, ...rest } = {}) {
  return udp(client, server, port, to, dns(rest));
}

export function response(options = {}) {
  const { client = CLIENT, server = SERVER, port = 40_000, to = 53, flags = 0, sum } = options;
  return udp(server, client, to, port, dns({ ...options, flags: flags | 0x8000 }), sum);
}

/** The fragment of a packet that holds its data from `offset` up to `end`. */
export function fragment(packet, offset, end = Infinity, id = 7) {
  const isIpv4 = packet[0] >> 4 === 4;
  const text = (at) => {
    if (isIpv4) return packet.subarray(at, at + 4).join(".");
    return packet.toString("hex", at, at + 16).match(/..../g).join(":");
  };
  const [from, to, protocol, data] = isIpv4
    ? [text(12), text(16), packet[9], packet.subarray(20)]
    : [text(8), text(24), packet[6], packet.subarray(40)];
  return ip(from, to, protocol, data.subarray(offset, end), {
    id,
    offset,
    more: end < data.length,
  });
}

export const ethertype = (packet) => packet[0] >> 4 === 6 ? 0x86dd : 0x0800;

/** An Ethernet frame, with a VLAN tag of each of these ethertypes. */
export function ethernet(packet, tags = []) {
  const addresses = [2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2];
  return join(addresses, ...tags.map((tag) => u16(tag, 11)), u16(ethertype(packet)), packet);
}

const ordered = (bytes, isBig) => isBig ? bytes : bytes.reverse();
const words = (isBig, ...values) => join(...values.map((value) => ordered(u32(value), isBig)));
const halves = (isBig, ...values) => join(...values.map((value) => ordered(u16(value), isBig)));

/**
 * A pcap file. An entry is a packet, or `{ packet, at, snap }` with `at` in seconds after `epoch`.
 * By default packets are a millisecond apart.
 */
export function pcap(entries, options = {}) {
  const { linkType = 1, wrap = ethernet, isBig = false, isNano = false, epoch = EPOCH } = options;
  let microseconds = -1000;
  const records = entries.map((entry) => {
    const { packet, at, snap } = Buffer.isBuffer(entry) ? { packet: entry } : entry;
    const frame = wrap(packet);
    const kept = frame.subarray(0, snap);
    microseconds = at === undefined ? microseconds + 1000 : Math.round(at * 1e6);
    const fraction = isNano ? microseconds % 1e6 * 1000 + 789 : microseconds % 1e6;
    const seconds = epoch + Math.floor(microseconds / 1e6);
    return join(words(isBig, seconds, fraction, kept.length, frame.length), kept);
  });
  const magic = words(isBig, isNano ? 0xa1b23c4d : 0xa1b2c3d4);
  const header = join(magic, halves(isBig, 2, 4), words(isBig, 0, 0, 65_535, linkType));
  return Buffer.concat([header, ...records]);
}

/** The blocks of a pcapng file, in one byte order. */
export function pcapng(isBig = false) {
  const padded = (bytes) => join(bytes, Buffer.alloc(-bytes.length & 3));
  const block = (type, ...parts) => {
    const body = padded(join(...parts));
    return join(words(isBig, type, body.length + 12), body, words(isBig, body.length + 12));
  };
  const option = (code, value) => join(halves(isBig, code, value.length), padded(value));
  return {
    block,
    section: () => block(0x0a0d0d0a, words(isBig, 0x1a2b3c4d), halves(isBig, 1, 0), u32(-1, -1)),
    link: (type, { resolution, offset } = {}) =>
      block(
        1,
        halves(isBig, type, 0),
        u32(0),
        resolution === undefined ? [] : option(9, [resolution]),
        offset === undefined ? [] : option(14, ordered(u32(0, offset), isBig)),
      ),
    packet(link, ticks, frame) {
      const time = [ticks >> 32n, ticks & 0xffffffffn].map(Number);
      return block(6, words(isBig, link, ...time, frame.length, frame.length), frame);
    },
    simplePacket: (frame) => block(3, words(isBig, frame.length), frame),
  };
}

/** Runs `nmsg capture` on a file, or on the packets for one, with JSON as its output. */
export function capture(input, args = [], env = {}) {
  const file = Array.isArray(input) ? pcap(input) : input;
  return nmsg(["capture", "-p", "-", "-J", "-", ...args], { input: file, env });
}

/** Each dnsqr record as its type and id, such as `QUERY_RESPONSE 1`. */
export function outline({ records }) {
  return records.map(({ message: { type, id } }) => `${type.replace("UDP_", "")} ${id}`);
}
