import { Buffer } from "node:buffer";
import { tryParseIpv4, tryParseIpv6 } from "../bytes/address.ts";
import { Sink } from "../bytes/sink.ts";
import { CLASS_IN, RR_TYPES } from "../dns/codes.ts";
import { type ContentVisitor, scanMessage, scanRdata } from "../dns/contents.ts";
import { parseName } from "../dns/name.ts";
import type { Value } from "../message/value.ts";
import { Datagram, TCP, UDP } from "../packet/datagram.ts";
import type { ContentEntry, TextKind } from "./content-table.ts";
import type { Fields } from "../message/fields.ts";
import { refusalOf } from "./refusal.ts";

// What a visitor looks for, and what a value may hold, as flags.
export const ADDRESSES = 1;
export const DOMAINS = 2;
export const EITHER = ADDRESSES | DOMAINS;

/** A visitor that may say what it looks for, so that the rest need not be read. */
export interface Seeker extends ContentVisitor {
  readonly seeks?: number;
}

/** Shows a visitor the addresses and domains in one value. True if the visitor ended the scan. */
export type ValueScanner = (visitor: Seeker, value: Value, record: Fields) => boolean;

const DNS_PORT = 53;
const TCP_LENGTH_SIZE = 2;

/** What the rdata of the commonest types can hold. */
const RDATA_HOLDS = new Uint8Array(256).fill(EITHER);
for (const name of ["A", "AAAA"]) RDATA_HOLDS[rrTypeNamed(name)] = ADDRESSES;
for (const name of ["NS", "CNAME", "SOA", "PTR", "MX"]) RDATA_HOLDS[rrTypeNamed(name)] = DOMAINS;
RDATA_HOLDS[rrTypeNamed("TXT")] = 0;

function rrTypeNamed(name: string): number {
  return RR_TYPES.parse(Buffer.from(name), 0, name.length);
}

const datagram = new Datagram();
const wire = new Sink();

/** The scanner for an entry's kind of content. What is malformed holds nothing. */
export function valueScanner(entry: ContentEntry): ValueScanner {
  const { kind, subfields = new Map() } = entry;
  switch (kind) {
    case "ip":
      return (visitor, { bytes, start, end }) => visitor.address(bytes, start, end);
    case "domain":
      return (visitor, { bytes, start, end }) => visitor.domain(bytes, start, end);
    case "rdata":
      return (visitor, { bytes, start, end }, record) => {
        const rrtype = rrTypeOf(entry, record);
        const holds = rrtype >>> 0 < RDATA_HOLDS.length ? RDATA_HOLDS[rrtype] : EITHER;
        if ((holds & (visitor.seeks ?? EITHER)) === 0) return false;
        const rrclass = (entry.rrclass && record.of(entry.rrclass))?.number ?? CLASS_IN;
        return scanRdata(visitor, bytes, start, end, rrtype, rrclass);
      };
    case "dns":
      return (visitor, { bytes, start, end }) => scanMessage(visitor, bytes, start, end);
    case "ip-dgram":
      return scanDatagram;
    case "json":
      return (visitor, value) => scanJson(visitor, value.text(), subfields);
    case "ip-ascii":
    case "domain-ascii":
    case "host":
      return (visitor, { bytes, start, end }) => scanText(visitor, kind, bytes, start, end);
    default:
      return () => false;
  }
}

/** The type of an entry's rdata in this record, or 0, which is no type. */
export function rrTypeOf({ rrtype }: ContentEntry, record: Fields): number {
  return (rrtype && record.of(rrtype))?.number ?? 0;
}

function scanDatagram(visitor: ContentVisitor, { bytes, start, end }: Value): boolean {
  if (!datagram.parse(bytes, start, end)) return false;
  const { source, destination, addressSize, protocol, payloadStart, payloadEnd } = datagram;
  if (visitor.address(bytes, source, source + addressSize)) return true;
  if (visitor.address(bytes, destination, destination + addressSize)) return true;
  if (datagram.sourcePort !== DNS_PORT && datagram.destinationPort !== DNS_PORT) return false;
  if (protocol === UDP) return scanMessage(visitor, bytes, payloadStart, payloadEnd);
  // Streams are not put together here, so only a segment that is one whole message is read.
  const size = payloadEnd - payloadStart - TCP_LENGTH_SIZE;
  return protocol === TCP && size > 0 && datagram.view.getUint16(payloadStart) === size &&
    scanMessage(visitor, bytes, payloadEnd - size, payloadEnd);
}

function scanText(
  visitor: ContentVisitor,
  kind: TextKind,
  text: Uint8Array,
  start: number,
  end: number,
): boolean {
  while (end > start && text[end - 1] <= 0x20) end--;
  while (start < end && text[start] <= 0x20) start++;
  if (start === end) return false;
  wire.length = 0;
  if (kind !== "domain-ascii") {
    const isAddress = tryParseIpv4(wire, text, start, end) || tryParseIpv6(wire, text, start, end);
    if (isAddress) return visitor.address(wire.bytes, 0, wire.length);
    if (kind === "ip-ascii") return false;
  }
  if (refusalOf(() => parseName(wire, text, start, end)) !== undefined) return false;
  return visitor.domain(wire.bytes, 0, wire.length);
}

/** Looks at the strings under the given keys, at any depth, also where they are in a list. */
function scanJson(visitor: ContentVisitor, json: string, keys: Map<string, TextKind>): boolean {
  const pending: [node: unknown, kind?: TextKind][] = [];
  try {
    pending.push([JSON.parse(json)]);
  } catch {
    return false;
  }
  for (const [node, kind] of pending) {
    if (typeof node === "string" && kind !== undefined) {
      const text = Buffer.from(node);
      if (scanText(visitor, kind, text, 0, text.length)) return true;
    } else if (typeof node === "object" && node !== null) {
      for (const [key, child] of Object.entries(node)) {
        pending.push([child, Array.isArray(node) ? kind : keys.get(key)]);
      }
    }
  }
  return false;
}
