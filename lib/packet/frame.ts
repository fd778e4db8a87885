import type { Time } from "../bytes/time.ts";

/** A captured frame, `bytes[start..end)`. One object serves every frame of an input in turn. */
export class Frame implements Time {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;
  /** Its size before any snap length cut it. */
  wireSize = 0;
  /** What its link layer is, by the numbers that capture files use. */
  linkType = 0;
  seconds = 0;
  nanoseconds = 0;
  /** Where the link layer's headers end, once they have been read. */
  networkStart = 0;
}

/** Where frames come from: a file's window, or the kernel's ring. */
export interface FrameSource {
  /** Fills in the next frame, which is good until the next call. False if none is at hand. */
  next(frame: Frame): boolean;
}

/** The snap length that cuts no jumbo or offloaded frame, and the most that libpcap reads. */
export const MAX_SNAP_LENGTH = 262_144;

/** Stamps a frame. Records keep whole microseconds, so that they are the same as nmsgtool's. */
export function stamp(frame: Frame, seconds: number, microseconds: number): void {
  const carry = microseconds < 1e6 ? 0 : Math.floor(microseconds / 1e6);
  frame.seconds = seconds + carry;
  frame.nanoseconds = (microseconds - carry * 1e6 | 0) * 1000;
}
