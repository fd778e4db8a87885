import { type Datagram, ICMP, TCP, UDP } from "./datagram.ts";

const ICMPV6 = 58;
const PROTOCOL_NAMES = new Map([[UDP, "UDP"], [TCP, "TCP"], [ICMP, "ICMP"], [ICMPV6, "ICMPv6"]]);

/** What an input's packets were, to explain a capture that gives no record. */
export class Census {
  frames = 0;
  unsupported = 0;
  notIp = 0;
  malformed = 0;
  cut = 0;
  filtered = 0;
  fragments = 0;
  readonly #byProtocol = new Float64Array(256);
  #udpPorts: string | undefined;

  /** Counts a packet that is no fragment. */
  count({ protocol, hasTransport, sourcePort, destinationPort }: Datagram): void {
    this.#byProtocol[protocol]++;
    if (this.#udpPorts === undefined && protocol === UDP && hasTransport) {
      this.#udpPorts = `from port ${sourcePort} to port ${destinationPort}`;
    }
  }

  /** As in `3 packets: 2 TCP, 1 not IP`. */
  toString(): string {
    if (this.frames === 0) return "no packets";
    const kinds: [count: number, kind: string][] = [];
    this.#byProtocol.forEach((count, protocol) => {
      const name = PROTOCOL_NAMES.get(protocol) ?? `of IP protocol ${protocol}`;
      const ports = protocol === UDP && this.#udpPorts ? ` (the first ${this.#udpPorts})` : "";
      kinds.push([count, name + ports]);
    });
    kinds.push(
      [this.fragments, "IP fragments"],
      [this.filtered, "left out by a filter"],
      [this.cut, "cut by the snap length"],
      [this.malformed, "with a broken IP header"],
      [this.notIp, "not IP"],
      [this.unsupported, "of another link type"],
    );
    const found = kinds.filter(([count]) => count > 0).map((kind) => kind.join(" "));
    return `${this.frames} packet${this.frames === 1 ? "" : "s"}: ${found.join(", ")}`;
  }
}
