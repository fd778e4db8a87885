import { type Datagram, UDP } from "./datagram.ts";

/** What a UDP checksum says, numbered as in `base:dnsqr`. `ERROR` is for what is not UDP. */
export const UDP_CHECKSUM = { ERROR: 0, ABSENT: 1, INCORRECT: 2, CORRECT: 3 } as const;

/** The one's complement sum of big-endian 16-bit words that Internet checksums are made of. */
export function sumWords(view: DataView, start: number, end: number, sum = 0): number {
  // An IP packet has too few words to overflow 32 bits.
  for (; start + 4 <= end; start += 4) {
    const words = view.getInt32(start);
    sum = sum + (words >>> 16) + (words & 0xffff) | 0;
  }
  for (let shift = 8; start < end; shift ^= 8) sum = sum + (view.getUint8(start++) << shift) | 0;
  sum = (sum >>> 16) + (sum & 0xffff);
  return (sum >>> 16) + (sum & 0xffff);
}

/** The sum over a datagram's pseudo-header, and its `size` bytes of transport header and data. */
export function sumTransport(datagram: Datagram, size: number): number {
  const { view, source, addressSize, protocol } = datagram;
  const pseudoHeader = sumWords(view, source, source + 2 * addressSize, protocol + size);
  return sumWords(view, datagram.transportStart, datagram.payloadEnd, pseudoHeader);
}

/** Checks a whole datagram, and returns one of {@link UDP_CHECKSUM}. */
export function udpChecksum(datagram: Datagram): number {
  if (!datagram.hasTransport || datagram.protocol !== UDP) return UDP_CHECKSUM.ERROR;
  const { view, transportStart } = datagram;
  if (view.getUint16(transportStart + 6) === 0) return UDP_CHECKSUM.ABSENT;
  const sum = sumTransport(datagram, view.getUint16(transportStart + 4));
  return sum === 0xffff ? UDP_CHECKSUM.CORRECT : UDP_CHECKSUM.INCORRECT;
}

/** Fills in the checksum of the IPv4 header at `view[start..end)`. */
export function sealIpv4Header(view: DataView, start: number, end: number): void {
  view.setUint16(start + 10, 0);
  view.setUint16(start + 10, ~sumWords(view, start, end));
}
