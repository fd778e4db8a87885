import { Buffer } from "node:buffer";
import { tryParseIpv4, tryParseIpv6 } from "../bytes/address.ts";
import { Sink } from "../bytes/sink.ts";
import { UsageError } from "../errors.ts";
import { quote } from "../suggest.ts";

/** One port of one address. */
export interface UdpAddress {
  /** The address as it was given. */
  readonly host: string;
  /** Its 4 or 16 bytes. */
  readonly bytes: Uint8Array;
  readonly port: number;
  /** `udp:ADDR/PORT`. */
  readonly name: string;
}

interface UdpSpec {
  readonly addresses: readonly UdpAddress[];
  /** Datagrams a second, over all the ports. 0 is no limit. */
  readonly rate: number;
}

/** Each port costs a socket and its buffer. */
const MAX_PORTS = 256;
const NUMBER = String.raw`(0x[\da-f]+|\d+)`;
const SPEC = new RegExp(
  String.raw`^([^/]*)/(\d+)(?:\.\.(\d+))?(?:,${NUMBER}(?:,${NUMBER})?)?$`,
  "i",
);

/**
 * Reads `ADDR/PORT[..PORT][,RATE[,FREQ]]`. FREQ is how often nmsgtool corrects its pace. Ours
 * follows the clock, and needs no correcting.
 */
export function parseUdpSpec(spec: string): UdpSpec {
  const wrong = (reason: string) => new UsageError(`UDP address ${quote(spec)}: ${reason}`);
  const [, host, from, to = from, rate = "0"] = SPEC.exec(spec) ?? [];
  if (host === undefined) {
    throw wrong("give ADDR/PORT[..PORT], as in 127.0.0.1/8430; an output can add ,RATE[,FREQ]");
  }
  const text = Buffer.from(host.replace(/^\[(.*)\]$/, "$1"));
  const parsed = new Sink();
  if (!tryParseIpv4(parsed, text, 0, text.length) && !tryParseIpv6(parsed, text, 0, text.length)) {
    throw wrong(`${quote(host)} is not an IPv4 or IPv6 address, such as 127.0.0.1 or ::1`);
  }
  const [first, last] = [Number(from), Number(to)];
  if (first < 1 || Math.max(first, last) > 0xffff) throw wrong("a port is 1 to 65535");
  if (last < first) throw wrong("a range of ports starts with the lower one");
  if (last - first >= MAX_PORTS) throw wrong(`a range has at most ${MAX_PORTS} ports`);
  const addresses = Array.from({ length: last - first + 1 }, (_, i) => {
    const port = first + i;
    return { host: text.toString(), bytes: parsed.written(), port, name: `udp:${text}/${port}` };
  });
  return { addresses, rate: Number(rate) };
}
