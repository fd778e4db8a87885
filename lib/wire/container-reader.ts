import { DELIMITED, ProtoReader, RUNS_PAST_THE_END, tagOf, VARINT } from "../bytes/protobuf.ts";
import { viewOf } from "../bytes/sink.ts";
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
    keepGoodRows(viewOf(bytes), rows, first, crcCount, findings);
    return findings;
  } catch (error) {
    rows.count = first;
    const damage = `a container is damaged: ${asDataError(error).reason}`;
    return { crcFailures: 0, badPayloads: 0, damage };
  }
}

/** Marks the row of a payload whose envelope is broken. */
const BROKEN = -1;
/** With more than this it is no container, and finding that out must be quick. */
const MAX_BROKEN = 100;
/** Bounds the search for a payload's CRC in a container that has too many. */
const MAX_SHIFT = 64;
/** The CRCs that the container states, in the order of its payloads. */
let stated = new Int32Array(1024);

function walk(reader: ProtoReader, rows: Rows, findings: Findings): number {
  const first = rows.count;
  let brokenCount = 0;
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
        readEnvelope(reader.bytes, start, reader.at, rows.index, row);
      } catch (error) {
        findings.badPayloadReason ??= asDataError(error).reason;
        if (++brokenCount > MAX_BROKEN) {
          throw new DataError(`over ${MAX_BROKEN} payloads are broken`);
        }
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

/** The column that each tag's number goes in, by the tag. No field goes in column 0. */
const COLUMN_OF_TAG = new Uint8Array(256);
COLUMN_OF_TAG[VID_TAG] = VID;
COLUMN_OF_TAG[MSGTYPE_TAG] = MSGTYPE;
COLUMN_OF_TAG[SECONDS_TAG] = SECONDS_LOW;
COLUMN_OF_TAG[NANOSECONDS_TAG] = NANOSECONDS;
COLUMN_OF_TAG[DATA_TAG] = DATA_END;
COLUMN_OF_TAG[SOURCE_TAG] = SOURCE;
COLUMN_OF_TAG[OPERATOR_TAG] = OPERATOR;
COLUMN_OF_TAG[GROUP_TAG] = GROUP;
const REQUIRED_COLUMNS = 1 << VID | 1 << MSGTYPE | 1 << SECONDS_LOW | 1 << NANOSECONDS;

/** Reads a payload's envelope into its row. Numbers of up to 32 bits are read in place. */
function readEnvelope(bytes: Uint8Array, at: number, end: number, index: Int32Array, row: number) {
  let seen = 0;
  index[row + DATA_START] = index[row + DATA_END] = end;
  index[row + SOURCE] = index[row + OPERATOR] = index[row + GROUP] = 0;
  while (at < end) {
    const tag = bytes[at++];
    const column = COLUMN_OF_TAG[tag];
    if (column === 0) {
      envelope.reset(bytes, at - 1, end).skip(envelope.varint());
      at = envelope.at;
      continue;
    }
    seen |= 1 << column;
    if (tag === NANOSECONDS_TAG) {
      index[row + column] = bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 |
        bytes[at + 3] << 24;
      at += 4;
      continue;
    }
    const start = at;
    let byte = bytes[at++];
    let number = byte & 0x7f;
    let high = 0;
    for (let shift = 7; byte >= 0x80 && shift < 35; shift += 7) {
      byte = bytes[at++];
      number |= (byte & 0x7f) << shift;
    }
    if (byte >= 0x10 && at - start === 5) {
      envelope.reset(bytes, start, end).varint();
      ({ at, high } = envelope);
    }
    if (tag === DATA_TAG) {
      if (high !== 0 || number < 0 || number > end - at) throw new DataError(RUNS_PAST_THE_END);
      index[row + DATA_START] = at;
      number = at += number;
    } else if (tag === SECONDS_TAG) {
      index[row + SECONDS_HIGH] = high;
    }
    index[row + column] = number;
  }
  if (at > end) throw new DataError(RUNS_PAST_THE_END);
  if ((seen & REQUIRED_COLUMNS) !== REQUIRED_COLUMNS) {
    throw new DataError("its vendor, type or time is missing");
  }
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
