import { writeAddress } from "../../lib/bytes/address.ts";
import { writeDecimal } from "../../lib/bytes/numbers.ts";
import type { Sink } from "../../lib/bytes/sink.ts";
import { writeMessageText } from "../../lib/dns/message-text.ts";
import type { FieldSource, Format, MessageModule } from "../../lib/message/module.ts";
import { SCALAR_TYPES } from "../../lib/message/scalar-types.ts";
import type { Value } from "../../lib/message/value.ts";
import { Datagram, ICMP, TCP, UDP } from "../../lib/packet/datagram.ts";
import { Ncap } from "../schemas.generated.ts";
import { CARRIED_MESSAGE } from "./dns-fields.ts";

const LEGACY = 2;
/** The IP protocol for each `ltype`. */
const LEGACY_PROTOCOLS = [UDP, TCP, ICMP];
const DNS_PORTS: readonly unknown[] = [53, 5353];
/** Where an IPv6 header says which header is next. */
const NEXT_HEADER = 6;

const parsed = new Datagram();

function isLegacy(record: FieldSource): boolean {
  return record.get("type")?.number === LEGACY;
}

/** The IP datagram of a record that is not a legacy one. It is good until the next call. */
function datagramOf(record: FieldSource): Datagram | undefined {
  const payload = isLegacy(record) ? undefined : record.get("payload");
  return payload && parsed.parse(payload.bytes, payload.start, payload.end) ? parsed : undefined;
}

function udpOf(record: FieldSource): Datagram | undefined {
  const datagram = datagramOf(record);
  return datagram?.hasTransport && datagram.protocol === UDP ? datagram : undefined;
}

function address(record: FieldSource, side: "source" | "destination"): Value | undefined {
  const datagram = datagramOf(record);
  if (datagram === undefined) return undefined;
  return record.span(datagram.bytes, datagram[side], datagram[side] + datagram.addressSize);
}

function protocol(record: FieldSource): number | undefined {
  if (isLegacy(record)) return LEGACY_PROTOCOLS[record.get("ltype")?.number ?? 0];
  const datagram = datagramOf(record);
  // As in nmsgtool, an IPv6 extension header counts as the protocol.
  return datagram?.version === 6 ? parsed.bytes[parsed.start + NEXT_HEADER] : datagram?.protocol;
}

function port(record: FieldSource, side: "sourcePort" | "destinationPort"): number | undefined {
  if (!isLegacy(record)) return udpOf(record)?.[side];
  const stored = record.get(side === "sourcePort" ? "lint0" : "lint1");
  return stored && protocol(record) !== ICMP ? stored.number & 0xffff : undefined;
}

/** What follows the transport header. */
function applicationData(record: FieldSource): Value | undefined {
  if (isLegacy(record)) return record.get("payload");
  const udp = udpOf(record);
  return udp && record.span(udp.bytes, udp.payloadStart, udp.payloadEnd);
}

function dnsMessage(record: FieldSource): Value | undefined {
  const isDns = DNS_PORTS.includes(record.get("srcport")?.number) ||
    DNS_PORTS.includes(record.get("dstport")?.number);
  return isDns ? applicationData(record) : undefined;
}

/** Why a legacy record's payload cannot be shown, if it cannot. */
function findLegacyProblem(record: FieldSource): string | undefined {
  const isUdp = protocol(record) === UDP;
  const needed = isUdp ? ["srcip", "dstip", "lint0", "lint1"] : ["srcip", "dstip"];
  const missing = needed.find((name) => record.get(name) === undefined);
  if (missing !== undefined) return `legacy ncap payload missing ${missing} field`;
  return isUdp ? undefined : `unhandled legacy ncap type ${record.get("ltype")?.number}`;
}

function writeEndpoint(out: Sink, record: FieldSource, addressField: string, portField: string) {
  const { bytes, start, end } = record.get(addressField)!;
  out.byte(0x5b); // "["
  writeAddress(out, bytes, start, end);
  out.text("].");
  writeDecimal(out, record.get(portField)!.number);
  out.byte(0x20);
}

/** Writes a summary of UDP, and then any DNS message in it. Returns what went wrong. */
function writeSummary(out: Sink, record: FieldSource, endline: string): string | undefined {
  const problem = isLegacy(record) ? findLegacyProblem(record) : undefined;
  const data = applicationData(record);
  if (problem !== undefined || data === undefined) return problem;
  writeEndpoint(out, record, "srcip", "srcport");
  writeEndpoint(out, record, "dstip", "dstport");
  out.text(`udp [${data.length}]${endline}`);
  if (record.get("dns") && !writeMessageText(out, data.bytes, data.start, data.end)) {
    return `${isLegacy(record) ? "legacy " : ""}payload parse failed`;
  }
  out.byte(0x0a);
}

const payload: Format = {
  ...SCALAR_TYPES.bytes,
  lines(out, value, record, endline) {
    if (value.length === 0) return out.text(`payload: <DECODING ERROR>${endline}`);
    out.text(`payload:${endline}`);
    const problem = writeSummary(out, record, endline);
    if (problem !== undefined) out.text(`<ERROR: ${problem}>${endline}`);
  },
};

export const ncap: MessageModule = {
  schema: Ncap,
  fields: {
    srcip: { compute: (record) => address(record, "source") },
    dstip: { compute: (record) => address(record, "destination") },
    srcport: { after: "lint1", type: "uint16", compute: (record) => port(record, "sourcePort") },
    dstport: {
      after: "srcport",
      type: "uint16",
      compute: (record) => port(record, "destinationPort"),
    },
    proto: { after: "dstport", type: "uint16", compute: protocol },
    payload: { format: payload },
    dns: { ...CARRIED_MESSAGE, noPrint: true, compute: dnsMessage },
  },
  packets: async () => (await import("./capture/ncap.ts")).codec,
};
