import { asBuffer, Sink } from "../bytes/sink.ts";
import { sealIpv4Header } from "./checksum.ts";
import { Datagram, FRAGMENT_HEADER_SIZE, IPV6_HEADER_SIZE } from "./datagram.ts";

/** The most that the length field of an IP header can say. */
const MAX_IP_LENGTH = 0xffff;

/** One fragment of an IP datagram. */
export interface Fragment {
  /** The IP packet, without padding. */
  readonly packet: Uint8Array;
  /** Where its data belongs in the whole. */
  readonly offset: number;
  /** How many bytes at the end of `packet` are data. */
  readonly size: number;
}

/** The fragments of one datagram. They may come in any order and twice, but must not overlap. */
export class FragmentSet<F extends Fragment = Fragment> {
  /** In the order of their data. */
  readonly fragments: F[] = [];
  /** The size of all the data, once the last fragment has told it. */
  #total: number | undefined = undefined;
  #received = 0;

  get isComplete(): boolean {
    return this.#received === this.#total && this.#received > 0;
  }

  /** Takes a fragment. False if it contradicts the others, so that none can be trusted. */
  add(fragment: F, isLast: boolean): boolean {
    const { fragments } = this;
    const { offset, size } = fragment;
    const place = this.#placeFor(offset);
    const before: F | undefined = fragments[place - 1];
    const after: F | undefined = fragments[place];
    if (isLast ? after !== undefined : size % 8 !== 0) return false;
    if (this.#total !== undefined) {
      if (isLast ? offset + size !== this.#total : offset + size > this.#total) return false;
    }
    if (isLast) this.#total = offset + size;
    if (before !== undefined && before.offset + before.size > offset) {
      return before.offset === offset && dataOf(before).equals(dataOf(fragment));
    }
    if (after !== undefined && offset + size > after.offset) return false;
    if (size > 0) fragments.splice(place, 0, fragment);
    this.#received += size;
    return true;
  }

  /** Writes the complete datagram to `out` and parses it into `whole`. False if it is too large. */
  assemble(out: Sink, whole: Datagram): boolean {
    const { packet } = this.fragments[0];
    whole.parse(packet);
    const isIpv4 = whole.version === 4;
    const headerSize = whole.transportStart - (isIpv4 ? 0 : FRAGMENT_HEADER_SIZE);
    const length = headerSize + this.#received - (isIpv4 ? 0 : IPV6_HEADER_SIZE);
    if (length > MAX_IP_LENGTH) return false;
    out.length = 0;
    out.copy(packet, 0, headerSize);
    for (const each of this.fragments) out.copy(each.packet, each.packet.length - each.size);
    if (isIpv4) {
      out.view.setUint16(2, length);
      out.view.setUint16(6, 0);
      sealIpv4Header(out.view, 0, headerSize);
    } else {
      out.view.setUint16(4, length);
      out.bytes[whole.fragmentLink] = whole.protocol;
    }
    return whole.parse(out.bytes, 0, out.length) && !whole.isFragment;
  }

  /** How many of the fragments start at or before `offset`. */
  #placeFor(offset: number): number {
    let low = 0;
    for (let high = this.fragments.length; low < high;) {
      const middle = low + high >> 1;
      if (this.fragments[middle].offset <= offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

function dataOf({ packet, size }: Fragment) {
  return asBuffer(packet, packet.length - size);
}

/** The fragment that a packet is, in the same memory. Nothing if its length field is wrong. */
export function fragmentOf(datagram: Datagram): Fragment | undefined {
  const { bytes, start, end, declaredEnd, transportStart, fragmentOffset: offset } = datagram;
  if (declaredEnd > end || declaredEnd < transportStart) return undefined;
  return { packet: bytes.subarray(start, declaredEnd), offset, size: declaredEnd - transportStart };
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
    const set = new FragmentSet();
    for (let each: StoredPacket | undefined = first; each !== undefined; each = each.next) {
      const isFragment = datagram.parse(each.bytes, each.start, each.end) && datagram.isFragment;
      const fragment = isFragment ? fragmentOf(datagram) : undefined;
      if (fragment === undefined || !set.add(fragment, datagram.isLastFragment)) return undefined;
    }
    return set.isComplete && set.assemble(this.#joined, datagram) ? datagram : undefined;
  }
}
