import { DELIMITED, ProtoReader, tagOf, VARINT } from "../bytes/protobuf.ts";
import { asView } from "../bytes/sink.ts";
import { asDataError, DataError } from "../errors.ts";
import {
  COLUMNS,
  copyRow,
  CRC,
  DATA_END,
  DATA_START,
  ENTRY_END,
  ENTRY_START,
  GROUP,
  MSGTYPE,
  NANOSECONDS,
  OPERATOR,
  type Rows,
  SECONDS_HIGH,
  SECONDS_LOW,
  SOURCE,
  VID,
} from "./batch.ts";
import {
  DATA_TAG,
  ENTRY_TAG,
  GROUP_TAG,
  MSGTYPE_TAG,
  NANOSECONDS_TAG,
  OPERATOR_TAG,
  SECONDS_TAG,
  SOURCE_TAG,
  VID_TAG,
} from "./batch-builder.ts";
import { wireCrc } from "./crc32c.ts";

export const CRC_TAG = tagOf(2, VARINT);
const PACKED_CRCS_TAG = tagOf(2, DELIMITED);
export const SEQUENCE_TAG = tagOf(3, VARINT);
export const SEQUENCE_ID_TAG = tagOf(4, VARINT);

/** One bit for each of vid, msgtype, time_sec and time_nsec. */
const ALL_REQUIRED = 0b1111;

/** A container's place in its sender's stream. The id is the two halves of 64 bits. */
export interface Sequence {
  number: number;
  idLow: number;
  idHigh: number;
}

/** What reading a container found, besides its good payloads. */
export interface Findings {
  sequence?: Sequence;
  /** Payloads left out for a wrong CRC. */
  crcFailures: number;
  /** Payloads left out for a broken envelope. */
  badPayloads: number;
  /** Why the first of those was left out. */
  badPayloadReason?: string;
  /** Whether it has fields that NMSG does not define, which were passed over. */
  hasUnknownFields?: boolean;
  /** Why reading stopped early. Nothing was added, as the CRCs come after the payloads. */
  damage?: string;
}

const container = new ProtoReader();
const envelope = new ProtoReader();

/** Adds a row for each payload of a container's body that is whole and has the right CRC. */
export function readContainer(bytes: Uint8Array, start: number, end: number, rows: Rows): Findings {
  const findings: Findings = { crcFailures: 0, badPayloads: 0 };
  const first = rows.count;
  try {
    const crcCount = walk(container.reset(bytes, start, end), rows, findings);
    const missing = crcCount - (rows.count - first);
    if (missing > 0) {
      findings.badPayloads += missing;
      findings.badPayloadReason ??= "the container has more CRCs than payloads";
    }
    keepGoodRows(asView(bytes), rows, first, crcCount, findings);
    return findings;
  } catch (error) {
    rows.count = first;
    const damage = `a container is damaged: ${asDataError(error).reason}`;
    return { crcFailures: 0, badPayloads: 0, damage };
  }
}

/** Marks the row of a payload whose envelope is broken. */
const BROKEN = -1;
/** Bounds the search for a payload's CRC in a container that has too many. */
const MAX_SHIFT = 64;
/** The CRCs that the container states, in the order of its payloads. */
let stated = new Int32Array(1024);

function walk(reader: ProtoReader, rows: Rows, findings: Findings): number {
  const first = rows.count;
  let crcCount = 0;
  let number: number | undefined;
  let idLow: number | undefined;
  let idHigh = 0;
  while (reader.at < reader.end) {
    const entryStart = reader.at;
    const tag = reader.varint();
    if (tag === ENTRY_TAG) {
      const start = reader.delimited();
      const row = rows.add();
      rows.index[row + ENTRY_START] = entryStart;
      rows.index[row + ENTRY_END] = reader.at;
      try {
        readEnvelope(envelope.reset(reader.bytes, start, reader.at), rows.index, row);
      } catch (error) {
        findings.badPayloadReason ??= asDataError(error).reason;
        rows.index[row + DATA_START] = BROKEN;
      }
    } else if (tag === CRC_TAG) {
      noteCrc(crcCount++, reader.varint());
    } else if (tag === PACKED_CRCS_TAG) {
      const start = reader.delimited();
      const packed = envelope.reset(reader.bytes, start, reader.at);
      while (packed.at < packed.end) noteCrc(crcCount++, packed.varint());
    } else if (tag === SEQUENCE_TAG) {
      number = reader.varint() >>> 0;
    } else if (tag === SEQUENCE_ID_TAG) {
      idLow = reader.varint();
      idHigh = reader.high;
    } else {
      reader.skip(tag);
      findings.hasUnknownFields = true;
    }
  }
  if (findings.hasUnknownFields && rows.count === first) {
    throw new DataError("it holds no payloads");
  }
  if (number !== undefined && idLow !== undefined) findings.sequence = { number, idLow, idHigh };
  return crcCount;
}

function noteCrc(at: number, crc: number): void {
  if (at === stated.length) {
    const larger = new Int32Array(at * 4);
    larger.set(stated);
    stated = larger;
  }
  stated[at] = crc;
}

function readEnvelope(reader: ProtoReader, index: Int32Array, row: number): void {
  let seen = 0;
  index[row + DATA_START] = index[row + DATA_END] = reader.end;
  index[row + SOURCE] = index[row + OPERATOR] = index[row + GROUP] = 0;
  while (reader.at < reader.end) {
    const tag = reader.varint();
    if (tag === VID_TAG) {
      index[row + VID] = reader.varint();
      seen |= 1;
    } else if (tag === MSGTYPE_TAG) {
      index[row + MSGTYPE] = reader.varint();
      seen |= 2;
    } else if (tag === SECONDS_TAG) {
      index[row + SECONDS_LOW] = reader.varint();
      index[row + SECONDS_HIGH] = reader.high;
      seen |= 4;
    } else if (tag === NANOSECONDS_TAG) {
      index[row + NANOSECONDS] = reader.fixed32();
      seen |= 8;
    } else if (tag === DATA_TAG) {
      index[row + DATA_START] = reader.delimited();
      index[row + DATA_END] = reader.at;
    } else if (tag === SOURCE_TAG) index[row + SOURCE] = reader.varint();
    else if (tag === OPERATOR_TAG) index[row + OPERATOR] = reader.varint();
    else if (tag === GROUP_TAG) index[row + GROUP] = reader.varint();
    else reader.skip(tag);
  }
  if (seen !== ALL_REQUIRED) throw new DataError("its vendor, type or time is missing");
}

function keepGoodRows(
  view: DataView,
  rows: Rows,
  first: number,
  crcCount: number,
  findings: Findings,
): void {
  const { index, count } = rows;
  let kept = first;
  for (let i = first; i < count; i++) {
    const row = i * COLUMNS;
    if (index[row + DATA_START] === BROKEN) {
      findings.badPayloads++;
      continue;
    }
    const crc = wireCrc(view, index[row + DATA_START], index[row + DATA_END]);
    if (i - first < crcCount && !isStated(crc, i - first, crcCount - (count - first))) {
      findings.crcFailures++;
      continue;
    }
    index[row + CRC] = crc;
    if (kept < i) copyRow(index, i, index, kept);
    kept++;
  }
  rows.count = kept;
}

/** A payload that vanished from before this one leaves its CRC, so each `missing` one shifts. */
function isStated(crc: number, at: number, missing: number): boolean {
  const last = at + Math.min(Math.max(missing, 0), MAX_SHIFT);
  for (; at <= last; at++) if (stated[at] === crc) return true;
  return false;
}
