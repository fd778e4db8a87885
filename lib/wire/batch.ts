import type { Time } from "../bytes/time.ts";
import type { Place } from "../errors.ts";

/** What NMSG says about a payload, besides its bytes. A source, operator or group of 0 is none. */
export interface Envelope extends Time {
  vid: number;
  msgtype: number;
  source: number;
  operator: number;
  group: number;
}

/** An envelope to fill in and use again. */
export function emptyEnvelope(): Envelope {
  return { vid: 0, msgtype: 0, seconds: 0, nanoseconds: 0, source: 0, operator: 0, group: 0 };
}

// The columns of a batch's index. An entry is a payload as a container holds it: a tag, a length,
// and the envelope with the message's own bytes, its data, inside.
export const ENTRY_START = 0;
export const ENTRY_END = 1;
export const DATA_START = 2;
export const DATA_END = 3;
export const VID = 4;
export const MSGTYPE = 5;
export const SECONDS_LOW = 6;
export const SECONDS_HIGH = 7;
export const NANOSECONDS = 8;
export const SOURCE = 9;
export const OPERATOR = 10;
export const GROUP = 11;
export const CRC = 12;
export const COLUMNS = 13;

/**
 * The unit of work: payloads in wire form in one buffer, and an index with a row for each.
 * A batch is on loan. Its maker uses the memory again once it is asked for the next one.
 */
export class Batch {
  readonly bytes: Uint8Array;
  readonly index: Int32Array;
  count: number;
  /** Where the payloads came from, for errors that show only when one is decoded. */
  place: Place;
  /** Whether they came from a network, where bad data is no fault of the run. */
  fromFeed = false;
  /** Payloads that were in it until a step failed, and so were neither kept nor filtered. */
  abandoned = 0;

  constructor(bytes: Uint8Array, index: Int32Array, count: number, place: Place = {}) {
    this.bytes = bytes;
    this.index = index;
    this.count = count;
    this.place = place;
  }

  /** Where payload `i`'s own message starts in `bytes`. */
  start(i: number): number {
    return this.index[i * COLUMNS + DATA_START];
  }

  end(i: number): number {
    return this.index[i * COLUMNS + DATA_END];
  }

  vid(i: number): number {
    return this.index[i * COLUMNS + VID] >>> 0;
  }

  msgtype(i: number): number {
    return this.index[i * COLUMNS + MSGTYPE] >>> 0;
  }

  seconds(i: number): number {
    const row = i * COLUMNS;
    return this.index[row + SECONDS_HIGH] * 2 ** 32 + (this.index[row + SECONDS_LOW] >>> 0);
  }

  nanoseconds(i: number): number {
    return this.index[i * COLUMNS + NANOSECONDS] >>> 0;
  }

  source(i: number): number {
    return this.index[i * COLUMNS + SOURCE] >>> 0;
  }

  operator(i: number): number {
    return this.index[i * COLUMNS + OPERATOR] >>> 0;
  }

  group(i: number): number {
    return this.index[i * COLUMNS + GROUP] >>> 0;
  }

  /** Copies payload `i`'s envelope into `into`. */
  envelope(i: number, into: Envelope = emptyEnvelope()): Envelope {
    into.vid = this.vid(i);
    into.msgtype = this.msgtype(i);
    into.seconds = this.seconds(i);
    into.nanoseconds = this.nanoseconds(i);
    into.source = this.source(i);
    into.operator = this.operator(i);
    into.group = this.group(i);
    return into;
  }

  /** Payloads `from` up to `to`, in the same memory. */
  slice(from: number, to: number = this.count): Batch {
    return this.with(this.index.subarray(from * COLUMNS, to * COLUMNS), to - from);
  }

  /** The payloads in runs of about `size` bytes each. */
  *slices(size: number): Iterable<Batch> {
    for (let from = 0, to = 0; from < this.count; from = to) {
      for (let taken = 0; to < this.count && taken < size; to++) taken += this.#entrySize(to);
      yield this.slice(from, to);
    }
  }

  /** The bytes that the payloads take in a container. */
  get size(): number {
    let size = 0;
    for (let i = 0; i < this.count; i++) size += this.#entrySize(i);
    return size;
  }

  #entrySize(i: number): number {
    return this.index[i * COLUMNS + ENTRY_END] - this.index[i * COLUMNS + ENTRY_START];
  }

  /** Other payloads from the same place. */
  with(index: Int32Array, count: number, bytes: Uint8Array = this.bytes): Batch {
    const batch = new Batch(bytes, index, count, this.place);
    batch.fromFeed = this.fromFeed;
    return batch;
  }

  /** Takes out of the index, in place, the payloads that fail `test`. */
  keep(test: (batch: Batch, i: number) => boolean): void {
    let kept = 0;
    for (let i = 0; i < this.count; i++) {
      if (!test(this, i)) continue;
      if (kept < i) copyRow(this.index, i, this.index, kept);
      kept++;
    }
    this.count = kept;
  }
}

export function copyRow(source: Int32Array, from: number, target: Int32Array, to: number): void {
  for (let column = 0; column < COLUMNS; column++) {
    target[to * COLUMNS + column] = source[from * COLUMNS + column];
  }
}

/** An index that grows, and is emptied and used again. */
export class Rows {
  index: Int32Array = new Int32Array(64 * COLUMNS);
  count = 0;

  /** Adds a row, whose old contents are still there, and returns where it starts in `index`. */
  add(): number {
    const row = this.count++ * COLUMNS;
    if (row === this.index.length) {
      const larger = new Int32Array(row * 4);
      larger.set(this.index);
      this.index = larger;
    }
    return row;
  }
}
