// Writes the parts of a dnsqr record, which together follow the order of their field numbers.
import {
  FIXED32,
  FIXED64,
  tagOf,
  writeBytesField,
  writeFixed32,
  writeVarint,
  writeVarintField,
} from "../../../../lib/bytes/protobuf.ts";
import { readUint16, type Sink } from "../../../../lib/bytes/sink.ts";
import type { Time } from "../../../../lib/bytes/time.ts";
import { type Datagram, TCP } from "../../../../lib/packet/datagram.ts";
import type { TimedFragment } from "../../../../lib/packet/reassembler.ts";
import type { MessageHead } from "./message.ts";

export const TYPES = {
  UDP_QUERY_RESPONSE: 1,
  UDP_UNANSWERED_QUERY: 2,
  UDP_UNSOLICITED_RESPONSE: 3,
  TCP: 4,
  ICMP: 5,
  UDP_QUERY_ONLY: 6,
  UDP_RESPONSE_ONLY: 7,
} as const;

export const FIELDS = {
  type: 1,
  queryIp: 2,
  responseIp: 3,
  proto: 4,
  queryPort: 5,
  responsePort: 6,
  id: 7,
  qname: 8,
  qtype: 9,
  qclass: 10,
  rcode: 11,
  /** Each of these two is followed by a field of seconds and a field of nanoseconds. */
  queryPacket: 12,
  responsePacket: 15,
  tcp: 18,
  icmp: 19,
  timeout: 20,
  udpChecksum: 21,
  resolverAddressZeroed: 22,
} as const;

/** Where the type's value is in a record, and where the flow that follows it starts. */
export const TYPE_AT = 1;
export const FLOW_START = 2;

/** Writes the addresses, ports and id, which are the same bytes for a query and its response. */
export function writeFlow(out: Sink, datagram: Datagram, { isResponse, id }: MessageHead): void {
  const { bytes, addressSize, source, destination, sourcePort, destinationPort } = datagram;
  const client = isResponse ? destination : source;
  const server = isResponse ? source : destination;
  writeBytesField(out, FIELDS.queryIp, bytes, client, client + addressSize);
  writeBytesField(out, FIELDS.responseIp, bytes, server, server + addressSize);
  writeVarintField(out, FIELDS.proto, datagram.protocol);
  writeVarintField(out, FIELDS.queryPort, isResponse ? destinationPort : sourcePort);
  writeVarintField(out, FIELDS.responsePort, isResponse ? sourcePort : destinationPort);
  writeVarintField(out, FIELDS.id, id);
}

export function writeQuestion(out: Sink, { bytes }: Datagram, head: MessageHead): void {
  if (!head.hasQuestion) return;
  writeBytesField(out, FIELDS.qname, bytes, head.nameStart, head.nameEnd);
  writeVarintField(out, FIELDS.qtype, readUint16(bytes, head.nameEnd));
  writeVarintField(out, FIELDS.qclass, readUint16(bytes, head.nameEnd + 2));
}

/** Writes a datagram, or the fragments that it came in, and their times. */
export function writePackets(
  out: Sink,
  field: number,
  { bytes, start, end }: Datagram,
  time: Time,
  fragments: readonly TimedFragment[] | undefined,
): void {
  if (fragments === undefined) {
    writeBytesField(out, field, bytes, start, end);
    writeVarintField(out, field + 1, time.seconds);
    writeNanoseconds(out, field + 2, time);
    return;
  }
  for (const { packet } of fragments) writeBytesField(out, field, packet);
  for (const { seconds } of fragments) writeVarintField(out, field + 1, seconds);
  for (const fragment of fragments) writeNanoseconds(out, field + 2, fragment);
}

function writeNanoseconds(out: Sink, field: number, { nanoseconds }: Time): void {
  writeVarint(out, tagOf(field, FIXED32));
  writeFixed32(out, nanoseconds);
}

/** Writes how long a query has waited. */
export function writeTimeout(out: Sink, since: Time, now: Time): void {
  // The borrow comes before the division, because it changes how the sum is rounded.
  const borrow = now.nanoseconds < since.nanoseconds ? 1 : 0;
  const nanoseconds = now.nanoseconds - since.nanoseconds + borrow * 1e9;
  writeVarint(out, tagOf(FIELDS.timeout, FIXED64));
  out.reserve(8);
  out.view.setFloat64(out.length, now.seconds - since.seconds - borrow + nanoseconds / 1e9, true);
  out.length += 8;
}

/** Writes the whole record of a TCP or ICMP packet. Its required fields say nothing. */
export function writeLonePacket(out: Sink, { bytes, start, end, protocol }: Datagram): void {
  writeVarintField(out, FIELDS.type, protocol === TCP ? TYPES.TCP : TYPES.ICMP);
  writeBytesField(out, FIELDS.queryIp, bytes, 0, 0);
  writeBytesField(out, FIELDS.responseIp, bytes, 0, 0);
  writeVarintField(out, FIELDS.proto, protocol);
  writeVarintField(out, FIELDS.queryPort, 0);
  writeVarintField(out, FIELDS.responsePort, 0);
  writeVarintField(out, FIELDS.id, 0);
  writeBytesField(out, protocol === TCP ? FIELDS.tcp : FIELDS.icmp, bytes, start, end);
}
