import { writeDecimal } from "../../lib/bytes/numbers.ts";
import type { Sink } from "../../lib/bytes/sink.ts";
import { DataError } from "../../lib/errors.ts";
import { writeCodeNumber } from "../../lib/message/dns-types.ts";
import type { FieldSource, Format, MessageModule, Scalar } from "../../lib/message/module.ts";
import type { Value } from "../../lib/message/value.ts";
import { UDP_CHECKSUM, udpChecksum } from "../../lib/packet/checksum.ts";
import { ICMP, TCP, UDP } from "../../lib/packet/datagram.ts";
import { DatagramJoiner } from "../../lib/packet/fragments.ts";
import { didYouMean, quote } from "../../lib/suggest.ts";
import { DnsQR } from "../schemas.generated.ts";
import { CARRIED_MESSAGE, decodedMessage } from "./dns-fields.ts";

const UDP_QUERY_RESPONSE = 1;
const PROTOCOLS: Readonly<Record<string, number>> = { UDP, TCP, ICMP };
const PROTOCOL_NAMES = new Map(Object.entries(PROTOCOLS).map(([name, number]) => [number, name]));

function writeProtocol(out: Sink, { number }: Value): void {
  const name = PROTOCOL_NAMES.get(number);
  if (name === undefined) writeDecimal(out, number);
  else out.text(name);
}

const protocol: Format = {
  text: writeProtocol,
  // nmsgtool ends this one line with a newline, whatever `-e` says.
  lines(out, value) {
    out.text("proto: ");
    writeProtocol(out, value);
    if (PROTOCOL_NAMES.has(value.number)) writeCodeNumber(out, value.number);
    out.byte(0x0a);
  },
  parse(_out, value) {
    const text = value.text();
    if (Object.hasOwn(PROTOCOLS, text)) return PROTOCOLS[text];
    const [, name, digits = name] = /^(\w+)(?:\s*\((\d+)\))?$/.exec(text.toUpperCase()) ?? [];
    const number = /^\d+$/.test(name) ? Number(name) : PROTOCOLS[name];
    if (number === undefined) {
      const hint = didYouMean(text, PROTOCOL_NAMES.values());
      throw new DataError(`unknown protocol ${quote(text)}${hint}`);
    }
    if (number > 0xffff) throw new DataError(`${text} is out of range (0 to 65535)`);
    if (digits === name || Number(digits) === number) return number;
    throw new DataError(`${name} is protocol ${number}, not ${digits}`);
  },
};

const joiner = new DatagramJoiner();

/** The DNS message in a field's packet, or in its fragments. */
function messageIn(record: FieldSource, packets: Value | undefined): Scalar | undefined {
  const datagram = packets && joiner.join(packets);
  if (!datagram?.hasTransport || datagram.protocol !== UDP) return undefined;
  const { bytes, payloadStart, payloadEnd } = datagram;
  if (bytes === packets!.bytes) return record.span(bytes, payloadStart, payloadEnd);
  // The joiner's memory goes to the next record, which may be read while this one is in use.
  return bytes.slice(payloadStart, payloadEnd);
}

/** nmsgtool joins the fragments of a response, but not those of a query. */
function query(record: FieldSource): Scalar | undefined {
  const packets = record.get("query_packet");
  return packets?.next ? undefined : messageIn(record, packets);
}

function checkResponse(record: FieldSource): number | undefined {
  const packets = record.get("response_packet");
  if (packets === undefined) return undefined;
  if (record.get("resolver_address_zeroed")?.number) return UDP_CHECKSUM.ERROR;
  const datagram = joiner.join(packets);
  return datagram ? udpChecksum(datagram) : UDP_CHECKSUM.ERROR;
}

/** The seconds from the query to the response, or to the latest of its fragments. */
function delay(record: FieldSource): number | undefined {
  if (record.get("type")?.number !== UDP_QUERY_RESPONSE) return undefined;
  const asked = record.get("query_time_sec");
  const askedNanos = record.get("query_time_nsec");
  let seconds = record.get("response_time_sec");
  let nanos = record.get("response_time_nsec");
  if (!asked || !askedNanos || asked.next || askedNanos.next || !seconds) return undefined;
  let latest = seconds.next ? 0 : -Infinity;
  for (; seconds && nanos; seconds = seconds.next, nanos = nanos.next) {
    // The borrow decides the last digits, and JSON prints them all.
    const borrow = nanos.number < askedNanos.number ? 1 : 0;
    const fraction = (nanos.number - askedNanos.number + borrow * 1e9) / 1e9;
    latest = Math.max(latest, seconds.number - asked.number - borrow + fraction);
  }
  return seconds || nanos ? undefined : latest;
}

export const dnsqr: MessageModule = {
  schema: DnsQR,
  fields: {
    proto: { format: protocol },
    delay: { after: "timeout", type: "double", compute: delay },
    udp_checksum: { compute: checkResponse },
    query: {
      ...CARRIED_MESSAGE,
      after: "resolver_address_zeroed",
      compute: query,
    },
    query_json: decodedMessage("query"),
    response: {
      ...CARRIED_MESSAGE,
      after: "query_json",
      watch: "dns",
      compute: (record) => messageIn(record, record.get("response_packet")),
    },
    response_json: decodedMessage("response"),
    dns: {
      ...CARRIED_MESSAGE,
      after: "response_json",
      noPrint: true,
      compute: (record) => record.get("response"),
    },
  },
  packets: async () => (await import("./capture/dnsqr.ts")).codec,
};
