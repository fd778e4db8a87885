// Written by scripts/generate.ts from proto/. Do not edit.
// deno-fmt-ignore-file

/** The stored and computed fields of each built-in message type. */
export interface BuiltInFields {
  /** The fields of `base:ncap`. */
  "base:ncap": {
    type: "IPV4" | "IPV6" | "Legacy" | number;
    ltype?: "UDP" | "TCP" | "ICMP" | number;
    srcip?: string;
    dstip?: string;
    lint0?: number;
    lint1?: number;
    readonly srcport?: number;
    readonly dstport?: number;
    readonly proto?: number;
    payload: Uint8Array;
    readonly dns?: Uint8Array;
  };
  /** The fields of `base:email`. */
  "base:email": {
    type?: "unknown" | "spamtrap" | "rej_network" | "rej_content" | "rej_user" | number;
    headers?: string;
    srcip?: string;
    srchost?: string;
    helo?: string;
    from?: string;
    rcpt?: string[];
    bodyurl?: string[];
    body?: string;
  };
  /** The fields of `base:linkpair`. */
  "base:linkpair": {
    type: "anchor" | "redirect" | number;
    src: string;
    dst: string;
    headers?: string;
  };
  /** The fields of `base:http`. */
  "base:http": {
    type: "unknown" | "sinkhole" | number;
    srcip?: string;
    srchost?: string;
    srcport?: number;
    dstip?: string;
    dstport?: number;
    request?: string;
    p0f_genre?: string;
    p0f_detail?: string;
    p0f_dist?: number;
    p0f_link?: string;
    p0f_tos?: string;
    p0f_fw?: number;
    p0f_nat?: number;
    p0f_real?: number;
    p0f_score?: number;
    p0f_mflags?: number;
    p0f_uptime?: number;
  };
  /** The fields of `base:ipconn`. */
  "base:ipconn": {
    proto?: number;
    srcip?: string;
    srcport?: number;
    dstip?: string;
    dstport?: number;
  };
  /** The fields of `base:logline`. */
  "base:logline": {
    category?: string;
    message?: string;
  };
  /** The fields of `base:dns`. */
  "base:dns": {
    qname?: string;
    qclass?: number;
    qtype?: number;
    section?: number;
    rrname?: string;
    rrclass?: number;
    rrtype?: number;
    rrttl?: number;
    rdata?: Uint8Array[];
  };
  /** The fields of `base:pkt`. */
  "base:pkt": {
    len_frame?: number;
    payload: Uint8Array;
  };
  /** The fields of `base:dnsqr`. */
  "base:dnsqr": {
    type: "UDP_INVALID" | "UDP_QUERY_RESPONSE" | "UDP_UNANSWERED_QUERY" | "UDP_UNSOLICITED_RESPONSE" | "TCP" | "ICMP" | "UDP_QUERY_ONLY" | "UDP_RESPONSE_ONLY" | number;
    query_ip: string;
    response_ip: string;
    proto: number;
    query_port: number;
    response_port: number;
    id: number;
    qname?: string;
    qclass?: number;
    qtype?: number;
    rcode?: number;
    query_packet?: Uint8Array[];
    query_time_sec?: bigint[];
    query_time_nsec?: number[];
    response_packet?: Uint8Array[];
    response_time_sec?: bigint[];
    response_time_nsec?: number[];
    timeout?: number;
    readonly delay?: number;
    udp_checksum?: "ERROR" | "ABSENT" | "INCORRECT" | "CORRECT" | number;
    resolver_address_zeroed?: boolean;
    readonly query?: Uint8Array;
    readonly query_json?: Uint8Array;
    readonly response?: Uint8Array;
    readonly response_json?: Uint8Array;
    readonly dns?: Uint8Array;
    tcp?: Uint8Array;
    icmp?: Uint8Array;
  };
  /** The fields of `base:xml`. */
  "base:xml": {
    xmltype: string;
    xmlpayload: Uint8Array;
  };
  /** The fields of `base:encode`. */
  "base:encode": {
    type: "TEXT" | "JSON" | "YAML" | "MSGPACK" | "XML" | number;
    payload: Uint8Array;
  };
  /** The fields of `base:packet`. */
  "base:packet": {
    payload_type: "IP" | number;
    payload: Uint8Array;
  };
  /** The fields of `base:dnstap`. */
  "base:dnstap": {
    identity?: Uint8Array;
    version?: Uint8Array;
    extra?: Uint8Array;
    type: "MESSAGE" | number;
    message_type?: "AUTH_QUERY" | "AUTH_RESPONSE" | "RESOLVER_QUERY" | "RESOLVER_RESPONSE" | "CLIENT_QUERY" | "CLIENT_RESPONSE" | "FORWARDER_QUERY" | "FORWARDER_RESPONSE" | "STUB_QUERY" | "STUB_RESPONSE" | "TOOL_QUERY" | "TOOL_RESPONSE" | "UPDATE_QUERY" | "UPDATE_RESPONSE" | number;
    socket_family?: "INET" | "INET6" | number;
    socket_protocol?: "UDP" | "TCP" | "DOT" | "DOH" | "DNSCryptUDP" | "DNSCryptTCP" | "DOQ" | number;
    query_address?: string;
    query_port?: number;
    query_time_sec?: bigint;
    query_time_nsec?: number;
    query_message?: Uint8Array;
    readonly query_json?: Uint8Array;
    response_address?: string;
    response_port?: number;
    response_time_sec?: bigint;
    response_time_nsec?: number;
    query_zone?: string;
    response_message?: Uint8Array;
    readonly response_json?: Uint8Array;
    readonly id?: number;
    readonly qname?: string;
    readonly qclass?: number;
    readonly qtype?: number;
    readonly rcode?: number;
  };
  /** The fields of `base:dnsobs`. */
  "base:dnsobs": {
    time: bigint;
    response_ip: string;
    qname: string;
    qtype: number;
    qclass: number;
    rcode: number;
    response?: Uint8Array;
    readonly response_json?: Uint8Array;
    query_zone?: string;
    geoid?: Uint8Array;
    sensor_id?: number;
  };
  /** The fields of `SIE:dnsdedupe`. */
  "SIE:dnsdedupe": {
    type?: "INSERTION" | "EXPIRATION" | "CHAFF" | "AUTHORITATIVE" | "MERGED" | "MERGED_AUTHORITATIVE" | "MERGED_INSERTION" | number;
    count?: number;
    time_first?: number;
    time_last?: number;
    zone_time_first?: number;
    zone_time_last?: number;
    response_ip?: string;
    bailiwick?: string;
    rrname?: string;
    rrclass?: number;
    rrtype?: number;
    rrttl?: number;
    rdata?: Uint8Array[];
    response?: Uint8Array;
  };
  /** The fields of `SIE:reputation`. */
  "SIE:reputation": {
    type: "ADDRESS" | "HOST" | "DOMAIN" | "NAMESERVER" | "URI" | number;
    tag: string;
    value?: string;
    address?: string;
    netmask?: string;
    host?: string;
    domain?: string;
    nameserver?: string;
    uri?: string;
    port?: number;
  };
  /** The fields of `SIE:qr`. */
  "SIE:qr": {
    type: "QUERY" | "RESPONSE" | "RESPONSE_END" | "ERROR" | number;
    text?: string;
    num_response?: number;
    more_available?: number;
  };
  /** The fields of `SIE:delay`. */
  "SIE:delay": {
    query_ip: string;
    response_ip: string;
    delay: number;
    response_time_sec: bigint;
  };
  /** The fields of `SIE:newdomain`. */
  "SIE:newdomain": {
    domain?: string;
    time_seen?: number;
    type?: "INSERTION" | "EXPIRATION" | "CHAFF" | "AUTHORITATIVE" | "MERGED" | "MERGED_AUTHORITATIVE" | "MERGED_INSERTION" | number;
    count?: number;
    time_first?: number;
    time_last?: number;
    zone_time_first?: number;
    zone_time_last?: number;
    response_ip?: string;
    bailiwick?: string;
    rrname?: string;
    rrclass?: number;
    rrtype?: number;
    rrttl?: number;
    rdata?: Uint8Array[];
    response?: Uint8Array;
    keys?: string[];
    new_domain?: boolean;
    new_rrname?: boolean;
    new_rrtype?: boolean;
    new_rr?: boolean[];
    new_rrset?: boolean;
  };
  /** The fields of `SIE:dnsnx`. */
  "SIE:dnsnx": {
    qname: string;
    qclass: number;
    qtype: number;
    response_ip: string;
    soa_rrname?: string;
    response_time_sec?: bigint;
    response_time_nsec?: number;
  };
}
