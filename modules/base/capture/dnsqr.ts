import type { Time } from "../../../lib/bytes/time.ts";
import { DataError } from "../../../lib/errors.ts";
import type { FieldSource } from "../../../lib/message/module.ts";
import type { PacketCodec, PacketWriter } from "../../../lib/packet/codec.ts";
import { Matcher } from "./dnsqr/matcher.ts";

/** `base:dnsqr` is a DNS query over UDP with its response, or a TCP or ICMP packet about DNS. */
export const codec: PacketCodec = {
  subject: "DNS (--dns-port names other ports than 53)",
  open: (writer, options) => new Matcher(writer, options),
  toPackets(record, time, writer) {
    const single = record.get("tcp") ?? record.get("icmp");
    if (single !== undefined) return writer.ip(time, single.bytes, single.start, single.end);
    const count = writeSide(record, "query", time, writer) +
      writeSide(record, "response", time, writer);
    if (count === 0) throw new DataError("the record holds no packet");
  },
};

/** Writes the packets of one direction, each with its own time, and returns how many they are. */
function writeSide(
  record: FieldSource,
  side: "query" | "response",
  fallback: Time,
  writer: PacketWriter,
): number {
  let seconds = record.get(`${side}_time_sec`);
  let nanoseconds = record.get(`${side}_time_nsec`);
  let count = 0;
  for (let packet = record.get(`${side}_packet`); packet; packet = packet.next, count++) {
    const time = seconds && { seconds: seconds.number, nanoseconds: nanoseconds?.number ?? 0 };
    writer.ip(time ?? fallback, packet.bytes, packet.start, packet.end);
    seconds = seconds?.next;
    nanoseconds = nanoseconds?.next;
  }
  return count;
}
