import { controlFrame, START, STOP, writeFrame } from "../dnstap/frame-streams.ts";
import { DNSTAP } from "../dnstap/payloads.ts";
import type { Context } from "../engine/context.ts";
import type { Encoder } from "../engine/output.ts";
import { DataError } from "../errors.ts";
import { encodeEach } from "./record-encoder.ts";

/** Writes `base:dnstap` payloads as a Frame Streams file. */
export function dnstapEncoder(context: Context): Encoder {
  return {
    header: controlFrame(START),
    trailer: controlFrame(STOP),
    encode: encodeEach("dnstap", context, (out, batch, i) => {
      if (batch.vid(i) !== DNSTAP.vid || batch.msgtype(i) !== DNSTAP.msgtype) {
        throw new DataError("the format holds only base:dnstap; select that with -T");
      }
      // A frame of no bytes would read as the start of a control frame.
      if (batch.start(i) === batch.end(i)) throw new DataError("the payload is empty");
      writeFrame(out, batch.bytes, batch.start(i), batch.end(i));
    }),
  };
}
