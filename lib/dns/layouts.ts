import { CLASS_IN, TYPE } from "./codes.ts";
import {
  BASE32,
  BASE64,
  EDNS_OPTIONS,
  EUI48,
  EUI64,
  FIXED_SIZES,
  HEX,
  IPV4,
  IPV4_NUMBER,
  IPV6,
  IPV6_SUFFIX,
  NAME,
  OPTIONAL_STRING,
  RR_TYPE,
  SALT,
  STRING,
  STRINGS,
  SVC_PARAMS,
  TEXT,
  TIME,
  TYPE_BITMAP,
  UINT16,
  UINT32,
  UINT8,
} from "./kinds.ts";

/** What a record's length field can count. */
export const MAX_RDATA_SIZE = 0xffff;

/** Whether a field of this kind takes the rest of the rdata. */
export function takesRest(kind: number): boolean {
  return kind >= HEX;
}

/** The fields of one RR type, in order. */
export interface Layout {
  readonly kinds: readonly number[];
  /** What errors call the fields. */
  readonly names: readonly string[];
  /** Whether the layout is defined for the class IN alone. */
  readonly internetOnly: boolean;
}

type Table = Partial<Record<keyof typeof TYPE, Record<string, number>>>;

const KEY = { flags: UINT16, protocol: UINT8, algorithm: UINT8, key: BASE64 };
const DIGEST = { "key-tag": UINT16, algorithm: UINT8, "digest-type": UINT8, digest: HEX };
const HASHING = { algorithm: UINT8, flags: UINT8, iterations: UINT16, salt: SALT };
const SERVICE = { priority: UINT16, target: NAME, parameters: SVC_PARAMS };
const SIGNING = {
  algorithm: UINT8,
  labels: UINT8,
  ttl: UINT32,
  expiration: TIME,
  inception: TIME,
  "key-tag": UINT16,
  signer: NAME,
};

const IN_ANY_CLASS: Table = {
  NS: { server: NAME },
  MD: { host: NAME },
  MF: { host: NAME },
  CNAME: { target: NAME },
  SOA: {
    server: NAME,
    mailbox: NAME,
    serial: UINT32,
    refresh: UINT32,
    retry: UINT32,
    expire: UINT32,
    minimum: UINT32,
  },
  MB: { host: NAME },
  MG: { mailbox: NAME },
  MR: { mailbox: NAME },
  NULL: { data: HEX },
  PTR: { target: NAME },
  HINFO: { cpu: STRING, os: STRING },
  MINFO: { mailbox: NAME, "error-mailbox": NAME },
  MX: { preference: UINT16, exchange: NAME },
  TXT: { strings: STRINGS },
  RP: { mailbox: NAME, "txt-name": NAME },
  AFSDB: { subtype: UINT16, host: NAME },
  X25: { address: STRING },
  ISDN: { address: STRING, subaddress: OPTIONAL_STRING },
  RT: { preference: UINT16, host: NAME },
  SIG: { type: UINT16, ...SIGNING, signature: HEX },
  NXT: { "next-name": NAME, bitmap: HEX },
  DNAME: { target: NAME },
  OPT: { options: EDNS_OPTIONS },
  DS: DIGEST,
  RRSIG: { type: RR_TYPE, ...SIGNING, signature: BASE64 },
  NSEC: { "next-name": NAME, types: TYPE_BITMAP },
  DNSKEY: KEY,
  NSEC3: { ...HASHING, "next-hash": BASE32, types: TYPE_BITMAP },
  NSEC3PARAM: HASHING,
  TLSA: { usage: UINT8, selector: UINT8, "matching-type": UINT8, data: HEX },
  CDS: DIGEST,
  CDNSKEY: KEY,
  OPENPGPKEY: { key: BASE64 },
  CSYNC: { serial: UINT32, flags: UINT16, types: TYPE_BITMAP },
  SPF: { strings: STRINGS },
  EUI48: { address: EUI48 },
  EUI64: { address: EUI64 },
  URI: { priority: UINT16, weight: UINT16, target: TEXT },
};

const IN_INTERNET_CLASS: Table = {
  A: { address: IPV4 },
  WKS: { address: IPV4_NUMBER, protocol: UINT8, bitmap: HEX },
  PX: { preference: UINT16, map822: NAME, mapx400: NAME },
  AAAA: { address: IPV6 },
  SRV: { priority: UINT16, weight: UINT16, port: UINT16, target: NAME },
  NAPTR: {
    order: UINT16,
    preference: UINT16,
    flags: STRING,
    services: STRING,
    regexp: STRING,
    replacement: NAME,
  },
  KX: { preference: UINT16, exchanger: NAME },
  A6: { suffix: IPV6_SUFFIX, "prefix-name": NAME },
  SVCB: SERVICE,
  HTTPS: SERVICE,
  CAA: { flags: UINT8, tag: STRING, value: TEXT },
};

const LAYOUTS = new Array<Layout | undefined>(TYPE.CAA + 1).fill(undefined);
for (const table of [IN_ANY_CLASS, IN_INTERNET_CLASS]) {
  for (const [type, fields] of Object.entries(table)) {
    LAYOUTS[TYPE[type as keyof Table]] = {
      kinds: Object.values(fields),
      names: Object.keys(fields),
      internetOnly: table === IN_INTERNET_CLASS,
    };
  }
}

/** The layout of an RR type. A type with none has only the generic form of RFC 3597. */
export function layoutOf(rrtype: number): Layout | undefined {
  return rrtype < LAYOUTS.length ? LAYOUTS[rrtype] : undefined;
}

export function holdsInClass(layout: Layout, rrclass: number): boolean {
  return rrclass === CLASS_IN || !layout.internetOnly;
}

export const IPV6_BITS = 128;

/** How many bytes hold what is left of an IPv6 address after a prefix. */
export function suffixSize(prefixLength: number): number {
  return IPV6_BITS - prefixLength + 7 >> 3;
}

/** Where the field at `at` ends, or -1 if it does not fit. Names are measured by their readers. */
export function fieldEnd(kind: number, bytes: Uint8Array, at: number, end: number): number {
  if (at >= end) return -1;
  let next;
  if (kind < NAME) next = at + FIXED_SIZES[kind];
  else if (takesRest(kind)) next = end;
  else if (kind !== IPV6_SUFFIX) next = at + 1 + bytes[at];
  else next = bytes[at] > IPV6_BITS ? -1 : at + 1 + suffixSize(bytes[at]);
  return next <= end ? next : -1;
}

/** Whether strings, each after its length byte, fill the bytes exactly. */
export function areStrings(bytes: Uint8Array, at: number, end: number): boolean {
  while (at < end) at += 1 + bytes[at];
  return at === end;
}
