import { asDataError, UsageError } from "../../../../lib/errors.ts";
import { type Datagram, UDP } from "../../../../lib/packet/datagram.ts";
import type { CaptureOptions } from "../../../../lib/packet/options.ts";
import { type AddressWatch, parsePrefix } from "../../../../lib/select/watch.ts";
import { quote } from "../../../../lib/suggest.ts";
import type { DnsPorts } from "./ports.ts";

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

function parseNetwork(text: string): AddressWatch {
  try {
    return parsePrefix(text);
  } catch (error) {
    throw new UsageError(
      `cannot filter by the network ${quote(text)}: ${asDataError(error).reason}`,
    );
  }
}

/** Whether the packet's address at `at` is in any of the networks. */
function holds(networks: readonly AddressWatch[], { bytes, addressSize }: Datagram, at: number) {
  for (const { address, prefix } of networks) {
    if (address.length !== addressSize) continue;
    let same = 0;
    while (same < addressSize && address[same] === bytes[at + same]) same++;
    if (same === addressSize) return true;
    if (same * 8 + Math.clz32(address[same] ^ bytes[at + same]) - 24 >= prefix) return true;
  }
  return false;
}
