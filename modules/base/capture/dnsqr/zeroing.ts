import { DELIMITED, ProtoReader, writeVarintField } from "../../../../lib/bytes/protobuf.ts";
import type { Sink } from "../../../../lib/bytes/sink.ts";
import { Datagram } from "../../../../lib/packet/datagram.ts";
import { FIELDS } from "./record.ts";

const reader = new ProtoReader();
const packet = new Datagram();

/** Zeroes the querier's address in a finished record and its packets' IP headers, and says so. */
export function zeroResolverAddress(record: Sink): void {
  const { bytes } = record;
  reader.reset(bytes, 0, record.length);
  while (reader.at < reader.end) {
    const tag = reader.varint();
    if ((tag & 7) !== DELIMITED) {
      reader.skip(tag);
      continue;
    }
    const field = tag >>> 3;
    const start = reader.delimited();
    if (field === FIELDS.queryIp) {
      bytes.fill(0, start, reader.at);
    } else if (field === FIELDS.queryPacket || field === FIELDS.responsePacket) {
      packet.parse(bytes, start, reader.at);
      const address = field === FIELDS.queryPacket ? packet.source : packet.destination;
      bytes.fill(0, address, address + packet.addressSize);
    }
  }
  writeVarintField(record, FIELDS.resolverAddressZeroed, 1);
}
