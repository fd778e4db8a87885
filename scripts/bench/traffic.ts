// A capture of a resolver's traffic with authoritative servers.
import { Buffer } from "node:buffer";
import { parseAddress } from "../../lib/bytes/address.ts";
import { Sink } from "../../lib/bytes/sink.ts";
import { RR_TYPES } from "../../lib/dns/codes.ts";
import { parseName } from "../../lib/dns/name.ts";
import { parseRdata } from "../../lib/dns/rdata-parser.ts";
import type { Random } from "./random.ts";

const IN = 1;
const UDP = 17;
const EXCHANGES_PER_SECOND = 5000;
/** How many queries later a response comes. */
const RESPONSE_LAG = 200;
const EDNS = Buffer.from("00002904d0000080000000", "hex");
const POINTER_TO_QUESTION = 0xc00c;

type RecordSet = readonly [owner: string, rrtype: string, rdata: readonly string[]];

function span(text: string): [Uint8Array, number, number] {
  return [Buffer.from(text), 0, text.length];
}

function dnsMessage(id: number, flags: number, question: RecordSet, ...sections: RecordSet[][]) {
  const out = new Sink();
  const counts = [0, 1, 2].map((i) => (sections[i] ?? []).flatMap((set) => set[2]).length);
  for (const word of [id, flags, 1, counts[0], counts[1], counts[2] + 1]) out.uint16(word);
  parseName(out, ...span(question[0]));
  out.uint32(RR_TYPES.parse(...span(question[1])) << 16 | IN);
  for (const [owner, typeName, rdata] of sections.flat()) {
    const rrtype = RR_TYPES.parse(...span(typeName));
    for (const text of rdata) {
      if (owner === question[0]) out.uint16(POINTER_TO_QUESTION);
      else parseName(out, ...span(owner));
      out.uint32(rrtype << 16 | IN);
      out.uint32(300);
      out.uint16(0);
      const start = out.length;
      parseRdata(out, ...span(text), rrtype);
      out.view.setUint16(start - 2, out.length - start);
    }
  }
  out.copy(EDNS);
  return out.written();
}

function response(random: Random, id: number, question: RecordSet, zone: string): Uint8Array {
  const set = (
    owner: string,
    rrtype: string,
  ): RecordSet => [owner, rrtype, random.rdata(rrtype, zone)];
  const kind = random.integer(0, 9);
  if (kind === 0) return dnsMessage(id, 0x8403, question, [], [set(zone, "SOA")]);
  if (kind <= 2) {
    const servers = set(zone, "NS");
    const glue = servers[2].flatMap((server) => [set(server, "A"), set(server, "AAAA")]);
    return dnsMessage(id, 0x8000, question, [], [servers], glue);
  }
  const alias = kind <= 4 ? [set(question[0], "CNAME")] : [];
  return dnsMessage(id, 0x8400, question, [
    ...alias,
    set(alias[0]?.[2][0] ?? question[0], question[1]),
  ]);
}

function checksum(bytes: Uint8Array, sum = 0): number {
  for (let i = 0; i < bytes.length; i += 2) sum += bytes[i] << 8 | (bytes[i + 1] ?? 0);
  return 0xffff - sum % 0xffff;
}

function frame(from: string, to: string, ports: readonly number[], data: Uint8Array): Uint8Array {
  const out = new Sink();
  const size = 8 + data.length;
  const isIpv6 = from.includes(":");
  out.copy(Buffer.from("020000000001020000000002", "hex"));
  const header = isIpv6
    ? [0x86dd, 0x6000, 0, size, 0x1140]
    : [0x0800, 0x4500, 20 + size, 0, 0x4000, 0x4011, 0];
  for (const word of header) out.uint16(word);
  const addresses = out.length;
  for (const address of [from, to]) parseAddress(out, ...span(address));
  const udp = out.length;
  if (!isIpv6) out.view.setUint16(24, checksum(out.bytes.subarray(14, udp)));
  for (const word of [...ports, size, 0]) out.uint16(word);
  out.copy(data);
  out.view.setUint16(udp + 6, checksum(out.bytes.subarray(addresses, out.length), UDP + size));
  return out.written();
}

/** The pieces of a pcap file with this many queries, of which one in a hundred goes unanswered. */
export function* capture(random: Random, count: number, start: number): Iterable<Uint8Array> {
  const words = (...values: number[]) => new Uint8Array(Uint32Array.from(values).buffer);
  const pending: (Uint8Array | undefined)[] = [];
  yield words(0xa1b2c3d4, 0x00040002, 0, 0, 0xffff, 1);
  for (let i = 0; i < count + RESPONSE_LAG; i++) {
    const due = [i >= RESPONSE_LAG ? pending.shift() : undefined];
    if (i < count) {
      const [resolver, server] = i % 5
        ? ["192.0.2.53", random.ipv4()]
        : ["2001:db8::53", random.ipv6()];
      const [zone, id, port] = [random.zone(), random.integer(0, 0xffff), random.integer(1e4, 6e4)];
      const qtype = random.pick(["A", "A", "A", "A", "AAAA", "AAAA", "MX", "TXT"]);
      const question: RecordSet = [random.host(zone), qtype, []];
      due.push(frame(resolver, server, [port, 53], dnsMessage(id, 0x0010, question)));
      const answer = frame(server, resolver, [53, port], response(random, id, question, zone));
      pending.push(i % 100 === 99 ? undefined : answer);
    }
    const seconds = start + Math.floor(i / EXCHANGES_PER_SECOND);
    const microseconds = i % EXCHANGES_PER_SECOND * (1e6 / EXCHANGES_PER_SECOND);
    for (const packet of due) {
      if (packet) {
        yield Buffer.concat([words(seconds, microseconds, packet.length, packet.length), packet]);
      }
    }
  }
}
