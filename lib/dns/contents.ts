import { Sink } from "../bytes/sink.ts";
import * as Kind from "./kinds.ts";
import { fieldEnd, holdsInClass, layoutOf } from "./layouts.ts";
import { ADDITIONAL, ANSWER, DnsMessage } from "./message.ts";
import { unpackName } from "./name.ts";
import { scanHints } from "./svc-params.ts";

/** What is shown the addresses and names in DNS data. Returning true stops the scan. */
export interface ContentVisitor {
  /** An address of 4 or 16 bytes. */
  address(bytes: Uint8Array, start: number, end: number): boolean;
  /** An uncompressed name, with its root. The bytes are on loan until this returns. */
  domain(bytes: Uint8Array, start: number, end: number): boolean;
}

const message = new DnsMessage();
const unpacked = new Sink();

/**
 * Visits each question name, each owner name, and each address and name in rdata. True if the
 * visitor stopped the scan. A malformed message is scanned as far as it can be read.
 */
export function scanMessage(
  visitor: ContentVisitor,
  bytes: Uint8Array,
  start: number,
  end: number,
): boolean {
  message.index(bytes, start, end);
  for (let record = 0; record < message.after(ADDITIONAL); record++) {
    unpacked.length = 0;
    unpackName(unpacked, bytes, start, message.owner(record), end);
    if (visitor.domain(unpacked.bytes, 0, unpacked.length)) return true;
    if (record < message.first(ANSWER)) continue;
    const rrtype = message.rrtype(record);
    const rrclass = message.rrclass(record);
    const at = message.rdataStart(record);
    if (scanRdata(visitor, bytes, at, message.rdataEnd(record), rrtype, rrclass, start)) {
      return true;
    }
  }
  return false;
}

/**
 * Visits each address and name in rdata, up to its first fault. True if the visitor stopped the
 * scan. Multicast DNS and dynamic updates put other things in the class, so every class is read.
 *
 * @param messageStart What compression pointers count from. By default each leads past the end,
 * and so is refused.
 */
export function scanRdata(
  visitor: ContentVisitor,
  bytes: Uint8Array,
  start: number,
  end: number,
  rrtype: number,
  rrclass: number,
  messageStart: number = end,
): boolean {
  const layout = layoutOf(rrtype);
  if (layout === undefined) return false;
  const { kinds } = layout;
  for (let i = 0, at = start, next; i < kinds.length && at < end; i++, at = next) {
    const kind = kinds[i];
    unpacked.length = 0;
    next = kind === Kind.NAME
      ? unpackName(unpacked, bytes, messageStart, at, end)
      : fieldEnd(kind, bytes, at, end);
    if (next < 0) return false;
    switch (kind) {
      case Kind.NAME:
        if (visitor.domain(unpacked.bytes, 0, unpacked.length)) return true;
        break;
      case Kind.IPV4:
      case Kind.IPV6:
        // Chaosnet has an A record of its own, which is longer and holds no IP address.
        return (next === end || holdsInClass(layout, rrclass)) && visitor.address(bytes, at, next);
      case Kind.IPV4_NUMBER:
        return visitor.address(bytes, at, next);
      case Kind.IPV6_SUFFIX:
        if (bytes[at] === 0 && visitor.address(bytes, at + 1, next)) return true;
        break;
      case Kind.SVC_PARAMS:
        return scanHints(visitor, bytes, at, end);
    }
  }
  return false;
}
