import { LF, SEMICOLON, SPACE } from "../bytes/ascii.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import { Phrase, Phrases } from "../bytes/phrases.ts";
import type { Sink } from "../bytes/sink.ts";
import { OPCODES, RCODES, RR_CLASSES, RR_TYPES } from "./codes.ts";
import { writeOption } from "./edns-options.ts";
import { PLAIN } from "./escapes.ts";
import { writeFault } from "./faults.ts";
import { holdsInClass, layoutOf } from "./layouts.ts";
import { ADDITIONAL, ANSWER, AUTHORITY, DnsMessage, flagNames, QUESTION } from "./message.ts";
import { writeCheckedName } from "./name.ts";
import { writeRdata } from "./rdata.ts";

const HEADER = new Phrases((key) => {
  return `;; ->>HEADER<<- opcode: ${OPCODES.text(key & 15)}, rcode: ${RCODES.text(key >> 4)}, id: `;
});
const FLAGS = new Phrases((flags) => `\n${[";; flags:", ...flagNames(flags)].join(" ")}; QUERY: `);
const EDNS = new Phrases((key) => {
  const flags = key & 1 ? " do" : "";
  return `\n;; OPT PSEUDOSECTION:\n; EDNS: version: ${key >> 1}, flags:${flags}; udp: `;
});
const CLASS_AND_TYPE = new Phrases((key) => {
  return ` ${RR_CLASSES.text(key & 0xffff)} ${RR_TYPES.text(key >>> 16)}`;
});
const BEFORE_ANSWER_COUNT = new Phrase(", ANSWER: ");
const BEFORE_AUTHORITY_COUNT = new Phrase(", AUTHORITY: ");
const BEFORE_ADDITIONAL_COUNT = new Phrase(", ADDITIONAL: ");
const QUESTION_HEADING = new Phrase("\n;; QUESTION SECTION:\n");
const ANSWER_HEADING = new Phrase("\n;; ANSWER SECTION:\n");
const AUTHORITY_HEADING = new Phrase("\n;; AUTHORITY SECTION:\n");
const ADDITIONAL_HEADING = new Phrase("\n;; ADDITIONAL SECTION:\n");

const message = new DnsMessage();

/** Writes a DNS message in the style of dig. If it is malformed, writes nothing and is false. */
export function writeMessageText(
  out: Sink,
  bytes: Uint8Array,
  start: number,
  end: number,
): boolean {
  if (!message.parse(bytes, start, end)) return false;
  writeHeader(out);
  if (message.hasEdns) writeEdns(out);
  QUESTION_HEADING.write(out);
  writeQuestions(out);
  ANSWER_HEADING.write(out);
  writeSection(out, ANSWER);
  AUTHORITY_HEADING.write(out);
  writeSection(out, AUTHORITY);
  ADDITIONAL_HEADING.write(out);
  writeSection(out, ADDITIONAL);
  return true;
}

function writeHeader(out: Sink): void {
  HEADER.write(out, message.rcode << 4 | message.opcode);
  writeDecimal(out, message.id);
  FLAGS.write(out, message.flags);
  writeDecimal(out, message.count(QUESTION));
  BEFORE_ANSWER_COUNT.write(out);
  writeDecimal(out, message.count(ANSWER));
  BEFORE_AUTHORITY_COUNT.write(out);
  writeDecimal(out, message.count(AUTHORITY));
  BEFORE_ADDITIONAL_COUNT.write(out);
  writeDecimal(out, message.count(ADDITIONAL));
  out.byte(LF);
}

function writeEdns(out: Sink): void {
  EDNS.write(out, message.ednsVersion << 1 | Number(message.dnssecOk));
  writeDecimal(out, message.udpSize);
  if (!message.hasOptions) return;
  for (let at = message.optionsStart, end = message.optionsEnd; at < end;) {
    out.text("\n; ");
    at = writeOption(out, message.bytes, at, end);
    if (at < 0) return writeFault(out, at);
  }
}

function writeQuestions(out: Sink): void {
  for (let record = 0; record < message.after(QUESTION); record++) {
    out.byte(SEMICOLON);
    writeCheckedName(out, message.bytes, message.start, message.owner(record), PLAIN.label);
    CLASS_AND_TYPE.write(out, message.typeAndClass(record));
    out.byte(LF);
  }
}

function writeSection(out: Sink, section: number): void {
  for (let record = message.first(section); record < message.after(section); record++) {
    writeRecord(out, record);
    out.byte(LF);
  }
}

function writeRecord(out: Sink, record: number): void {
  const { bytes } = message;
  const rrtype = message.rrtype(record);
  const rrclass = message.rrclass(record);
  const start = message.rdataStart(record);
  const end = message.rdataEnd(record);
  writeCheckedName(out, bytes, message.start, message.owner(record), PLAIN.label);
  out.byte(SPACE);
  writeDecimal(out, message.ttl(record));
  CLASS_AND_TYPE.write(out, message.typeAndClass(record));
  if (start === end) {
    // nmsgtool leaves out the space before empty rdata only if it knows the layout.
    const layout = layoutOf(rrtype);
    if (layout !== undefined && holdsInClass(layout, rrclass)) return;
  }
  out.byte(SPACE);
  writeRdata(out, bytes, start, end, rrtype, rrclass, PLAIN, message.start);
}
