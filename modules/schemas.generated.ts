// Written by scripts/generate.ts from proto/. Do not edit.
// deno-fmt-ignore-file
import type { Schema } from "../lib/message/schema.ts";

export const Dns: Schema = {
  name: "Dns",
  vendor: { id: 1, name: "base" },
  type: { id: 7, name: "dns" },
  fields: [
    { name: "qname", number: 7, kind: "bytes", type: "name", watch: "domain class=qclass" },
    { name: "qclass", number: 9, kind: "uint32", type: "rrclass" },
    { name: "qtype", number: 8, kind: "uint32", type: "rrtype" },
    { name: "section", number: 6, kind: "uint32", type: "uint16" },
    { name: "rrname", number: 1, kind: "bytes", type: "name" },
    { name: "rrclass", number: 3, kind: "uint32", type: "rrclass" },
    { name: "rrtype", number: 2, kind: "uint32", type: "rrtype" },
    { name: "rrttl", number: 4, kind: "uint32" },
    { name: "rdata", number: 5, kind: "bytes", type: "rdata", watch: "rdata class=rrclass rtype=rrtype oname=rrname", repeated: true },
  ],
};

export const DnsObs: Schema = {
  name: "DnsObs",
  vendor: { id: 1, name: "base" },
  type: { id: 14, name: "dnsobs" },
  fields: [
    { name: "time", number: 1, kind: "uint64", required: true },
    { name: "response_ip", number: 2, kind: "bytes", type: "ip", watch: "IP", required: true },
    { name: "qname", number: 3, kind: "bytes", type: "name", watch: "domain class=qclass", required: true },
    { name: "qtype", number: 4, kind: "uint32", type: "rrtype", required: true },
    { name: "qclass", number: 5, kind: "uint32", type: "rrclass", required: true },
    { name: "rcode", number: 6, kind: "uint32", type: "rcode", required: true },
    { name: "response", number: 7, kind: "bytes", type: "dnsmessage", watch: "dns" },
    { name: "query_zone", number: 8, kind: "bytes", type: "name" },
    { name: "geoid", number: 9, kind: "bytes" },
    { name: "sensor_id", number: 10, kind: "fixed32" },
  ],
};

export const DnsQR: Schema = {
  name: "DnsQR",
  vendor: { id: 1, name: "base" },
  type: { id: 9, name: "dnsqr" },
  fields: [
    { name: "type", number: 1, kind: "enum", values: { UDP_INVALID: 0, UDP_QUERY_RESPONSE: 1, UDP_UNANSWERED_QUERY: 2, UDP_UNSOLICITED_RESPONSE: 3, TCP: 4, ICMP: 5, UDP_QUERY_ONLY: 6, UDP_RESPONSE_ONLY: 7 }, required: true },
    { name: "query_ip", number: 2, kind: "bytes", type: "ip", watch: "IP", required: true },
    { name: "response_ip", number: 3, kind: "bytes", type: "ip", watch: "IP", required: true },
    { name: "proto", number: 4, kind: "uint32", type: "uint16", required: true },
    { name: "query_port", number: 5, kind: "uint32", type: "uint16", required: true },
    { name: "response_port", number: 6, kind: "uint32", type: "uint16", required: true },
    { name: "id", number: 7, kind: "uint32", type: "uint16", required: true },
    { name: "qname", number: 8, kind: "bytes", type: "name", watch: "domain class=qclass" },
    { name: "qclass", number: 10, kind: "uint32", type: "rrclass" },
    { name: "qtype", number: 9, kind: "uint32", type: "rrtype" },
    { name: "rcode", number: 11, kind: "uint32", type: "rcode" },
    { name: "query_packet", number: 12, kind: "bytes", repeated: true, noPrint: true },
    { name: "query_time_sec", number: 13, kind: "int64", repeated: true, noPrint: true },
    { name: "query_time_nsec", number: 14, kind: "sfixed32", repeated: true, noPrint: true },
    { name: "response_packet", number: 15, kind: "bytes", repeated: true, noPrint: true },
    { name: "response_time_sec", number: 16, kind: "int64", repeated: true, noPrint: true },
    { name: "response_time_nsec", number: 17, kind: "sfixed32", repeated: true, noPrint: true },
    { name: "timeout", number: 20, kind: "double" },
    { name: "udp_checksum", number: 21, kind: "enum", values: { ERROR: 0, ABSENT: 1, INCORRECT: 2, CORRECT: 3 } },
    { name: "resolver_address_zeroed", number: 22, kind: "bool" },
    { name: "tcp", number: 18, kind: "bytes", noPrint: true },
    { name: "icmp", number: 19, kind: "bytes", noPrint: true },
  ],
};

