// Writes the parts of a dnsqr record, which together follow the order of their field numbers.
import {
  DELIMITED,
  FIXED32,
  FIXED64,
  tagOf,
  VARINT,
  writeBytesField,
  writeFixed32,
  writeVarint,
  writeVarintField,
} from "../../../../lib/bytes/protobuf.ts";
import type { Sink } from "../../../../lib/bytes/sink.ts";
import type { Time } from "../../../../lib/bytes/time.ts";
import { type Datagram, TCP } from "../../../../lib/packet/datagram.ts";
import type { TimedFragment } from "../../../../lib/packet/fragments.ts";
import { copyWords } from "../../../../lib/bytes/copy.ts";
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
/** A tag of one byte, and a number or a length. */
const MAX_HEAD_SIZE = 6;

/** Writes the type, and then the addresses, ports and id that a query and its response share. */
export function writeFlow(out: Sink, type: number, datagram: Datagram, head: MessageHead): void {
  const { view, addressSize, source, destination, sourcePort, destinationPort } = datagram;
  const { isResponse } = head;
  const client = isResponse ? destination : source;
  const server = isResponse ? source : destination;
  out.reserve(7 * MAX_HEAD_SIZE + 2 * addressSize);
  const to = out.view;
  let at = putNumber(to, out.length, FIELDS.type, type);
  at = putSpan(to, at, FIELDS.queryIp, view, client, client + addressSize);
  at = putSpan(to, at, FIELDS.responseIp, view, server, server + addressSize);
  at = putNumber(to, at, FIELDS.proto, datagram.protocol);
  at = putNumber(to, at, FIELDS.queryPort, isResponse ? destinationPort : sourcePort);
  at = putNumber(to, at, FIELDS.responsePort, isResponse ? sourcePort : destinationPort);
  out.length = putNumber(to, at, FIELDS.id, head.id);
}

export function writeQuestion(out: Sink, { view }: Datagram, head: MessageHead): void {
  if (!head.hasQuestion) return;
  const { nameStart, nameEnd } = head;
  out.reserve(3 * MAX_HEAD_SIZE + nameEnd - nameStart);
  const to = out.view;
  let at = putSpan(to, out.length, FIELDS.qname, view, nameStart, nameEnd);
  at = putNumber(to, at, FIELDS.qtype, view.getUint16(nameEnd));
  out.length = putNumber(to, at, FIELDS.qclass, view.getUint16(nameEnd + 2));
}

/** Writes a datagram, or the fragments that it came in, and their times. */
export function writePackets(
  out: Sink,
  field: number,
  { view, start, end }: Datagram,
  time: Time,
  fragments: readonly TimedFragment[] | undefined,
): void {
  if (fragments === undefined) {
    out.reserve(MAX_HEAD_SIZE + end - start);
    out.length = putSpan(out.view, out.length, field, view, start, end);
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

// These serve the fields of every packet, whose numbers all fit a tag of one byte. They write to
// room that has been reserved, and return where they end.

function putNumber(to: DataView, at: number, field: number, value: number): number {
  return putHead(to, at, tagOf(field, VARINT), value);
}

function putSpan(
  to: DataView,
  at: number,
  field: number,
  from: DataView,
  start: number,
  end: number,
) {
  return copyWords(to, putHead(to, at, tagOf(field, DELIMITED), end - start), from, start, end);
}

function putHead(to: DataView, at: number, tag: number, value: number): number {
  to.setUint8(at++, tag);
  for (; value > 0x7f; value >>= 7) to.setUint8(at++, value | 0x80);
  to.setUint8(at, value);
  return at + 1;
}
