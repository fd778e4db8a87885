import { UsageError } from "../errors.ts";
import { BpfProgram } from "../native/libpcap.ts";
import { quote } from "../suggest.ts";
import type { Datagram } from "./datagram.ts";
import { VLAN_ETHERTYPES } from "./link.ts";

const IPV4_FRAGMENT = "ip[6:2] & 0x3fff != 0";

/** A filter expression. It is about IP datagrams, whatever link layer and VLAN tags carry them. */
export class PacketFilter {
  readonly #expression: string;
  readonly #program: BpfProgram;
  readonly #allowsIpv4Fragments: boolean;
  readonly #allowsIpv6: boolean;

  constructor(expression: string) {
    const program = BpfProgram.compile(expression, "ip");
    if (typeof program === "string") {
      const hint = typeof BpfProgram.compile(expression, "ethernet") === "string"
        ? "see pcap-filter(7)"
        : "a filter sees IP datagrams, without their link layer and VLAN tags";
      throw new UsageError(`the packet filter ${quote(expression)} is wrong: ${program}; ${hint}`);
    }
    const allows = (kind: string) => {
      return typeof BpfProgram.compile(`(${expression}) and ${kind}`, "ip") !== "string";
    };
    this.#expression = expression;
    this.#program = program;
    this.#allowsIpv4Fragments = allows(IPV4_FRAGMENT);
    this.#allowsIpv6 = allows("ip6");
  }

  /** Whether a whole datagram matches. */
  matches({ bytes, start, end }: Datagram, wireSize: number): boolean {
    return this.#program.matches(bytes, start, end, wireSize);
  }

  /** Whether an IPv6 packet or an IPv4 fragment is of a kind that the expression can match. */
  allows({ version }: Datagram): boolean {
    return version === 6 ? this.#allowsIpv6 : this.#allowsIpv4Fragments;
  }

  /** A program for the kernel, which spares us the Ethernet frames that cannot match. */
  kernelProgram(): Uint8Array | undefined {
    const tagged = VLAN_ETHERTYPES.map((type) => `ether[12:2] = ${type}`);
    const undecided = [...tagged, "ip6", `(${IPV4_FRAGMENT})`].join(" or ");
    const program = BpfProgram.compile(`${undecided} or (${this.#expression})`, "ethernet");
    return typeof program === "string" ? undefined : program.code;
  }
}