const DnstapMessage: Schema = {
  name: "DnstapMessage",
  fields: [
    { name: "message_type", number: 1, kind: "enum", values: { AUTH_QUERY: 1, AUTH_RESPONSE: 2, RESOLVER_QUERY: 3, RESOLVER_RESPONSE: 4, CLIENT_QUERY: 5, CLIENT_RESPONSE: 6, FORWARDER_QUERY: 7, FORWARDER_RESPONSE: 8, STUB_QUERY: 9, STUB_RESPONSE: 10, TOOL_QUERY: 11, TOOL_RESPONSE: 12, UPDATE_QUERY: 13, UPDATE_RESPONSE: 14 }, required: true },
    { name: "socket_family", number: 2, kind: "enum", values: { INET: 1, INET6: 2 } },
    { name: "socket_protocol", number: 3, kind: "enum", values: { UDP: 1, TCP: 2, DOT: 3, DOH: 4, DNSCryptUDP: 5, DNSCryptTCP: 6, DOQ: 7 } },
    { name: "query_address", number: 4, kind: "bytes", type: "ip", watch: "IP" },
    { name: "query_port", number: 6, kind: "uint32" },
    { name: "query_time_sec", number: 8, kind: "uint64" },
    { name: "query_time_nsec", number: 9, kind: "fixed32" },
    { name: "query_message", number: 10, kind: "bytes", type: "dnsmessage" },
    { name: "response_address", number: 5, kind: "bytes", type: "ip", watch: "IP" },
    { name: "response_port", number: 7, kind: "uint32" },
    { name: "response_time_sec", number: 12, kind: "uint64" },
    { name: "response_time_nsec", number: 13, kind: "fixed32" },
    { name: "query_zone", number: 11, kind: "bytes", type: "name" },
    { name: "response_message", number: 14, kind: "bytes", type: "dnsmessage", watch: "dns" },
  ],
};

export const Dnstap: Schema = {
  name: "Dnstap",
  vendor: { id: 1, name: "base" },
  type: { id: 13, name: "dnstap" },
  fields: [
    { name: "identity", number: 1, kind: "bytes" },
    { name: "version", number: 2, kind: "bytes" },
    { name: "extra", number: 3, kind: "bytes" },
    { name: "type", number: 15, kind: "enum", values: { MESSAGE: 1 }, required: true },
    { name: "message", number: 14, kind: "message", message: DnstapMessage, inline: true },
  ],
};

export const Email: Schema = {
  name: "Email",
  vendor: { id: 1, name: "base" },
  type: { id: 2, name: "email" },
  fields: [
    { name: "type", number: 8, kind: "enum", values: { unknown: 0, spamtrap: 1, rej_network: 2, rej_content: 3, rej_user: 4 } },
    { name: "headers", number: 2, kind: "bytes", type: "mlstring" },
    { name: "srcip", number: 3, kind: "bytes", type: "ip", watch: "IP" },
    { name: "srchost", number: 4, kind: "bytes", type: "string", watch: "domain-ASCII" },
    { name: "helo", number: 5, kind: "bytes", type: "string", watch: "domain-ASCII" },
    { name: "from", number: 6, kind: "bytes", type: "string" },
    { name: "rcpt", number: 7, kind: "bytes", type: "string", repeated: true },
    { name: "bodyurl", number: 9, kind: "bytes", type: "string", repeated: true },
    { name: "body", number: 10, kind: "bytes", type: "mlstring" },
  ],
};

