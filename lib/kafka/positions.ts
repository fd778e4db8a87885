import type { KafkaConsumer, Offsets } from "../native/kafka/consumer.ts";
import type { InputLog } from "../engine/input.ts";
import { FRAGMENT_LIFETIME_MS } from "../wire/fragments.ts";

const SNAPSHOT_PERIOD_MS = 1000;
const MAX_SNAPSHOTS = 2 * FRAGMENT_LIFETIME_MS / SNAPSHOT_PERIOD_MS;

/** How far a partition has been read, since it was last given to this input. */
export interface Position {
  readonly partition: number;
  /** The partition's end when the input was opened. */
  readonly end: number;
  hasReachedEnd: boolean;
  /** The offset of the record that is due. */
  next: number;
  /** All before this offset has been handed to the outputs. */
  settled: number;
}

interface Snapshot {
  readonly takenAt: number;
  readonly offsets: readonly (readonly [Position, number])[];
}

/** The partitions that an input reads, and how far it is in each. */
export class Positions {
  readonly #positions = new Map<number, Position>();
  readonly #consumer: KafkaConsumer;
  readonly #log: InputLog;
  /** Where reading was at times when fragments were held back, oldest first. */
  #snapshots: Snapshot[] = [];

  constructor(consumer: KafkaConsumer, log: InputLog) {
    this.#consumer = consumer;
    this.#log = log;
  }

  get all(): Position[] {
    return [...this.#positions.values()];
  }

  get(partition: number): Position | undefined {
    return this.#positions.get(partition);
  }

  add(starts: Offsets, ends: Offsets): void {
    for (const [partition, next] of starts) {
      const end = ends.get(partition) ?? 0;
      const hasReachedEnd = next === end;
      this.#positions.set(partition, { partition, end, hasReachedEnd, next, settled: next });
    }
    this.updateLag();
  }

  remove(partitions: readonly number[]): void {
    for (const partition of partitions) this.#positions.delete(partition);
    this.updateLag();
  }

  /** Notes that the consumer is at a record, or at the end of a partition. */
  advance(found: "record" | "end"): void {
    const { partition, offset } = this.#consumer;
    const position = this.#positions.get(partition);
    if (position === undefined) return;
    // Compaction and transactions leave gaps too, but only retention moves the first offset.
    if (offset > position.next) {
      const missed = Math.min(offset, this.#consumer.watermarks(partition).low) - position.next;
      const reason = `${missed} records before this offset were deleted before they were read`;
      if (missed > 0) this.#log.reject("missed", reason, {}, missed);
    }
    position.next = found === "record" ? offset + 1 : offset;
    if (found === "end" || position.next >= position.end) position.hasReachedEnd = true;
  }

  /** Notes that all that was read has been handed on, except perhaps for some fragments. */
  settle(holdsFragments: boolean): void {
    if (!holdsFragments) {
      for (const position of this.#positions.values()) position.settled = position.next;
      this.#snapshots = [];
      return;
    }
    const takenAt = performance.now();
    const isDue = takenAt - (this.#snapshots.at(-1)?.takenAt ?? -Infinity) >= SNAPSHOT_PERIOD_MS;
    if (!isDue || this.#snapshots.length === MAX_SNAPSHOTS) return;
    const offsets = this.all.map((position) => [position, position.next] as const);
    this.#snapshots.push({ takenAt, offsets });
  }

  /** Notes that no fragment from before `time` is held, so a lost one holds back no commit. */
  settleBefore(time: number): void {
    while (this.#snapshots.length > 0 && this.#snapshots[0].takenAt < time) {
      for (const [position, offset] of this.#snapshots.shift()!.offsets) position.settled = offset;
    }
  }

  updateLag(): void {
    this.#log.counters.lag = this.all.reduce((lag, { partition, end, next }) => {
      return lag + Math.max(Math.max(this.#consumer.watermarks(partition).high, end) - next, 0);
    }, 0);
  }
}
