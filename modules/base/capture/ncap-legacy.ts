import { Sink } from "../../../lib/bytes/sink.ts";
import { DataError } from "../../../lib/errors.ts";
import type { FieldSource } from "../../../lib/message/module.ts";
import { sealIpv4Header, sumTransport, sumWords } from "../../../lib/packet/checksum.ts";
import {
  Datagram,
  ICMP,
  ICMP_HEADER_SIZE,
  IPV4_HEADER_SIZE,
  TCP,
  TCP_HEADER_SIZE,
  UDP,
  UDP_HEADER_SIZE,
} from "../../../lib/packet/datagram.ts";

/** By the field `ltype`. */
const TRANSPORTS = [
  { protocol: UDP, headerSize: UDP_HEADER_SIZE, checksumOffset: 6 },
  { protocol: TCP, headerSize: TCP_HEADER_SIZE, checksumOffset: 16 },
  { protocol: ICMP, headerSize: ICMP_HEADER_SIZE, checksumOffset: 2 },
];
const HOP_LIMIT = 64;
/** A header of five words, with the flags PSH and ACK. */
const TCP_SIZE_AND_FLAGS = 0x5018;

const out = new Sink();
const packet = new Datagram();

/**
 * A legacy record kept only addresses, ports and data. This makes up headers for them. The result
 * is good until the next call.
 */
export function rebuildLegacyPacket(record: FieldSource): Datagram {
  const [source, destination] = [record.get("srcip"), record.get("dstip")];
  const data = record.get("payload")!;
  const transport = TRANSPORTS[record.get("ltype")?.number ?? 0];
  if (transport === undefined) throw new DataError("the record's ltype is unknown");
  if (!source || source.length !== destination?.length || ![4, 16].includes(source.length)) {
    throw new DataError("the record lacks its two addresses");
  }
  const { protocol, headerSize, checksumOffset } = transport;
  const size = headerSize + data.length;
  if (IPV4_HEADER_SIZE + size > 0xffff) throw new DataError("the data is too large for a packet");

  const ipHeader = source.length === 4
    ? [0x4500, IPV4_HEADER_SIZE + size, 0, 0, HOP_LIMIT << 8 | protocol, 0]
    : [0x6000, 0, size, protocol << 8 | HOP_LIMIT];
  // The two numbers are ports, or ICMP's type and code.
  const [first, second] = ["lint0", "lint1"].map((name) => record.get(name)?.number ?? 0);
  const transportHeader = protocol === UDP
    ? [first, second, size, 0]
    : protocol === TCP
    ? [first, second, 0, 0, 0, 0, TCP_SIZE_AND_FLAGS, 0xffff, 0, 0]
    : [first << 8 | second & 0xff, 0, 0, 0];
  out.length = 0;
  for (const word of ipHeader) out.uint16(word);
  for (const { bytes, start, end } of [source, destination]) out.copy(bytes, start, end);
  for (const word of transportHeader) out.uint16(word);
  out.copy(data.bytes, data.start, data.end);

  packet.parse(out.bytes, 0, out.length);
  const { view, transportStart, end } = packet;
  const sum = protocol === ICMP ? sumWords(view, transportStart, end) : sumTransport(packet, size);
  // To UDP a checksum of 0 means none, and 0xffff is the same number in one's complement.
  view.setUint16(transportStart + checksumOffset, ~sum & 0xffff || 0xffff);
  if (packet.version === 4) sealIpv4Header(view, 0, transportStart);
  return packet;
}