export const Encode: Schema = {
  name: "Encode",
  vendor: { id: 1, name: "base" },
  type: { id: 11, name: "encode" },
  fields: [
    { name: "type", number: 1, kind: "enum", values: { TEXT: 0, JSON: 1, YAML: 2, MSGPACK: 3, XML: 4 }, required: true },
    { name: "payload", number: 2, kind: "bytes", watch: "JSON enum=type=JSON sfield=vic_ip_ip4=IP-ASCII sfield=adns_ip_ip4=IP-ASCII sfield=rdns_ip_ip4=IP-ASCII sfield=domain=domain-ASCII", required: true },
  ],
};

export const Http: Schema = {
  name: "Http",
  vendor: { id: 1, name: "base" },
  type: { id: 4, name: "http" },
  fields: [
    { name: "type", number: 1, kind: "enum", values: { unknown: 0, sinkhole: 1 }, required: true },
    { name: "srcip", number: 2, kind: "bytes", type: "ip", watch: "IP" },
    { name: "srchost", number: 3, kind: "bytes", type: "string", watch: "host" },
    { name: "srcport", number: 4, kind: "uint32", type: "uint16" },
    { name: "dstip", number: 5, kind: "bytes", type: "ip", watch: "IP" },
    { name: "dstport", number: 6, kind: "uint32", type: "uint16" },
    { name: "request", number: 7, kind: "bytes", type: "mlstring" },
    { name: "p0f_genre", number: 65, kind: "bytes", type: "string" },
    { name: "p0f_detail", number: 66, kind: "bytes", type: "string" },
    { name: "p0f_dist", number: 67, kind: "int32", type: "int16" },
    { name: "p0f_link", number: 68, kind: "bytes", type: "string" },
    { name: "p0f_tos", number: 69, kind: "bytes", type: "string" },
    { name: "p0f_fw", number: 70, kind: "uint32", type: "uint16" },
    { name: "p0f_nat", number: 71, kind: "uint32", type: "uint16" },
    { name: "p0f_real", number: 72, kind: "uint32", type: "uint16" },
    { name: "p0f_score", number: 73, kind: "int32", type: "int16" },
    { name: "p0f_mflags", number: 74, kind: "uint32", type: "uint16" },
    { name: "p0f_uptime", number: 75, kind: "int32" },
  ],
};

export const IPConn: Schema = {
  name: "IPConn",
  vendor: { id: 1, name: "base" },
  type: { id: 5, name: "ipconn" },
  fields: [
    { name: "proto", number: 1, kind: "uint32", type: "uint16" },
    { name: "srcip", number: 2, kind: "bytes", type: "ip", watch: "IP" },
    { name: "srcport", number: 3, kind: "uint32", type: "uint16" },
    { name: "dstip", number: 4, kind: "bytes", type: "ip", watch: "IP" },
    { name: "dstport", number: 5, kind: "uint32", type: "uint16" },
  ],
};

export const Linkpair: Schema = {
  name: "Linkpair",
  vendor: { id: 1, name: "base" },
  type: { id: 3, name: "linkpair" },
  fields: [
    { name: "type", number: 1, kind: "enum", values: { anchor: 0, redirect: 1 }, required: true },
    { name: "src", number: 2, kind: "bytes", type: "string", required: true },
    { name: "dst", number: 3, kind: "bytes", type: "string", required: true },
    { name: "headers", number: 5, kind: "bytes", type: "mlstring" },
  ],
};

export const LogLine: Schema = {
  name: "LogLine",
  vendor: { id: 1, name: "base" },
  type: { id: 6, name: "logline" },
  fields: [
    { name: "category", number: 1, kind: "bytes", type: "string" },
    { name: "message", number: 2, kind: "bytes", type: "string" },
  ],
};

