import { readUint16 } from "../bytes/sink.ts";
import type { Frame } from "./frame.ts";

export const ETHERNET = 1;
export const RAW_IP = 101;
export const ETHERNET_HEADER_SIZE = 14;
export const ETHERTYPE_IPV4 = 0x0800;
export const ETHERTYPE_IPV6 = 0x86dd;
export const VLAN_ETHERTYPES: readonly number[] = [0x8100, 0x88a8, 0x9100];
export const VLAN_TAG_SIZE = 4;

/** AF_INET, and what AF_INET6 is on Linux, NetBSD, FreeBSD and macOS. */
const IP_FAMILIES = [2, 10, 24, 28, 30];

/** Reads a frame's link layer and sets `networkStart`. False if the frame does not hold IP. */
export type FindIp = (frame: Frame) => boolean;

function byEthertype(frame: Frame, typeOffset: number, headerSize: number): boolean {
  const { bytes, start, end } = frame;
  let typeAt = start + typeOffset;
  for (let at = start + headerSize; at <= end; at += VLAN_TAG_SIZE) {
    const type = readUint16(bytes, typeAt);
    frame.networkStart = at;
    if (type === ETHERTYPE_IPV4 || type === ETHERTYPE_IPV6) return true;
    if (!VLAN_ETHERTYPES.includes(type)) break;
    typeAt = at + 2;
  }
  return false;
}

function raw(frame: Frame): boolean {
  frame.networkStart = frame.start;
  return true;
}

function loopback(frame: Frame): boolean {
  const { bytes, start, end } = frame;
  frame.networkStart = start + 4;
  // The family is in the byte order of whichever machine wrote it.
  return start + 4 <= end && IP_FAMILIES.includes(bytes[start] | bytes[start + 3]);
}

/** The link types that can be read, and the names of some common ones that cannot. */
const LINK_TYPES = new Map<number, readonly [name: string, findIp?: FindIp]>([
  [0, ["NULL", loopback]],
  [ETHERNET, ["EN10MB", (frame) => byEthertype(frame, 12, ETHERNET_HEADER_SIZE)]],
  [6, ["IEEE802_5, Token Ring"]],
  [8, ["SLIP"]],
  [9, ["PPP"]],
  [10, ["FDDI"]],
  [12, ["RAW", raw]],
  [50, ["PPP_HDLC"]],
  [51, ["PPP_ETHER"]],
  [RAW_IP, ["RAW", raw]],
  [104, ["C_HDLC"]],
  [105, ["IEEE802_11, Wi-Fi"]],
  [108, ["LOOP", loopback]],
  [113, ["LINUX_SLL", (frame) => byEthertype(frame, 14, 16)]],
  [117, ["PFLOG"]],
  [127, ["IEEE802_11_RADIO, Wi-Fi"]],
  [147, ["USER0"]],
  [189, ["USB_LINUX"]],
  [192, ["PPI"]],
  [197, ["ERF"]],
  [228, ["IPV4", raw]],
  [229, ["IPV6", raw]],
  [239, ["NFLOG"]],
  [258, ["PKTAP"]],
  [276, ["LINUX_SLL2", (frame) => byEthertype(frame, 0, 20)]],
]);

/** How to find IP in frames of a link type, if it is one that can be read. */
export function ipFinder(linkType: number): FindIp | undefined {
  return LINK_TYPES.get(linkType)?.[1];
}

/** As in `link type 105 (IEEE802_11, Wi-Fi)`. */
export function describeLinkType(linkType: number): string {
  const name = LINK_TYPES.get(linkType)?.[0];
  return `link type ${linkType}${name === undefined ? "" : ` (${name})`}`;
}
