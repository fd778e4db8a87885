// Hits, which are nearly all of the traffic, are written and read in place. After the message's
// header, and after the module's name in an anomaly hit, comes:
//
//   NMSG  channel(2) kind(1) pad(1) field(2) value(2) vid(2) msgtype(2) seconds(4) nanos(4) unit
//   IP    channel(2) kind(1) pad(1) seconds(4) microseconds(4) size on the wire(4) packet

import { writeBytesField, writeVarint, writeVarintField } from "../bytes/protobuf.ts";
import { Sink } from "../bytes/sink.ts";
import { UnitDecoder } from "../codecs/unit-decoder.ts";
import type { InputLog } from "../engine/input.ts";
import { type Batch, COLUMNS, CRC, emptyEnvelope, ENTRY_END, ENTRY_START } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";
import { CRC_TAG } from "../wire/container-reader.ts";
import { splitUnit } from "../wire/fragments.ts";
import { beginUnit, endUnit } from "../wire/unit.ts";
import { deflateUnit } from "../wire/zlib.ts";
import {
  ANOMALY_NAME_SIZE,
  endMessage,
  HEADER_SIZE,
  MAX_BODY_SIZE,
  type MessageReader,
  opOf,
} from "./messages.ts";

const WATCH_HIT = opOf("watchHit");
const ANOMALY_HIT = opOf("anomalyHit");
const [NMSG_KIND, IP_KIND] = [0, 1];
const NMSG_PREFIX_SIZE = 20;
const IP_PREFIX_SIZE = 16;
const MAX_UNIT_SIZE = MAX_BODY_SIZE - NMSG_PREFIX_SIZE;

/** In place of a field's or a value's index: the hit is for no one field. */
export const NO_INDEX = 0xfff1;
/** In place of a field's index: the hit is for a payload that could not be decoded. */
export const ERROR_INDEX = 0xfff2;

// base:packet, whose fields are the kind of packet and its bytes.
const [BASE_VID, PACKET_MSGTYPE] = [1, 12];
const [PACKET_TYPE_FIELD, PACKET_FIELD, IP_PACKET_TYPE] = [1, 2, 1];

export function isHit(op: number): boolean {
  return op === WATCH_HIT || op === ANOMALY_HIT;
}

/** Why a payload is a hit: the watch's tag, and the indexes of the field and value that matched. */
export interface Match {
  tag: number;
  field: number;
  value: number;
}

/** Writes the payloads of one channel as watch hits. */
export class HitWriter {
  channel = 0;
  version = 0;
  /** Whether the client can put fragments together. */
  mayFragment = true;
  #fragmented = 0;

  /**
   * Writes payload `i` as a container of its own: one hit, or several if it needs fragments.
   * Returns false, and writes nothing, if it is too large for this client.
   */
  write(out: Sink, batch: Batch, i: number, match: Match): boolean {
    const { index } = batch;
    const start = this.#begin(out, batch, i, match);
    const unit = beginUnit(out);
    out.copy(batch.bytes, index[i * COLUMNS + ENTRY_START], index[i * COLUMNS + ENTRY_END]);
    out.byte(CRC_TAG);
    writeVarint(out, index[i * COLUMNS + CRC]);
    endUnit(out, unit, 0);
    if (out.length - unit <= MAX_UNIT_SIZE) {
      endMessage(out, start, WATCH_HIT, match.tag, this.version);
      return true;
    }
    const smaller = this.#makeFit(out.written().subarray(unit));
    out.length = start;
    for (const each of smaller) {
      const start = this.#begin(out, batch, i, match);
      out.copy(each);
      endMessage(out, start, WATCH_HIT, match.tag, this.version);
    }
    return smaller.length > 0;
  }

  /** A unit that is too large for a hit, as fragments, or else compressed if that is enough. */
  #makeFit(unit: Uint8Array): Uint8Array[] {
    if (this.mayFragment) return splitUnit(unit, MAX_UNIT_SIZE, this.#fragmented++);
    const compressed = new Sink();
    deflateUnit(compressed, unit);
    return compressed.length <= MAX_UNIT_SIZE ? [compressed.written()] : [];
  }

  #begin(out: Sink, batch: Batch, i: number, match: Match): number {
    out.reserve(HEADER_SIZE + NMSG_PREFIX_SIZE);
    const { view, length: start } = out;
    const at = start + HEADER_SIZE;
    view.setUint16(at, this.channel, true);
    view.setUint16(at + 2, NMSG_KIND, true);
    view.setUint16(at + 4, match.field, true);
    view.setUint16(at + 6, match.value, true);
    view.setUint16(at + 8, batch.vid(i), true);
    view.setUint16(at + 10, batch.msgtype(i), true);
    view.setUint32(at + 12, batch.seconds(i), true);
    view.setUint32(at + 16, batch.nanoseconds(i), true);
    out.length = at + NMSG_PREFIX_SIZE;
    return start;
  }
}

/** Gathers hits into batches, in their order. An IP packet becomes a `base:packet`. */
export class HitDecoder {
  readonly units: UnitDecoder;
  readonly #log: InputLog;
  readonly #packets = new BatchBuilder();
  readonly #packet = new Sink();
  readonly #envelope = { ...emptyEnvelope(), vid: BASE_VID, msgtype: PACKET_MSGTYPE };

  constructor(log: InputLog) {
    this.#log = log;
    this.units = new UnitDecoder(log);
  }

  /**
   * Copies in the hit that `hit` is at; a bad one is counted and reported. Returns false, and does
   * nothing, if it belongs in the next batch.
   */
  add(hit: MessageReader): boolean {
    const { bytes, end } = hit;
    const at = hit.start + HEADER_SIZE + (hit.op === ANOMALY_HIT ? ANOMALY_NAME_SIZE : 0);
    const kind = bytes[at + 2];
    if (kind === NMSG_KIND && end > at + NMSG_PREFIX_SIZE) {
      if (this.#packets.count > 0 || this.units.isFull) return false;
      this.units.add(bytes, at + NMSG_PREFIX_SIZE, end);
    } else if (kind === IP_KIND && end > at + IP_PREFIX_SIZE) {
      if (this.units.count > 0) return false;
      this.#addPacket(hit, at);
    } else {
      this.#log.reject("badUnits", "a hit holds neither NMSG nor an IP packet");
    }
    return true;
  }

  /** The payloads so far. The batch is good until the next `add`. */
  take(): Batch {
    const packets = this.#packets;
    return packets.count > 0 ? packets.take({ input: this.#log.name }) : this.units.take();
  }

  #addPacket({ bytes, view, end }: MessageReader, at: number): void {
    const start = at + IP_PREFIX_SIZE;
    const wholeSize = view.getUint32(at + 12, true);
    this.#log.counters.bytes += end - start;
    if (wholeSize > end - start) {
      const reason = `an IP packet is left out: ${end - start} of its ${wholeSize} bytes came`;
      return this.#log.reject("badRecords", reason);
    }
    const packet = this.#packet;
    packet.length = 0;
    writeVarintField(packet, PACKET_TYPE_FIELD, IP_PACKET_TYPE);
    writeBytesField(packet, PACKET_FIELD, bytes, start, end);
    this.#envelope.seconds = view.getUint32(at + 4, true);
    this.#envelope.nanoseconds = view.getUint32(at + 8, true) * 1000;
    this.#packets.add(this.#envelope, packet.bytes, 0, packet.length);
  }
}
