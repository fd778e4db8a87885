import type { Sink } from "../bytes/sink.ts";
import type { Time } from "../bytes/time.ts";
import type { FieldSource } from "../message/module.ts";
import type { Datagram } from "./datagram.ts";
import type { Frame } from "./frame.ts";
import type { CaptureOptions } from "./options.ts";
import type { TimedFragment } from "./fragments.ts";

/** Where a converter puts what it makes. */
export interface PayloadWriter {
  /** Holds the payload that is being written, from its first byte. */
  readonly out: Sink;
  /** Takes what has been written to `out` as one payload with this time, and empties `out`. */
  finish(time: Time): void;
}

/** When a converter is asked what is due: after a packet, on a quiet interface, or at the end. */
export type Occasion = "packet" | "idle" | "end";

/**
 * Turns the packets of one input into payloads. It has one of `frame`, `packet` and `datagram`,
 * for the layer that it works at. What it is given is gone once the call returns.
 */
export interface PacketConverter {
  /** Takes every Ethernet frame, also one that the snap length has cut. */
  frame?(frame: Frame): void;
  /** Takes every frame that holds a whole IP packet, from `frame.networkStart` on. */
  packet?(frame: Frame): void;
  /** Takes every whole IP datagram, with the fragments that it came in if it did. */
  datagram?(datagram: Datagram, time: Time, fragments?: readonly TimedFragment[]): void;
  /** Says which IP packets it wants at all. The rest do not count as having been seen. */
  wants?(packet: Datagram): boolean;
  /** Lets go of one thing that it holds, if any is due. It is called again until it says false. */
  release?(now: Time, occasion: Occasion): boolean;
}

/** Where a codec puts the packets that a payload holds. */
export interface PacketWriter {
  /** Takes an IPv4 or IPv6 packet. */
  ip(time: Time, bytes: Uint8Array, start: number, end: number): void;
  /** Takes an Ethernet frame that had `wireSize` bytes before any snap length cut it. */
  ethernet(time: Time, bytes: Uint8Array, start: number, end: number, wireSize: number): void;
}

/** What a message module gives to turn packets into its payloads, and back. */
export interface PacketCodec {
  /** What it makes payloads of, such as "DNS", for the message about a capture that has none. */
  readonly subject: string;
  /** Starts on one input. A wrong option is a `UsageError`. */
  open(writer: PayloadWriter, options: CaptureOptions): PacketConverter;
  /** Writes the packets of a record whose payload has this time. Bad data is a `DataError`. */
  toPackets(record: FieldSource, time: Time, writer: PacketWriter): void;
}
