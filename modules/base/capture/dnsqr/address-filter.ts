import { Buffer } from "node:buffer";
import { tryParseIpv4, tryParseIpv6 } from "../../../../lib/bytes/address.ts";
import { Sink } from "../../../../lib/bytes/sink.ts";
import { UsageError } from "../../../../lib/errors.ts";
import { type Datagram, UDP } from "../../../../lib/packet/datagram.ts";
import type { CaptureOptions } from "../../../../lib/packet/options.ts";
import { quote } from "../../../../lib/suggest.ts";
import type { DnsPorts } from "./ports.ts";

interface Network {
  readonly address: Uint8Array;
  readonly bits: number;
}

/** Says which packets belong to the servers and resolvers that the options name, if they do. */
export function addressFilter(
  { authAddrs = [], resAddrs = [], captureQr }: CaptureOptions,
  { unicast: ports }: DnsPorts,
): ((packet: Datagram) => boolean) | undefined {
  if (authAddrs.length + resAddrs.length === 0) return undefined;
  const servers = authAddrs.map(parseNetwork);
  const resolvers = resAddrs.map(parseNetwork);
  return (packet) => {
    const { source, destination } = packet;
    const isToServer = holds(servers, packet, destination) || holds(resolvers, packet, source);
    const isFromServer = holds(servers, packet, source) || holds(resolvers, packet, destination);
    // Fragments are judged again once they are whole. For IPv6, nmsgtool goes by address alone.
    if (packet.isFragment || packet.version === 6) return isToServer || isFromServer;
    return packet.protocol === UDP && (
      isToServer && captureQr !== 1 && ports.includes(packet.destinationPort) ||
      isFromServer && captureQr !== 0 && ports.includes(packet.sourcePort)
    );
  };
}

function parseNetwork(network: string): Network {
  const [, host = "", prefix] = /^([^/]*)(?:\/(\d+))?$/.exec(network) ?? [];
  const text = Buffer.from(host);
  const out = new Sink();
  const isAddress = [tryParseIpv4, tryParseIpv6].some((parse) => parse(out, text, 0, text.length));
  const bits = Number(prefix ?? out.length * 8);
  if (isAddress && bits <= out.length * 8) return { address: out.written(), bits };
  throw new UsageError(`${quote(network)} is not an address, or a network such as 192.0.2.0/24`);
}

/** Whether the packet's address at `at` is in any of the networks. */
function holds(networks: readonly Network[], { bytes, addressSize }: Datagram, at: number) {
  for (const { address, bits } of networks) {
    if (address.length !== addressSize) continue;
    let same = 0;
    while (same < addressSize && address[same] === bytes[at + same]) same++;
    if (same === addressSize) return true;
    if (same * 8 + Math.clz32(address[same] ^ bytes[at + same]) - 24 >= bits) return true;
  }
  return false;
}
