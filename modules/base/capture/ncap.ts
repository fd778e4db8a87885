import { writeBytesField, writeVarintField } from "../../../lib/bytes/protobuf.ts";
import type { PacketCodec } from "../../../lib/packet/codec.ts";
import { UDP } from "../../../lib/packet/datagram.ts";
import { rebuildLegacyPacket } from "./ncap-legacy.ts";

const TYPE = 1;
const PAYLOAD = 2;
const TYPES = { IPV4: 0, IPV6: 1, Legacy: 2 };

/** `base:ncap` is a UDP datagram with its IP header, put together if it came in fragments. */
export const codec: PacketCodec = {
  subject: "UDP datagrams",
  open: ({ out, finish }) => ({
    datagram({ bytes, start, end, version, protocol, hasTransport }, time) {
      if (protocol !== UDP || !hasTransport) return;
      writeVarintField(out, TYPE, version === 4 ? TYPES.IPV4 : TYPES.IPV6);
      writeBytesField(out, PAYLOAD, bytes, start, end);
      finish(time);
    },
  }),
  toPackets(record, time, writer) {
    const isLegacy = record.get("type")!.number === TYPES.Legacy;
    const { bytes, start, end } = isLegacy ? rebuildLegacyPacket(record) : record.get("payload")!;
    writer.ip(time, bytes, start, end);
  },
};
