// What libzmq's socket monitor reports.
import type { Buffer } from "node:buffer";
import type { Curve } from "./curve.ts";

export const EVENT = {
  CONNECTED: 0x1,
  CONNECT_RETRIED: 0x4,
  ACCEPTED: 0x20,
  DISCONNECTED: 0x200,
  MONITOR_STOPPED: 0x400,
  HANDSHAKE_SUCCEEDED: 0x1000,
  HANDSHAKE_FAILED_PROTOCOL: 0x2000,
  HANDSHAKE_FAILED_AUTH: 0x4000,
};
const WRONG_KEY = 0x11000001;
const MECHANISM_MISMATCH = 0x11000002;

export interface SocketEvent {
  readonly type: number;
  /** A descriptor, or for a failure its cause. */
  readonly value: number;
  /** The other end, if it has an address. */
  readonly remote: string;
}

/** The frames are the type, the number of values, each value, and the two addresses. */
export function parseEvent(frames: readonly Buffer[]): SocketEvent {
  const remote = String(frames.at(-1));
  return {
    type: frames[0].readUint32LE(),
    value: frames[2].readUint32LE(),
    remote: remote.startsWith("tcp://") ? remote : "",
  };
}

/** Why a connection ended inside its handshake, from the failure that libzmq reported, if any. */
export function explainHandshake(
  failure: SocketEvent | undefined,
  curve: Curve | undefined,
): string {
  if (failure?.type === EVENT.HANDSHAKE_FAILED_AUTH) {
    return `it does not allow our CURVE key ${curve?.own.publicKey}; add that to its --curve-allow`;
  }
  if (failure?.value === WRONG_KEY) {
    return "it has a wrong CURVE key for this side; check its --curve-server";
  }
  if (failure?.value === MECHANISM_MISMATCH) {
    return curve ? "it does not use CURVE" : "it wants CURVE; give --curve-key and the other keys";
  }
  const keys = curve?.role === "client" ? " that --curve-server is its CURVE key," : "";
  return `check that it is ZeroMQ,${keys} and that both sides agree on pubsub or pushpull and ` +
    "on using CURVE";
}
