// Builds Frame Streams and dnstap messages, with no help from the code under test.
import protobuf from "protobufjs/minimal.js";
import { join, u32 } from "./packets.ts";

export const frame = (bytes) => join(u32(bytes.length), bytes);

export function control(type, ...contentTypes) {
  const fields = contentTypes.map((name) => join(u32(1, name.length), name));
  return join(u32(0), frame(join(u32(type), ...fields)));
}

const DNSTAP = "protobuf:dnstap.Dnstap";
export const ACCEPT = control(1, DNSTAP);
export const START = control(2, DNSTAP);
export const STOP = control(3);
export const READY = control(4, "other", DNSTAP);
export const FINISH = control(5);

/** A dnstap message. Each time is `[seconds, nanoseconds]`, or left out. */
export function message(queryTime, responseTime = undefined, identity = "test") {
  const writer = protobuf.Writer.create();
  writer.uint32(1 << 3 | 2).string(identity).uint32(14 << 3 | 2).fork().uint32(1 << 3).uint32(6);
  for (const [field, time] of [[8, queryTime], [12, responseTime]]) {
    if (time) writer.uint32(field << 3).uint64(time[0]).uint32(field + 1 << 3 | 5).fixed32(time[1]);
  }
  return join(writer.ldelim().uint32(15 << 3).uint32(1).finish());
}
