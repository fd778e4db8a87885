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
