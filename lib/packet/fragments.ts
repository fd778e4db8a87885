import { Sink } from "../bytes/sink.ts";
import type { Time } from "../bytes/time.ts";
import { sealIpv4Header } from "./checksum.ts";
import { Datagram, FRAGMENT_HEADER_SIZE, IPV6_HEADER_SIZE } from "./datagram.ts";

/** The most that the length field of an IP header can say. */
const MAX_IP_LENGTH = 0xffff;

/** One fragment of an IP datagram. */
interface Fragment {
  /** The IP packet, without padding. */
  readonly packet: Uint8Array;
  /** Where its data belongs in the whole. */
  readonly offset: number;
  /** How many bytes at the end of `packet` are data. */
  readonly size: number;
  readonly isLast: boolean;
}

/** A fragment, and when it was captured. */
export interface TimedFragment extends Fragment, Time {}

/** Whether a packet holds as much as its IP header says, which a fragment must. */
export function hasRightLength({ end, declaredEnd, transportStart }: Datagram): boolean {
  return declaredEnd <= end && declaredEnd >= transportStart;
}

/**
 * Writes the datagram that fragments make to `out`, parses it into `whole`, and returns them in
 * the order of their data. Nothing if they overlap, leave a gap or are too large together.
 */
export function assemble<F extends Fragment>(
  fragments: F[],
  out: Sink,
  whole: Datagram,
): F[] | undefined {
  fragments.sort((a, b) => a.offset - b.offset);
  let total = 0;
  for (const fragment of fragments) {
    if (fragment.offset !== total || fragment.isLast !== (fragment === fragments.at(-1))) return;
    total += fragment.size;
  }
  whole.parse(fragments[0].packet);
  const isIpv4 = whole.version === 4;
  const headerSize = whole.transportStart - (isIpv4 ? 0 : FRAGMENT_HEADER_SIZE);
  const length = headerSize + total - (isIpv4 ? 0 : IPV6_HEADER_SIZE);
  if (length > MAX_IP_LENGTH) return;
  out.length = 0;
  out.copy(whole.bytes, 0, headerSize);
  for (const { packet, size } of fragments) out.copy(packet, packet.length - size);
  if (isIpv4) {
    out.view.setUint16(2, length);
    out.view.setUint16(6, 0);
    sealIpv4Header(out.view, 0, headerSize);
  } else {
    out.view.setUint16(4, length);
    out.bytes[whole.fragmentLink] = whole.protocol;
  }
  return whole.parse(out.bytes, 0, out.length) && !whole.isFragment ? fragments : undefined;
}

/** Packets as a repeated field of a record holds them. */
export interface StoredPacket {
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
  readonly next?: StoredPacket;
}

/** Finds the datagram in the packets that a record stores: one whole packet, or its fragments. */
export class DatagramJoiner {
  readonly #datagram = new Datagram();
  readonly #joined = new Sink();

  /** The result is good until the next call. Nothing if the packets make no whole datagram. */
  join(first: StoredPacket): Datagram | undefined {
    const datagram = this.#datagram;
    if (!datagram.parse(first.bytes, first.start, first.end)) return undefined;
    if (!datagram.isFragment) return first.next === undefined ? datagram : undefined;
    const fragments: Fragment[] = [];
    for (let each: StoredPacket | undefined = first; each !== undefined; each = each.next) {
      const isFragment = datagram.parse(each.bytes, each.start, each.end) && datagram.isFragment;
      if (!isFragment || !hasRightLength(datagram)) return undefined;
      fragments.push({
        packet: each.bytes.subarray(each.start, datagram.declaredEnd),
        offset: datagram.fragmentOffset,
        size: datagram.declaredEnd - datagram.transportStart,
        isLast: datagram.isLastFragment,
      });
    }
    return assemble(fragments, this.#joined, datagram) && datagram;
  }
}
