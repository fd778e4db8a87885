import { readUint16 } from "../../../../lib/bytes/sink.ts";
import type { Datagram } from "../../../../lib/packet/datagram.ts";

const HEADER_SIZE = 12;
const POINTER = 0xc0;
const TYPE_AND_CLASS_SIZE = 4;

/** What pairing needs of a DNS message. One object serves every message in turn. */
export class MessageHead {
  id = 0;
  isResponse = false;
  recursionDesired = 0;
  rcode = 0;
  /** Whether it has exactly one question. Its type and class then follow its name. */
  hasQuestion = false;
  nameStart = 0;
  nameEnd = 0;

  /** False if the header or the question is cut short. */
  read({ bytes, payloadStart: start, payloadEnd: end }: Datagram): boolean {
    let at = start + HEADER_SIZE;
    if (at > end) return false;
    this.id = readUint16(bytes, start);
    this.isResponse = bytes[start + 2] >= 0x80;
    this.recursionDesired = bytes[start + 2] & 1;
    this.rcode = bytes[start + 3] & 15;
    this.hasQuestion = readUint16(bytes, start + 4) === 1 && at < end;
    if (!this.hasQuestion) return true;
    // The name is recorded as it stands, valid or not: a sensor is there to see odd traffic too.
    this.nameStart = at;
    while (at < end && bytes[at] !== 0 && bytes[at] < POINTER) at += bytes[at] + 1;
    this.nameEnd = at + (at < end && bytes[at] >= POINTER ? 2 : 1);
    return this.nameEnd + TYPE_AND_CLASS_SIZE <= end;
  }
}