export const Ncap: Schema = {
  name: "Ncap",
  vendor: { id: 1, name: "base" },
  type: { id: 1, name: "ncap" },
  fields: [
    { name: "type", number: 1, kind: "enum", values: { IPV4: 0, IPV6: 1, Legacy: 2 }, required: true },
    { name: "ltype", number: 3, kind: "enum", values: { UDP: 0, TCP: 1, ICMP: 2 }, hidden: true },
    { name: "srcip", number: 4, kind: "bytes", type: "ip", watch: "IP" },
    { name: "dstip", number: 5, kind: "bytes", type: "ip", watch: "IP" },
    { name: "lint0", number: 6, kind: "uint32", hidden: true },
    { name: "lint1", number: 7, kind: "uint32", hidden: true },
    { name: "payload", number: 2, kind: "bytes", required: true },
  ],
};

export const Packet: Schema = {
  name: "Packet",
  vendor: { id: 1, name: "base" },
  type: { id: 12, name: "packet" },
  fields: [
    { name: "payload_type", number: 1, kind: "enum", values: { IP: 1 }, required: true },
    { name: "payload", number: 2, kind: "bytes", watch: "IP-dgram enum=payload_type=IP", required: true },
  ],
};

export const Pkt: Schema = {
  name: "Pkt",
  vendor: { id: 1, name: "base" },
  type: { id: 8, name: "pkt" },
  fields: [
    { name: "len_frame", number: 2, kind: "uint32" },
    { name: "payload", number: 1, kind: "bytes", required: true },
  ],
};

export const Xml: Schema = {
  name: "Xml",
  vendor: { id: 1, name: "base" },
  type: { id: 10, name: "xml" },
  fields: [
    { name: "xmltype", number: 1, kind: "bytes", type: "string", required: true },
    { name: "xmlpayload", number: 2, kind: "bytes", required: true },
  ],
};

export const Delay: Schema = {
  name: "Delay",
  vendor: { id: 2, name: "SIE" },
  type: { id: 4, name: "delay" },
  fields: [
    { name: "query_ip", number: 1, kind: "bytes", type: "ip", watch: "IP", required: true },
    { name: "response_ip", number: 2, kind: "bytes", type: "ip", watch: "IP", required: true },
    { name: "delay", number: 3, kind: "double", required: true },
    { name: "response_time_sec", number: 4, kind: "int64", required: true },
  ],
};

export const DnsDedupe: Schema = {
  name: "DnsDedupe",
  vendor: { id: 2, name: "SIE" },
  type: { id: 1, name: "dnsdedupe" },
  fields: [
    { name: "type", number: 13, kind: "enum", values: { INSERTION: 0, EXPIRATION: 1, CHAFF: 2, AUTHORITATIVE: 3, MERGED: 4, MERGED_AUTHORITATIVE: 5, MERGED_INSERTION: 6 } },
    { name: "count", number: 10, kind: "uint32" },
    { name: "time_first", number: 11, kind: "uint32", type: "time" },
    { name: "time_last", number: 12, kind: "uint32", type: "time" },
    { name: "zone_time_first", number: 17, kind: "uint32", type: "time" },
    { name: "zone_time_last", number: 18, kind: "uint32", type: "time" },
    { name: "response_ip", number: 14, kind: "bytes", type: "ip", watch: "IP" },
    { name: "bailiwick", number: 16, kind: "bytes", type: "name", watch: "domain class=rrclass" },
    { name: "rrname", number: 1, kind: "bytes", type: "name" },
    { name: "rrclass", number: 3, kind: "uint32", type: "rrclass" },
    { name: "rrtype", number: 2, kind: "uint32", type: "rrtype" },
    { name: "rrttl", number: 4, kind: "uint32" },
    { name: "rdata", number: 5, kind: "bytes", type: "rdata", watch: "rdata class=rrclass rtype=rrtype oname=rrname", repeated: true },
    { name: "response", number: 15, kind: "bytes", type: "dnsmessage" },
  ],
};

export const DnsNX: Schema = {
  name: "DnsNX",
  vendor: { id: 2, name: "SIE" },
  type: { id: 6, name: "dnsnx" },
  fields: [
    { name: "qname", number: 1, kind: "bytes", type: "name", watch: "domain class=qclass", required: true },
    { name: "qclass", number: 3, kind: "uint32", type: "rrclass", required: true },
    { name: "qtype", number: 2, kind: "uint32", type: "rrtype", required: true },
    { name: "response_ip", number: 4, kind: "bytes", type: "ip", watch: "IP", required: true },
    { name: "soa_rrname", number: 5, kind: "bytes", type: "name" },
    { name: "response_time_sec", number: 6, kind: "int64", noPrint: true },
    { name: "response_time_nsec", number: 7, kind: "sfixed32", noPrint: true },
  ],
};

