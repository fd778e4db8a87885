import {
  CLOSE,
  COLON,
  DOT,
  find,
  isPrintable,
  LF,
  OPEN,
  QUOTE,
  SLASH,
  SPACE,
} from "../bytes/ascii.ts";
import { parseAddress, writeAddress } from "../bytes/address.ts";
import { parseHex } from "../bytes/hex.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import { Phrases } from "../bytes/phrases.ts";
import { readUint16, type Sink } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { BAD_VALUE, CUT_SHORT } from "./faults.ts";
import { writeSpacedHex } from "./generic.ts";
import { MAX_UINT16, MAX_UINT8, Words } from "./words.ts";

// The options of an OPT record (RFC 6891). Each is a code, a length and a value, and is one line.

const HEAD_SIZE = 4;
const CLIENT_SUBNET = 8;
const EXTENDED_ERROR = 15;
/** A family, a source prefix length and a scope prefix length (RFC 7871). */
const SUBNET_HEAD_SIZE = 4;
const FAMILY_IPV4 = 1;
const FAMILY_IPV6 = 2;

/** By their code (RFC 8914, section 5.2). */
const EXTENDED_ERRORS = [
  "Other Error",
  "Unsupported DNSKEY Algorithm",
  "Unsupported DS Digest Type",
  "Stale Answer",
  "Forged Answer",
  "DNSSEC Indeterminate",
  "DNSSEC Bogus",
  "Signature Expired",
  "Signature Not Yet Valid",
  "DNSKEY Missing",
  "RRSIGs Missing",
  "No Zone Key Bit Set",
  "NSEC Missing",
  "Cached Error",
  "Not Ready",
  "Blocked",
  "Censored",
  "Filtered",
  "Prohibited",
  "Stale NXDomain Answer",
  "Not Authoritative",
  "Not Supported",
  "No Reachable Authority",
  "Network Error",
  "Invalid Data",
];

const LABELS = new Phrases((code) => {
  return code === CLIENT_SUBNET
    ? "CLIENT-SUBNET:"
    : code === EXTENDED_ERROR
    ? "EDE:"
    : `OPT=${code}:`;
});
const ERROR_HEADS = new Phrases((code) => {
  return code < EXTENDED_ERRORS.length ? `${code} (${EXTENDED_ERRORS[code]}): (` : `${code}: (`;
});

/** Writes the option at `at`, as plain text. Returns the offset after it, or a fault. */
export function writeOption(out: Sink, bytes: Uint8Array, at: number, end: number): number {
  if (at + 2 > end) return CUT_SHORT;
  const code = readUint16(bytes, at);
  LABELS.write(out, code);
  const start = at + HEAD_SIZE;
  if (start > end) return CUT_SHORT;
  const next = start + readUint16(bytes, at + 2);
  if (next > end) return CUT_SHORT;
  out.byte(SPACE);
  if (code === CLIENT_SUBNET) return writeSubnet(out, bytes, start, next) ? next : BAD_VALUE;
  if (code === EXTENDED_ERROR) {
    if (start + 2 > next) return BAD_VALUE;
    ERROR_HEADS.write(out, readUint16(bytes, start));
    writePrintable(out, bytes, start + 2, next);
  } else {
    writeSpacedHex(out, bytes, start, next);
    out.text('("');
    writePrintable(out, bytes, start, next);
    out.byte(QUOTE);
  }
  out.byte(CLOSE);
  return next;
}

function writePrintable(out: Sink, bytes: Uint8Array, at: number, end: number): void {
  for (; at < end; at++) out.byte(isPrintable(bytes[at]) ? bytes[at] : DOT);
}

const address = new Uint8Array(16);

function writeSubnet(out: Sink, bytes: Uint8Array, at: number, end: number): boolean {
  const given = end - at - SUBNET_HEAD_SIZE;
  if (given < 0) return false;
  const family = readUint16(bytes, at);
  const size = family === FAMILY_IPV4 ? 4 : 16;
  if (family !== FAMILY_IPV4 && family !== FAMILY_IPV6 || given > size) return false;
  for (let i = 0; i < size; i++) address[i] = i < given ? bytes[at + SUBNET_HEAD_SIZE + i] : 0;
  writeAddress(out, address, 0, size);
  out.byte(SLASH);
  writeDecimal(out, bytes[at + 2]);
  out.byte(SLASH);
  writeDecimal(out, bytes[at + 3]);
  return true;
}

const line = new Words();

/** Reads the rest of the text as options, one on each line. */
export function parseOptions(out: Sink, words: Words): void {
  while (words.more()) {
    const lineEnd = find(words.text, words.at, words.end, LF);
    line.reset(words.text, words.at, lineEnd);
    words.at = lineEnd;
    const code = parseLabel();
    out.uint32(code << 16);
    const start = out.length;
    if (code === CLIENT_SUBNET) parseSubnet(out);
    else if (code === EXTENDED_ERROR) parseExtendedError(out);
    // The text in brackets only shows the same bytes again.
    else parseHex(out, line.text, line.at, find(line.text, line.at, lineEnd, OPEN));
    out.view.setUint16(start - 2, out.length - start);
  }
}

function parseLabel(): number {
  const label = line.word(COLON).toString().toUpperCase();
  let code;
  if (label === "CLIENT-SUBNET") code = CLIENT_SUBNET;
  else if (label === "EDE") code = EXTENDED_ERROR;
  else if (label.startsWith("OPT=")) {
    line.at = line.start + "OPT=".length;
    code = line.word(COLON).toNumber(MAX_UINT16);
  }
  if (code !== undefined && line.skip(COLON)) return code;
  throw line.error('is not an option; write "CLIENT-SUBNET:", "EDE:" or "OPT=CODE:"');
}

function parseSubnet(out: Sink): void {
  const head = out.length;
  out.uint32(0);
  parseAddress(out, line.word(SLASH).text, line.start, line.at);
  const start = head + SUBNET_HEAD_SIZE;
  out.view.setUint16(head, out.length - start === 4 ? FAMILY_IPV4 : FAMILY_IPV6);
  for (let at = head + 2; at < start; at++) {
    if (!line.skip(SLASH)) throw new DataError("a subnet is written ADDRESS/SOURCE/SCOPE");
    out.bytes[at] = line.word(SLASH).toNumber(MAX_UINT8);
  }
  if (line.more()) throw line.rest().error("is left over");
  // The bytes that the source prefix does not reach are not sent.
  const needed = start + (out.bytes[head + 2] + 7 >> 3);
  while (out.length > needed && out.bytes[out.length - 1] === 0) out.length--;
}

function parseExtendedError(out: Sink): void {
  out.uint16(line.word(COLON).toNumber(MAX_UINT16));
  const { text, end } = line;
  const open = find(text, find(text, line.at, end, COLON), end, OPEN);
  if (open === end || text[end - 1] !== CLOSE) {
    throw new DataError('an extended error is written "EDE: CODE: (TEXT)"');
  }
  out.copy(text, open + 1, end - 1);
}
