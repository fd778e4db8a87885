import { writeVarintField } from "../../../../lib/bytes/protobuf.ts";
import type { Time } from "../../../../lib/bytes/time.ts";
import { MiB } from "../../../../lib/limits.ts";
import { udpChecksum } from "../../../../lib/packet/checksum.ts";
import type { Occasion, PacketConverter, PayloadWriter } from "../../../../lib/packet/codec.ts";
import { Datagram, ICMP, UDP } from "../../../../lib/packet/datagram.ts";
import type { CaptureOptions } from "../../../../lib/packet/options.ts";
import type { TimedFragment } from "../../../../lib/packet/fragments.ts";
import { NONE } from "../../../../lib/packet/chains.ts";
import { addressFilter } from "./address-filter.ts";
import { MessageHead } from "./message.ts";
import { type NameFilter, nameFilter } from "./name-filter.ts";
import { DnsPorts } from "./ports.ts";
import {
  FIELDS,
  TYPE_AT,
  TYPES,
  writeFlow,
  writeLonePacket,
  writePackets,
  writeQuestion,
  writeTimeout,
} from "./record.ts";
import { QueryTable } from "./table.ts";
import { zeroResolverAddress } from "./zeroing.ts";

const DEFAULT_MAX_QUERIES = 131_072;
const DEFAULT_TIMEOUT_SECONDS = 60;
/** The table's bytes are bounded too: by more than a usual query takes, within these limits. */
const BYTES_FOR_EACH_QUERY = 384;
const LEAST_MAX_BYTES = 48 * MiB;
const GREATEST_MAX_BYTES = 768 * MiB;
/** FORMERR, SERVFAIL, NOTIMP and REFUSED: servers send these without repeating the question. */
const RCODES_WITHOUT_QUESTION = [1, 2, 4, 5];
/** Unreachable, source quench, redirect, time exceeded and parameter problem. */
const ICMP_ERROR_TYPES = [3, 4, 5, 11, 12];

type Fragments = readonly TimedFragment[] | undefined;

/** Pairs the queries and responses of one input. */
export class Matcher implements PacketConverter {
  readonly wants: PacketConverter["wants"];
  readonly #writer: PayloadWriter;
  readonly #options: CaptureOptions;
  readonly #ports: DnsPorts;
  readonly #excludes: NameFilter | undefined;
  readonly #maxQueries: number;
  readonly #maxBytes: number;
  readonly #timeout: number;
  readonly #table = new QueryTable();
  readonly #head = new MessageHead();
  readonly #quoted = new Datagram();
  readonly #queryTime: Time = { seconds: 0, nanoseconds: 0 };
  /** Where these parts end in the record that is being written. */
  #flowEnd = 0;
  #questionEnd = 0;

