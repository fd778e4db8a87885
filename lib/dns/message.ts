import { readUint16, readUint32 } from "../bytes/sink.ts";
import { TYPE } from "./codes.ts";
import * as Kind from "./kinds.ts";
import { areStrings, fieldEnd, holdsInClass, type Layout, layoutOf } from "./layouts.ts";
import { checkName } from "./name.ts";
import { areSvcParams } from "./svc-params.ts";
import { isTypeBitmap } from "./type-bitmap.ts";

export const QUESTION = 0;
export const ANSWER = 1;
export const AUTHORITY = 2;
export const ADDITIONAL = 3;

const HEADER_SIZE = 12;
const COUNTS_OFFSET = 4;
/** A type and a class. */
const QUESTION_FIELDS_SIZE = 4;
/** A type, a class, a TTL and a length. */
const RECORD_FIELDS_SIZE = 10;
/** No transport carries more, and the limit bounds the work that a message can cause. */
const MAX_MESSAGE_SIZE = 0xffff;
/** The smallest record is a question for the root. */
const MAX_RECORDS = Math.ceil(MAX_MESSAGE_SIZE / (1 + QUESTION_FIELDS_SIZE));

// A record's row in the index: where its name, its fields and its end are, and what it is.
const OWNER = 0;
const FIELDS = 1;
const END = 2;
const TYPE_AND_CLASS = 3;
const ROW_SIZE = 4;

const FLAG_BITS = { qr: 15, aa: 10, tc: 9, rd: 8, ra: 7, ad: 5, cd: 4 };
const FLAGS_MASK = Object.values(FLAG_BITS).reduce((mask, bit) => mask | 1 << bit, 0);
const DNSSEC_OK = 0x8000;

/** The names of the flags that are set in {@link DnsMessage.flags}. */
export function flagNames(flags: number): string[] {
  return Object.entries(FLAG_BITS).filter(([, bit]) => flags >> bit & 1).map(([name]) => name);
}

/**
 * An index of the records in a DNS message, which is used again for the next. Nothing is copied.
 * Records are numbered through all sections. The first OPT record is not among them: it is EDNS.
 */
export class DnsMessage {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  end = 0;
  /** Where the fields of the OPT record are, or -1. */
  #edns = -1;
  /** nmsgtool takes even a question for OPT as EDNS, but that has no TTL and no rdata. */
  #ednsIsQuestion = false;
  /** The number of each section's first record, and then the count of all. */
  readonly #firsts = new Int32Array(ADDITIONAL + 2);
  readonly #records = new Int32Array(MAX_RECORDS * ROW_SIZE);

  /**
   * Finds the records and checks their owner names. If the message is malformed this is false,
   * and the index has the records before the fault. A message may end after any record.
   */
  index(bytes: Uint8Array, start: number, end: number): boolean {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    this.#edns = -1;
    const records = this.#records;
    let intact = end - start >= HEADER_SIZE && end - start <= MAX_MESSAGE_SIZE;
    let at = start + HEADER_SIZE;
    let count = 0;
    for (let section = QUESTION; section <= ADDITIONAL; section++) {
      let left = intact ? readUint16(bytes, start + COUNTS_OFFSET + section * 2) : 0;
      for (; left > 0 && at < end; left--) {
        const fields = checkName(bytes, start, at, end);
        let next = fields + (section === QUESTION ? QUESTION_FIELDS_SIZE : RECORD_FIELDS_SIZE);
        if (section !== QUESTION && next <= end) next += readUint16(bytes, next - 2);
        intact = fields >= 0 && next <= end;
        if (!intact) break;
        const typeAndClass = readUint32(bytes, fields) | 0;
        if (this.#edns < 0 && typeAndClass >>> 16 === TYPE.OPT) {
          this.#edns = fields;
          this.#ednsIsQuestion = section === QUESTION;
        } else {
          const row = count++ * ROW_SIZE;
          records[row + OWNER] = at;
          records[row + FIELDS] = fields;
          records[row + END] = next;
          records[row + TYPE_AND_CLASS] = typeAndClass;
        }
        at = next;
      }
      this.#firsts[section + 1] = count;
    }
    return intact;
  }

