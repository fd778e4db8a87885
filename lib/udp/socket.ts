// What a UDP endpoint needs of the runtime.
import type { UnitSocket } from "../codecs/unit-feed.ts";
import type { InputCounters } from "../engine/counters.ts";
import type { UdpAddress } from "./spec.ts";

export interface ListenOptions {
  /** The bytes of receive buffer to ask for. */
  readonly receiveBuffer: number;
  readonly sharePort: boolean;
}

/** A socket that sends to one address. */
export interface Sender {
  /** Hears that the network has returned a datagram, as it does from a port with no listener. */
  onBounce?: (error: Error) => void;
  /** Sends a datagram, or returns the system error that kept it from leaving. */
  send(datagram: Uint8Array): Error | undefined | Promise<Error | undefined>;
  /** Looks for a bounce now. Otherwise one may only show at the next `send`. */
  checkBounce(): void | Promise<void>;
  close(): void;
}

/** Both throw an `IoError` if the socket cannot be opened. */
export interface UdpSockets {
  listen(
    address: UdpAddress,
    options: ListenOptions,
    counters: InputCounters,
  ): UnitSocket | Promise<UnitSocket>;
  openSender(address: UdpAddress): Sender;
}
