import { Sink } from "../bytes/sink.ts";
import type { Time } from "../bytes/time.ts";
import type { Context } from "../engine/context.ts";
import type { Encoder } from "../engine/output.ts";
import { DataError } from "../errors.ts";
import { Fields } from "../message/fields.ts";
import type { MessageType } from "../message/registry.ts";
import type { PacketCodec, PacketWriter } from "../packet/codec.ts";
import { ETHERNET, ETHERNET_HEADER_SIZE, ETHERTYPE_IPV4, ETHERTYPE_IPV6 } from "../packet/link.ts";
import { pcapHeader, writeRecordHeader } from "../packet/pcap.ts";
import { emptyEnvelope } from "../wire/batch.ts";
import { encodeEach } from "./record-encoder.ts";

const NO_ADDRESSES = new Uint8Array(ETHERNET_HEADER_SIZE - 2);

/** A file has one link type, and must hold `pkt` too, so IP packets get an Ethernet header. */
class EthernetWriter implements PacketWriter {
  out = new Sink(0);

  ip(time: Time, bytes: Uint8Array, start: number, end: number): void {
    const size = ETHERNET_HEADER_SIZE + end - start;
    writeRecordHeader(this.out, time, size, size);
    this.out.copy(NO_ADDRESSES);
    this.out.uint16(start < end && bytes[start] >> 4 === 6 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4);
    this.out.copy(bytes, start, end);
  }

  ethernet(time: Time, bytes: Uint8Array, start: number, end: number, wireSize: number): void {
    writeRecordHeader(this.out, time, end - start, Math.max(wireSize, end - start));
    this.out.copy(bytes, start, end);
  }
}

/** Writes the packets that payloads hold as a pcap file. */
export async function pcapEncoder(context: Context): Promise<Encoder> {
  const { registry } = context;
  const readers = new Map<MessageType | undefined, { codec: PacketCodec; fields: Fields }>();
  for (const type of registry.types) {
    const codec = await type.module.packets?.();
    if (codec !== undefined) readers.set(type, { codec, fields: new Fields(type) });
  }
  const names = [...readers.keys()].map((type) => type!.name).join(", ");
  const writer = new EthernetWriter();
  const envelope = emptyEnvelope();
  return {
    header: pcapHeader(ETHERNET),
    encode: encodeEach("pcap", context, (out, batch, i) => {
      const reader = readers.get(registry.byId(batch.vid(i), batch.msgtype(i)));
      if (reader === undefined) throw new DataError(`only ${names} hold packets; select with -T`);
      const record = reader.fields.decode(batch.bytes, batch.start(i), batch.end(i));
      writer.out = out;
      reader.codec.toPackets(record, batch.envelope(i, envelope), writer);
    }),
  };
}
