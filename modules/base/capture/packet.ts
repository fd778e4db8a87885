import { writeBytesField, writeVarintField } from "../../../lib/bytes/protobuf.ts";
import type { PacketCodec } from "../../../lib/packet/codec.ts";

const PAYLOAD_TYPE = 1;
const PAYLOAD = 2;
/** The one payload type that there is. */
const IP = 1;

/** `base:packet` is an IP packet or fragment without its link layer. */
export const codec: PacketCodec = {
  subject: "IP packets",
  open: ({ out, finish }) => ({
    packet(frame) {
      writeVarintField(out, PAYLOAD_TYPE, IP);
      writeBytesField(out, PAYLOAD, frame.bytes, frame.networkStart, frame.end);
      finish(frame);
    },
  }),
  toPackets(record, time, writer) {
    const { bytes, start, end } = record.get("payload")!;
    writer.ip(time, bytes, start, end);
  },
};
