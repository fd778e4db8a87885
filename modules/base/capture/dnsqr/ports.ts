import { type Datagram, TCP, UDP } from "../../../../lib/packet/datagram.ts";

const DNS_PORT = 53;
const MULTICAST_DNS_PORT = 5353;

/** The ports that carry DNS. */
export class DnsPorts {
  /** Where servers listen. */
  readonly unicast: readonly number[];
  readonly #udp: readonly number[];

  constructor(given: readonly number[] | undefined) {
    this.unicast = given ?? [DNS_PORT];
    this.#udp = given ?? [DNS_PORT, MULTICAST_DNS_PORT];
  }

  /** Whether a packet is UDP or TCP from or to one of them. */
  carry({ protocol, hasTransport, sourcePort, destinationPort }: Datagram): boolean {
    if (!hasTransport || protocol !== UDP && protocol !== TCP) return false;
    const ports = protocol === UDP ? this.#udp : this.unicast;
    return ports.includes(destinationPort) || ports.includes(sourcePort);
  }
}