export const NewDomain: Schema = {
  name: "NewDomain",
  vendor: { id: 2, name: "SIE" },
  type: { id: 5, name: "newdomain" },
  fields: [
    { name: "domain", number: 1, kind: "bytes", type: "name", watch: "domain class=rrclass" },
    { name: "time_seen", number: 2, kind: "uint32", type: "time" },
    { name: "type", number: 13, kind: "enum", values: { INSERTION: 0, EXPIRATION: 1, CHAFF: 2, AUTHORITATIVE: 3, MERGED: 4, MERGED_AUTHORITATIVE: 5, MERGED_INSERTION: 6 } },
    { name: "count", number: 10, kind: "uint32" },
    { name: "time_first", number: 11, kind: "uint32", type: "time" },
    { name: "time_last", number: 12, kind: "uint32", type: "time" },
    { name: "zone_time_first", number: 17, kind: "uint32", type: "time" },
    { name: "zone_time_last", number: 18, kind: "uint32", type: "time" },
    { name: "response_ip", number: 14, kind: "bytes", type: "ip", watch: "IP" },
    { name: "bailiwick", number: 16, kind: "bytes", type: "name", watch: "domain class=rrclass" },
    { name: "rrname", number: 3, kind: "bytes", type: "name" },
    { name: "rrclass", number: 5, kind: "uint32", type: "rrclass" },
    { name: "rrtype", number: 4, kind: "uint32", type: "rrtype" },
    { name: "rrttl", number: 6, kind: "uint32" },
    { name: "rdata", number: 7, kind: "bytes", type: "rdata", watch: "rdata class=rrclass rtype=rrtype oname=rrname", repeated: true },
    { name: "response", number: 15, kind: "bytes", type: "dnsmessage" },
    { name: "keys", number: 9, kind: "bytes", type: "string", repeated: true },
    { name: "new_domain", number: 19, kind: "bool" },
    { name: "new_rrname", number: 20, kind: "bool" },
    { name: "new_rrtype", number: 21, kind: "bool" },
    { name: "new_rr", number: 22, kind: "bool", repeated: true },
    { name: "new_rrset", number: 23, kind: "bool" },
  ],
};

export const QR: Schema = {
  name: "QR",
  vendor: { id: 2, name: "SIE" },
  type: { id: 3, name: "qr" },
  fields: [
    { name: "type", number: 1, kind: "enum", values: { QUERY: 0, RESPONSE: 1, RESPONSE_END: 2, ERROR: 3 }, required: true },
    { name: "text", number: 2, kind: "bytes", type: "string" },
    { name: "num_response", number: 3, kind: "uint32" },
    { name: "more_available", number: 4, kind: "uint32" },
  ],
};

export const Reputation: Schema = {
  name: "Reputation",
  vendor: { id: 2, name: "SIE" },
  type: { id: 2, name: "reputation" },
  fields: [
    { name: "type", number: 1, kind: "enum", values: { ADDRESS: 0, HOST: 1, DOMAIN: 2, NAMESERVER: 3, URI: 4 }, required: true },
    { name: "tag", number: 2, kind: "bytes", type: "string", required: true },
    { name: "value", number: 3, kind: "bytes", type: "string" },
    { name: "address", number: 4, kind: "bytes", type: "ip", watch: "IP" },
    { name: "netmask", number: 5, kind: "bytes", type: "ip" },
    { name: "host", number: 6, kind: "bytes", type: "string", watch: "host" },
    { name: "domain", number: 7, kind: "bytes", type: "string", watch: "domain-ASCII" },
    { name: "nameserver", number: 8, kind: "bytes", type: "string", watch: "domain-ASCII" },
    { name: "uri", number: 9, kind: "bytes", type: "string" },
    { name: "port", number: 10, kind: "uint32" },
  ],
};