  /** {@link index}, and a check of all rdata. After it, every name in the message is checked. */
  parse(bytes: Uint8Array, start: number, end: number): boolean {
    if (!this.index(bytes, start, end)) return false;
    for (let record = this.first(ANSWER); record < this.after(ADDITIONAL); record++) {
      const layout = layoutOf(this.rrtype(record));
      if (layout === undefined || !holdsInClass(layout, this.rrclass(record))) continue;
      if (!this.#fits(layout, this.rdataStart(record), this.rdataEnd(record))) return false;
    }
    return true;
  }

  /** Whether rdata has this layout. It may end after any field. */
  #fits({ kinds }: Layout, at: number, end: number): boolean {
    const { bytes } = this;
    for (let i = 0; i < kinds.length && at < end; i++) {
      const kind = kinds[i];
      if (kind === Kind.STRINGS) return areStrings(bytes, at, end);
      if (kind === Kind.TYPE_BITMAP) return isTypeBitmap(bytes, at, end);
      if (kind === Kind.SVC_PARAMS) return areSvcParams(bytes, at, end);
      at = kind === Kind.NAME
        ? checkName(bytes, this.start, at, this.end)
        : fieldEnd(kind, bytes, at, end);
      if (at < 0) return false;
    }
    return at === end;
  }

  get id(): number {
    return readUint16(this.bytes, this.start);
  }

  /** The header's one-bit flags, each in its place. */
  get flags(): number {
    return readUint16(this.bytes, this.start + 2) & FLAGS_MASK;
  }

  get opcode(): number {
    return this.bytes[this.start + 2] >> 3 & 15;
  }

  /** The header's four bits, below the eight that EDNS adds (RFC 6891, section 6.1.3). */
  get rcode(): number {
    return this.#ednsTtl >>> 24 << 4 | this.bytes[this.start + 3] & 15;
  }

  get hasEdns(): boolean {
    return this.#edns >= 0;
  }

  get ednsVersion(): number {
    return this.#ednsTtl >> 16 & 0xff;
  }

  get dnssecOk(): boolean {
    return (this.#ednsTtl & DNSSEC_OK) !== 0;
  }

  get udpSize(): number {
    return readUint16(this.bytes, this.#edns + 2);
  }

  /** Whether there is a list of EDNS options, even an empty one. */
  get hasOptions(): boolean {
    return this.hasEdns && !this.#ednsIsQuestion;
  }

  get optionsStart(): number {
    return this.#edns + RECORD_FIELDS_SIZE;
  }

  get optionsEnd(): number {
    return this.optionsStart + readUint16(this.bytes, this.optionsStart - 2);
  }

  get #ednsTtl(): number {
    return this.hasOptions ? readUint32(this.bytes, this.#edns + 4) | 0 : 0;
  }

  /** The number of a section's first record. */
  first(section: number): number {
    return this.#firsts[section];
  }

  /** The number after that of a section's last record. */
  after(section: number): number {
    return this.#firsts[section + 1];
  }

  /** How many records a section has. */
  count(section: number): number {
    return this.after(section) - this.first(section);
  }

  /** Where a record's owner name is. */
  owner(record: number): number {
    return this.#records[record * ROW_SIZE + OWNER];
  }

  rrtype(record: number): number {
    return this.typeAndClass(record) >>> 16;
  }

  rrclass(record: number): number {
    return this.typeAndClass(record) & 0xffff;
  }

  /** The type in the upper 16 bits and the class in the lower, to compare or look up at once. */
  typeAndClass(record: number): number {
    return this.#records[record * ROW_SIZE + TYPE_AND_CLASS];
  }

  ttl(record: number): number {
    return readUint32(this.bytes, this.#fields(record) + 4);
  }

  rdataStart(record: number): number {
    return this.#fields(record) + RECORD_FIELDS_SIZE;
  }

  rdataEnd(record: number): number {
    return this.#records[record * ROW_SIZE + END];
  }

  #fields(record: number): number {
    return this.#records[record * ROW_SIZE + FIELDS];
  }
}
