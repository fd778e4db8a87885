import { COMMA, QUOTE } from "../bytes/ascii.ts";
import { escapeJsonFrom } from "../bytes/json-string.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import { Phrase, Phrases } from "../bytes/phrases.ts";
import type { Sink } from "../bytes/sink.ts";
import { type Codes, OPCODES, RCODES, RR_CLASSES, RR_TYPES } from "./codes.ts";
import { writeOption } from "./edns-options.ts";
import { IN_JSON } from "./escapes.ts";
import { writeFault } from "./faults.ts";
import { ADDITIONAL, ANSWER, AUTHORITY, DnsMessage, flagNames, QUESTION } from "./message.ts";
import { writeCheckedName } from "./name.ts";
import { writeRdata } from "./rdata.ts";
import { NO_RECORD, RRsets } from "./rrsets.ts";

/** A code with no mnemonic is a number. */
function toJson(codes: Codes, code: number): string {
  return JSON.stringify(codes.name(code) ?? code);
}

function classAndType(prefix: string, key: number): string {
  const rrclass = RR_CLASSES.text(key & 0xffff);
  return `"${prefix}class":"${rrclass}","${prefix}type":"${RR_TYPES.text(key >>> 16)}"`;
}

// The text between one value and the next is written at once, whatever it opens and closes.
const HEADER = new Phrases((key) => {
  return `{"header":{"opcode":${toJson(OPCODES, key & 15)},"rcode":${
    toJson(RCODES, key >> 4)
  },"id":`;
});
const FLAGS = new Phrases((flags) => `,"flags":${JSON.stringify(flagNames(flags))}`);
const EDNS = new Phrases((key) => {
  return `,"opt":{"edns":{"version":${key >> 1},"flags":[${key & 1 ? '"do"' : ""}],"udp":`;
});
const AFTER_QNAME = new Phrases((key) => `",${classAndType("q", key)}}`);
const AFTER_RRTTL = new Phrases((key) => `,${classAndType("rr", key)},"rdata":["`);
const OPEN_OPTIONS = new Phrase(',"options":[');
const CLOSE_OPTIONS = new Phrase("]}}");
const OPEN_QUESTIONS = new Phrase('},"question":[');
const OPEN_QUESTION = new Phrase('{"qname":"');
const OPEN_ANSWERS = new Phrase('],"answer":[');
const OPEN_AUTHORITY = new Phrase('],"authority":[');
const OPEN_ADDITIONAL = new Phrase('],"additional":[');
const OPEN_RRSET = new Phrase('{"rrname":"');
const BEFORE_TTL = new Phrase('","rrttl":');
const BETWEEN_RDATA = new Phrase('","');
const CLOSE_RRSET = new Phrase('"]}');
const CLOSE_MESSAGE = new Phrase("]}");

const message = new DnsMessage();
const rrsets = new RRsets();

/** Writes a DNS message as a JSON object, with its records in RRsets, or `null` if malformed. */
export function writeMessageJson(out: Sink, bytes: Uint8Array, start: number, end: number): void {
  if (!message.parse(bytes, start, end)) return out.text("null");
  HEADER.write(out, message.rcode << 4 | message.opcode);
  writeDecimal(out, message.id);
  FLAGS.write(out, message.flags);
  if (message.hasEdns) writeEdns(out);
  OPEN_QUESTIONS.write(out);
  writeQuestions(out);
  OPEN_ANSWERS.write(out);
  writeSection(out, ANSWER);
  OPEN_AUTHORITY.write(out);
  writeSection(out, AUTHORITY);
  OPEN_ADDITIONAL.write(out);
  writeSection(out, ADDITIONAL);
  CLOSE_MESSAGE.write(out);
}

function writeEdns(out: Sink): void {
  EDNS.write(out, message.ednsVersion << 1 | Number(message.dnssecOk));
  writeDecimal(out, message.udpSize);
  if (!message.hasOptions) return out.text("}}");
  OPEN_OPTIONS.write(out);
  for (let at = message.optionsStart, end = message.optionsEnd; at >= 0 && at < end;) {
    if (at > message.optionsStart) out.byte(COMMA);
    out.byte(QUOTE);
    const mark = out.length;
    at = writeOption(out, message.bytes, at, end);
    if (at < 0) writeFault(out, at);
    escapeJsonFrom(out, mark);
    out.byte(QUOTE);
  }
  CLOSE_OPTIONS.write(out);
}

function writeQuestions(out: Sink): void {
  for (let record = 0; record < message.after(QUESTION); record++) {
    if (record > 0) out.byte(COMMA);
    OPEN_QUESTION.write(out);
    writeCheckedName(out, message.bytes, message.start, message.owner(record), IN_JSON.label);
    AFTER_QNAME.write(out, message.typeAndClass(record));
  }
}

function writeSection(out: Sink, section: number): void {
  if (message.count(section) === 0) return;
  rrsets.group(message, section);
  for (let set = 0; set < rrsets.count; set++) {
    if (set > 0) out.byte(COMMA);
    writeRRset(out, rrsets.firsts[set]);
  }
}

/** An RRset is spelt as its first record is, and has the lowest TTL of all. */
function writeRRset(out: Sink, first: number): void {
  const { bytes, start: messageStart } = message;
  const { nexts } = rrsets;
  const rrtype = message.rrtype(first);
  const rrclass = message.rrclass(first);
  let ttl = message.ttl(first);
  for (let record = nexts[first]; record !== NO_RECORD; record = nexts[record]) {
    ttl = Math.min(ttl, message.ttl(record));
  }
  OPEN_RRSET.write(out);
  writeCheckedName(out, bytes, messageStart, message.owner(first), IN_JSON.label);
  BEFORE_TTL.write(out);
  writeDecimal(out, ttl);
  AFTER_RRTTL.write(out, message.typeAndClass(first));
  for (let record = first; record !== NO_RECORD; record = nexts[record]) {
    if (record !== first) BETWEEN_RDATA.write(out);
    const start = message.rdataStart(record);
    writeRdata(out, bytes, start, message.rdataEnd(record), rrtype, rrclass, IN_JSON, messageStart);
  }
  CLOSE_RRSET.write(out);
}
