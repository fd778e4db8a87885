import { asView, readUint16, readUint32 } from "../bytes/sink.ts";

export const ICMP = 1;
export const TCP = 6;
export const UDP = 17;
export const IPV4_HEADER_SIZE = 20;
export const IPV6_HEADER_SIZE = 40;
export const FRAGMENT_HEADER_SIZE = 8;
export const UDP_HEADER_SIZE = 8;
export const TCP_HEADER_SIZE = 20;
export const ICMP_HEADER_SIZE = 8;

// IPv6 extension headers.
const HOP_BY_HOP = 0;
const ROUTING = 43;
const FRAGMENT = 44;
const AUTHENTICATION = 51;
const DESTINATION_OPTIONS = 60;

/**
 * Where the parts of an IPv4 or IPv6 packet lie in `bytes`. One object serves every packet in
 * turn, and holds no copy.
 */
export class Datagram {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  /** The end of what was captured, which takes in any padding from the link layer. */
  end = 0;
  /** Where the IP header says that the packet ends. It is past `end` in a packet that was cut. */
  declaredEnd = 0;
  version = 0;
  /** 4 or 16. */
  addressSize = 0;
  /** Where the source address starts. */
  source = 0;
  /** Where the destination address starts. */
  destination = 0;
  /** The protocol after any IPv6 extension headers. */
  protocol = 0;
  /** Where the IP headers end, and the transport header or a fragment's data starts. */
  transportStart = 0;
  /** Whether a whole UDP, TCP or ICMP header is there. Later fragments have none. */
  hasTransport = false;
  /** The ports of UDP and TCP, and otherwise 0. */
  sourcePort = 0;
  destinationPort = 0;
  /** What follows the transport header or, without one, the IP headers. */
  payloadStart = 0;
  payloadEnd = 0;

  /** The other facts about fragments are set only if this is. */
  isFragment = false;
  fragmentId = 0;
  /** Where the fragment's data belongs in the whole, in bytes. */
  fragmentOffset = 0;
  isLastFragment = false;
  /** Where the byte is that announces an IPv6 fragment header. */
  fragmentLink = 0;

  #view = asView(this.bytes);
  #viewed = this.bytes;

  /** The same memory as `bytes`. */
  get view(): DataView {
    if (this.#viewed !== this.bytes) this.#view = asView(this.#viewed = this.bytes);
    return this.#view;
  }

  /** Takes a packet that starts with its IP header. False if the IP headers are not all there. */
  parse(bytes: Uint8Array, start = 0, end: number = bytes.length): boolean {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.version = start < end ? bytes[start] >> 4 : 0;
    this.hasTransport = this.isFragment = false;
    this.sourcePort = this.destinationPort = 0;
    if (!(this.version === 4 ? this.#parseIpv4() : this.version === 6 && this.#parseIpv6())) {
      return false;
    }
    this.destination = this.source + this.addressSize;
    this.payloadStart = this.transportStart;
    this.payloadEnd = end;
    if (!this.isFragment || this.fragmentOffset === 0) this.#parseTransport();
    return true;
  }

  #parseIpv4(): boolean {
    const { bytes, start } = this;
    const headerSize = (bytes[start] & 15) * 4;
    if (headerSize < IPV4_HEADER_SIZE || start + headerSize > this.end) return false;
    const fragment = readUint16(bytes, start + 6) & 0x3fff;
    this.declaredEnd = start + readUint16(bytes, start + 2);
    this.protocol = bytes[start + 9];
    this.addressSize = 4;
    this.source = start + 12;
    this.transportStart = start + headerSize;
    if (fragment !== 0) {
      this.isFragment = true;
      this.fragmentId = readUint16(bytes, start + 4);
      this.fragmentOffset = (fragment & 0x1fff) * 8;
      this.isLastFragment = (fragment & 0x2000) === 0;
    }
    return true;
  }

  #parseIpv6(): boolean {
    const { bytes, start, end } = this;
    let at = start + IPV6_HEADER_SIZE;
    if (at > end) return false;
    this.declaredEnd = at + readUint16(bytes, start + 4);
    this.addressSize = 16;
    this.source = start + 8;
    let link = start + 6;
    // Headers after a fragment header are part of the fragment's data.
    while (isExtension(bytes[link]) && !this.isFragment) {
      const header = bytes[link];
      if (at + 8 > end) return false;
      if (header === FRAGMENT) {
        this.isFragment = true;
        this.fragmentId = readUint32(bytes, at + 4);
        this.fragmentOffset = readUint16(bytes, at + 2) & ~7;
        this.isLastFragment = (bytes[at + 3] & 1) === 0;
        this.fragmentLink = link;
      }
      link = at;
      at += extensionSize(header, bytes[at + 1]);
    }
    this.protocol = bytes[link];
    this.transportStart = at;
    return at <= end;
  }

  #parseTransport(): void {
    const { bytes, end, protocol, transportStart: at } = this;
    if (protocol === UDP && at + UDP_HEADER_SIZE <= end) {
      this.payloadStart = at + UDP_HEADER_SIZE;
      this.payloadEnd = Math.min(at + Math.max(readUint16(bytes, at + 4), UDP_HEADER_SIZE), end);
    } else if (protocol === TCP && at + TCP_HEADER_SIZE <= end) {
      this.payloadStart = Math.min(at + (bytes[at + 12] >> 4) * 4, end);
    } else if (protocol === ICMP && at + ICMP_HEADER_SIZE <= end) {
      this.payloadStart = at + ICMP_HEADER_SIZE;
    } else {
      return;
    }
    this.hasTransport = true;
    if (protocol === ICMP) return;
    this.sourcePort = readUint16(bytes, at);
    this.destinationPort = readUint16(bytes, at + 2);
  }
}

function isExtension(header: number): boolean {
  return header === HOP_BY_HOP || header === ROUTING || header === FRAGMENT ||
    header === AUTHENTICATION || header === DESTINATION_OPTIONS;
}

function extensionSize(header: number, length: number): number {
  if (header === FRAGMENT) return FRAGMENT_HEADER_SIZE;
  return header === AUTHENTICATION ? (length + 2) * 4 : (length + 1) * 8;
}