  constructor(writer: PayloadWriter, options: CaptureOptions) {
    this.#writer = writer;
    this.#options = options;
    this.#ports = new DnsPorts(options.dnsPorts);
    this.wants = addressFilter(options, this.#ports);
    this.#excludes = nameFilter(options);
    this.#timeout = options.queryTimeout ?? DEFAULT_TIMEOUT_SECONDS;
    this.#maxQueries = options.stateTableMax ?? DEFAULT_MAX_QUERIES;
    const bytes = this.#maxQueries * BYTES_FOR_EACH_QUERY;
    this.#maxBytes = Math.min(Math.max(bytes, LEAST_MAX_BYTES), GREATEST_MAX_BYTES);
  }

  datagram(datagram: Datagram, time: Time, fragments: Fragments): void {
    if (!this.#concernsDns(datagram)) return;
    const head = this.#head;
    const { captureQr } = this.#options;
    if (datagram.protocol !== UDP) {
      writeLonePacket(this.#writer.out, datagram);
      this.#writer.finish(time);
    } else if (!head.read(datagram)) {
      return;
    } else if (captureQr !== undefined) {
      if (captureQr === Number(head.isResponse)) this.#writeUnpaired(datagram, time, fragments);
    } else if (head.isResponse) {
      this.#takeResponse(datagram, time, fragments);
    } else {
      this.#takeQuery(datagram, time, fragments);
    }
  }

  /** Gives the oldest query up as unanswered, if its time is over or the table is too full. */
  release(now: Time, occasion: Occasion): boolean {
    const table = this.#table;
    const query = table.oldest;
    if (query === NONE) return false;
    const asked = table.timeOf(query, this.#queryTime);
    const isDue = now.seconds - asked.seconds > this.#timeout || occasion === "end";
    if (!isDue && !this.#isOverfull()) return false;
    const isWanted = table.isWanted(query);
    if (isWanted) {
      table.copyRecord(this.#writer.out, query);
      writeTimeout(this.#writer.out, asked, now);
      this.#finish(asked);
    }
    table.remove(query);
    // After an unwanted query nmsgtool reads on, which decides the order of the records.
    return isWanted || occasion !== "packet" || this.#isOverfull();
  }

  #isOverfull(): boolean {
    return this.#table.count > this.#maxQueries || this.#table.size > this.#maxBytes;
  }

  /** An ICMP error does if the packet that it quotes does. */
  #concernsDns(datagram: Datagram): boolean {
    if (datagram.protocol !== ICMP) return this.#ports.carry(datagram);
    const { bytes, transportStart, payloadStart, payloadEnd, hasTransport } = datagram;
    return hasTransport && ICMP_ERROR_TYPES.includes(bytes[transportStart]) &&
      this.#quoted.parse(bytes, payloadStart, payloadEnd) && this.#ports.carry(this.#quoted);
  }

  #takeQuery(datagram: Datagram, time: Time, fragments: Fragments): void {
    const { out } = this.#writer;
    const isWanted = this.#hasWantedFlag() && this.#hasWantedName(datagram);
    this.#begin(TYPES.UDP_UNANSWERED_QUERY, datagram);
    writePackets(out, FIELDS.queryPacket, datagram, time, fragments);
    this.#table.add(out, this.#flowEnd, this.#questionEnd, fragments?.[0] ?? time, isWanted);
    out.length = 0;
  }

  #takeResponse(datagram: Datagram, time: Time, fragments: Fragments): void {
    const { out } = this.#writer;
    const table = this.#table;
    this.#begin(TYPES.UDP_UNSOLICITED_RESPONSE, datagram);
    const query = this.#findQuery();
    const isWanted = query === NONE ? this.#hasWantedFlag() : table.isWanted(query);
    if (isWanted && this.#hasWantedName(datagram)) {
      this.#finishResponse(datagram, time, fragments, query);
    }
    if (query !== NONE) table.remove(query);
    out.length = 0;
  }

  /** The oldest query that the response in hand can be the answer to. */
  #findQuery(): number {
    const { out } = this.#writer;
    const table = this.#table;
    const { hasQuestion, rcode } = this.#head;
    const mayLackQuestion = rcode !== 0 && RCODES_WITHOUT_QUESTION.includes(rcode);
    if (!hasQuestion) return mayLackQuestion ? table.findFlow(out, this.#flowEnd) : NONE;
    const same = table.findQuestion(out, this.#questionEnd);
    const bare = mayLackQuestion ? table.findQuestion(out, this.#flowEnd) : NONE;
    return same === NONE || bare !== NONE && bare < same ? bare : same;
  }

  #writeUnpaired(datagram: Datagram, time: Time, fragments: Fragments): void {
    if (this.#head.isResponse) {
      this.#begin(TYPES.UDP_RESPONSE_ONLY, datagram);
      this.#finishResponse(datagram, time, fragments, NONE);
    } else {
      this.#begin(TYPES.UDP_QUERY_ONLY, datagram);
      // nmsgtool stores such a query whole, and not as its fragments.
      writePackets(this.#writer.out, FIELDS.queryPacket, datagram, time, undefined);
      this.#finish(time);
    }
  }

  #hasWantedFlag(): boolean {
    const { captureRd } = this.#options;
    return captureRd === undefined || captureRd === this.#head.recursionDesired;
  }

  #hasWantedName({ bytes }: Datagram): boolean {
    const { hasQuestion, nameStart, nameEnd } = this.#head;
    return !(hasQuestion && this.#excludes?.(bytes, nameStart, nameEnd));
  }

  /** Starts the record of the message in hand. */
  #begin(type: number, datagram: Datagram): void {
    const { out } = this.#writer;
    writeFlow(out, type, datagram, this.#head);
    this.#flowEnd = out.length;
    writeQuestion(out, datagram, this.#head);
    this.#questionEnd = out.length;
  }

  #finishResponse(datagram: Datagram, time: Time, fragments: Fragments, query: number): void {
    const { out } = this.#writer;
    const table = this.#table;
    const isPair = query !== NONE;
    if (isPair) out.bytes[TYPE_AT] = TYPES.UDP_QUERY_RESPONSE;
    if (isPair && !this.#head.hasQuestion) table.copyQuestion(out, query);
    writeVarintField(out, FIELDS.rcode, this.#head.rcode);
    if (isPair) table.copyPackets(out, query);
    writePackets(out, FIELDS.responsePacket, datagram, time, fragments);
    writeVarintField(out, FIELDS.udpChecksum, udpChecksum(datagram));
    this.#finish(isPair ? table.timeOf(query, this.#queryTime) : fragments?.[0] ?? time);
  }

  #finish(time: Time): void {
    if (this.#options.zeroResolverAddress) zeroResolverAddress(this.#writer.out);
    this.#writer.finish(time);
  }
}
