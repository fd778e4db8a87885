import { writeBytesField, writeVarintField } from "../../../lib/bytes/protobuf.ts";
import type { PacketCodec } from "../../../lib/packet/codec.ts";

const PAYLOAD = 1;
const LEN_FRAME = 2;

/** `base:pkt` is an Ethernet frame as it was captured. */
export const codec: PacketCodec = {
  subject: "Ethernet frames",
  open: ({ out, finish }) => ({
    frame(frame) {
      writeBytesField(out, PAYLOAD, frame.bytes, frame.start, frame.end);
      writeVarintField(out, LEN_FRAME, frame.wireSize);
      finish(frame);
    },
  }),
  toPackets(record, time, writer) {
    const { bytes, start, end } = record.get("payload")!;
    writer.ethernet(time, bytes, start, end, record.get("len_frame")?.number ?? end - start);
  },
};
