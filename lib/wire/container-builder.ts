import { putVarint, varintSize, writeVarint } from "../bytes/protobuf.ts";
import { Sink } from "../bytes/sink.ts";
import { UsageError } from "../errors.ts";
import { MiB } from "../limits.ts";
import { type Batch, COLUMNS, CRC, ENTRY_END, ENTRY_START } from "./batch.ts";
import { CRC_TAG, type Sequence, SEQUENCE_ID_TAG, SEQUENCE_TAG } from "./container-reader.ts";
import { beginUnit, endUnit, HEADER_SIZE } from "./unit.ts";

export const MIN_CONTAINER_SIZE = 512;
/** The largest container, and the size for files. */
export const MAX_CONTAINER_SIZE = MiB;
/** The size for sockets. */
export const JUMBO_CONTAINER_SIZE = 8192;

// libnmsg's estimates. With the same ones, containers end at the same payloads as its own do.
const CRC_SIZE = 6;
const SEQUENCE_SIZE = 18;
const HEADROOM = 32;

/** Packs payloads into containers of a limited size. */
export class ContainerBuilder {
  readonly limit: number;
  /** The payloads in the open container. */
  count = 0;
  #unit = new Sink();
  readonly #crcs = new Sink();
  #estimate = HEADER_SIZE;

  constructor(limit: number) {
    if (!(limit >= MIN_CONTAINER_SIZE && limit <= MAX_CONTAINER_SIZE)) {
      throw new UsageError(
        `a container is ${MIN_CONTAINER_SIZE} to ${MAX_CONTAINER_SIZE} bytes, not ${limit}`,
      );
    }
    this.limit = limit;
    beginUnit(this.#unit);
  }

  /** Whether one payload alone has taken the container past its limit. */
  get overfull(): boolean {
    return this.#estimate + SEQUENCE_SIZE > this.limit;
  }

  /**
   * Takes payloads `from` up to `to` until the container is full, and returns the first that it
   * did not take. An empty container takes a payload of any size.
   */
  fill({ bytes, index }: Batch, from: number, to: number): number {
    const crcs = this.#crcs.reserve((to - from) * CRC_SIZE);
    let crcsEnd = this.#crcs.length;
    let estimate = this.#estimate;
    // Neighbouring entries are copied as one run.
    let runStart = 0;
    let runEnd = 0;
    let i = from;
    for (; i < to; i++) {
      const start = index[i * COLUMNS + ENTRY_START];
      const end = index[i * COLUMNS + ENTRY_END];
      const isFirst = estimate === HEADER_SIZE;
      if (!isFirst && estimate + envelopeSize(end - start) + HEADROOM >= this.limit) break;
      if (start !== runEnd) {
        this.#unit.copy(bytes, runStart, runEnd);
        runStart = start;
      }
      runEnd = end;
      estimate += end - start + CRC_SIZE;
      crcs[crcsEnd] = CRC_TAG;
      crcsEnd = putVarint(crcs, crcsEnd + 1, index[i * COLUMNS + CRC]);
    }
    this.#unit.copy(bytes, runStart, runEnd);
    this.#estimate = estimate;
    this.#crcs.length = crcsEnd;
    this.count += i - from;
    return i;
  }

  /** Hands over the container as a whole uncompressed unit, and starts the next in `spare`. */
  seal(spare: Sink, sequence?: Sequence): Sink {
    const unit = this.#unit;
    unit.copy(this.#crcs.bytes, 0, this.#crcs.length);
    if (sequence !== undefined) {
      unit.byte(SEQUENCE_TAG);
      writeVarint(unit, sequence.number);
      unit.byte(SEQUENCE_ID_TAG);
      writeVarint(unit, sequence.idLow, sequence.idHigh);
    }
    endUnit(unit, 0, 0);
    this.#unit = spare;
    this.#estimate = HEADER_SIZE;
    this.count = this.#crcs.length = spare.length = 0;
    beginUnit(spare);
    return unit;
  }
}

/** The size of an entry without its tag and length. */
function envelopeSize(entrySize: number): number {
  const lengthSize = varintSize(entrySize - 1 - varintSize(entrySize));
  return entrySize - 1 - lengthSize;
}
