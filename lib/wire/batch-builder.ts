import {
  DELIMITED,
  FIXED32,
  putVarint,
  tagOf,
  upperHalf,
  VARINT,
  varintSize,
  writeVarint,
} from "../bytes/protobuf.ts";
import { Sink } from "../bytes/sink.ts";
import { DataError, type Place } from "../errors.ts";
import { MAX_RECORD_SIZE } from "../limits.ts";
import {
  Batch,
  CRC,
  DATA_END,
  DATA_START,
  ENTRY_END,
  ENTRY_START,
  type Envelope,
  GROUP,
  MSGTYPE,
  NANOSECONDS,
  OPERATOR,
  Rows,
  SECONDS_HIGH,
  SECONDS_LOW,
  SOURCE,
  VID,
} from "./batch.ts";
import { wireCrc } from "./crc32c.ts";

export const ENTRY_TAG = tagOf(1, DELIMITED);
export const VID_TAG = tagOf(1, VARINT);
export const MSGTYPE_TAG = tagOf(2, VARINT);
export const SECONDS_TAG = tagOf(3, VARINT);
export const NANOSECONDS_TAG = tagOf(4, FIXED32);
export const DATA_TAG = tagOf(5, DELIMITED);
export const SOURCE_TAG = tagOf(7, VARINT);
export const OPERATOR_TAG = tagOf(8, VARINT);
export const GROUP_TAG = tagOf(9, VARINT);

/** Every field of an entry but the payload's bytes, at its longest. */
const MAX_ENVELOPE_SIZE = 64;
/** Leaves room for the envelope, a CRC and a sequence in the largest unit that can be read. */
const MAX_PAYLOAD_SIZE = MAX_RECORD_SIZE - 128;

/** Makes batches out of payloads that do not come in containers. */
export class BatchBuilder {
  readonly sink: Sink;
  readonly rows: Rows = new Rows();

  constructor(sink: Sink = new Sink()) {
    this.sink = sink;
  }

  get count(): number {
    return this.rows.count;
  }

  /** Copies a payload in. Throws a `DataError`, and adds nothing, if no unit could hold it. */
  add(envelope: Envelope, data: Uint8Array, start = 0, end: number = data.length): void {
    const size = end - start;
    if (size > MAX_PAYLOAD_SIZE) {
      throw new DataError(`a payload of ${size} bytes does not fit the limit of 16 MiB a unit`);
    }
    const { sink } = this;
    const { vid, msgtype, seconds, nanoseconds, source, operator, group } = envelope;
    const high = upperHalf(seconds);
    const row = this.rows.add();
    const index = this.rows.index;

    const secondsSize = high === 0 ? varintSize(seconds) : (70 - Math.clz32(high)) / 7 | 0;
    const requiredSize = 5 + varintSize(vid) + varintSize(msgtype) + secondsSize + 4;
    const optionalSize = sizeIfSet(source) + sizeIfSet(operator) + sizeIfSet(group);
    const bytes = sink.reserve(size + MAX_ENVELOPE_SIZE);
    let at = index[row + ENTRY_START] = sink.length;
    at = putField(bytes, at, ENTRY_TAG, requiredSize + varintSize(size) + size + optionalSize);
    at = putField(bytes, at, VID_TAG, vid);
    at = putField(bytes, at, MSGTYPE_TAG, msgtype);
    bytes[at] = SECONDS_TAG;
    sink.length = at + 1;
    writeVarint(sink, seconds, high);
    at = sink.length;
    bytes[at] = NANOSECONDS_TAG;
    sink.view.setInt32(at + 1, nanoseconds, true);
    index[row + DATA_START] = sink.length = putField(bytes, at + 5, DATA_TAG, size);
    sink.copy(data, start, end);
    at = index[row + DATA_END] = sink.length;
    index[row + CRC] = wireCrc(sink.view, at - size, at);
    if (source !== 0) at = putField(bytes, at, SOURCE_TAG, source);
    if (operator !== 0) at = putField(bytes, at, OPERATOR_TAG, operator);
    if (group !== 0) at = putField(bytes, at, GROUP_TAG, group);
    index[row + ENTRY_END] = sink.length = at;

    index[row + VID] = vid;
    index[row + MSGTYPE] = msgtype;
    index[row + SECONDS_LOW] = seconds;
    index[row + SECONDS_HIGH] = high;
    index[row + NANOSECONDS] = nanoseconds;
    index[row + SOURCE] = source;
    index[row + OPERATOR] = operator;
    index[row + GROUP] = group;
  }

  /** What has been added since the last call. The batch is good until the next `add`. */
  take(place?: Place): Batch {
    const batch = new Batch(this.sink.written(), this.rows.index, this.rows.count, place);
    this.sink.length = this.rows.count = 0;
    return batch;
  }
}

function putField(bytes: Uint8Array, at: number, tag: number, value: number): number {
  bytes[at] = tag;
  return putVarint(bytes, at + 1, value);
}

function sizeIfSet(value: number): number {
  return value === 0 ? 0 : 1 + varintSize(value);
}
