import { readUint16 } from "../../lib/bytes/sink.ts";
import { skipName } from "../../lib/dns/name.ts";
import type { FieldSource, FieldSpec, MessageModule } from "../../lib/message/module.ts";
import type { Value } from "../../lib/message/value.ts";
import { Dnstap } from "../schemas.generated.ts";
import { decodedMessage } from "./dns-fields.ts";

// Offsets in a DNS header.
const ID = 0;
const FLAGS = 2;
const QUESTION_COUNT = 4;
const HEADER_SIZE = 12;
const RCODE_MASK = 0xf;

/** The query, or else the response, if it has a whole header. */
function messageOf(record: FieldSource): Value | undefined {
  const message = record.get("query_message") ?? record.get("response_message");
  return message && message.length >= HEADER_SIZE ? message : undefined;
}

function headerWord(record: FieldSource, offset: number, mask = 0xffff): number | undefined {
  const message = messageOf(record);
  return message && readUint16(message.bytes, message.start + offset) & mask;
}

/** The name in the only question, or as much of it as there is. */
function questionName(record: FieldSource): Value | undefined {
  if (headerWord(record, QUESTION_COUNT) !== 1) return undefined;
  const { bytes, start, end } = messageOf(record)!;
  const nameStart = start + HEADER_SIZE;
  const nameEnd = skipName(bytes, nameStart, end);
  return nameStart < end ? record.span(bytes, nameStart, nameEnd < 0 ? end : nameEnd) : undefined;
}

function wordAfterName(record: FieldSource, offset: number): number | undefined {
  const name = record.get("qname");
  if (name === undefined || name.end + offset + 2 > messageOf(record)!.end) return undefined;
  return readUint16(name.bytes, name.end + offset);
}

/** Where a server left one of these out, nmsgtool prints its first value: INET, or UDP. */
const FIRST_VALUE: FieldSpec = {
  fillsJson: true,
  compute: (record) => record.get("message_type") && 1,
};

export const dnstap: MessageModule = {
  schema: Dnstap,
  fields: {
    socket_family: FIRST_VALUE,
    socket_protocol: FIRST_VALUE,
    query_json: decodedMessage("query_message"),
    response_json: decodedMessage("response_message"),
    id: { type: "uint16", compute: (record) => headerWord(record, ID) },
    qname: { type: "name", watch: "domain class=qclass", compute: questionName },
    qclass: { type: "rrclass", compute: (record) => wordAfterName(record, 2) },
    qtype: { type: "rrtype", compute: (record) => wordAfterName(record, 0) },
    rcode: { type: "rcode", compute: (record) => headerWord(record, FLAGS, RCODE_MASK) },
  },
};
