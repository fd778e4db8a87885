import { setTimeout as delay } from "node:timers/promises";
import { asView, Sink } from "../../bytes/sink.ts";
import {
  cString,
  type Pointer,
  readCString,
  readInt32,
  readInt64,
  setInt64,
  viewMemory,
} from "../ffi.ts";
import { checked, libcFunctions, O_CLOEXEC, O_NONBLOCK } from "../libc.ts";
import { ANY_PARTITION, ERROR, EVENT, LIST, MESSAGE, METADATA, PARTITION } from "../librdkafka.ts";
import { waitFor } from "../ready.ts";
import { KafkaClient, type Listener, type Property, received } from "./client.ts";

const libc = libcFunctions({
  memcpy: [["buffer", "pointer", "i64"], "void"],
  eventfd: [["u32", "i32"], "i32"],
  eventfd_read: [["i32", "buffer"], "i32"],
  close: [["i32"], "i32"],
});
const COMMIT_POLL_MS = 5;

/** An offset for each partition. */
export type Offsets = ReadonlyMap<number, number>;

/** What a call that blocks for the brokers gives: a value, or an error code. */
export type Answer<T> = { readonly value: T } | { readonly error: number };

/** The group gives these partitions to this member, or takes them away. */
export interface Rebalance {
  readonly isGain: boolean;
  readonly partitions: readonly number[];
}

/** Reads records, from partitions that it is told to `start` or that a group gives it. */
export class KafkaConsumer extends KafkaClient {
  /** What `next` found last. */
  readonly value: Sink = new Sink();
  partition = 0;
  offset = 0;
  readonly #name: Uint8Array;
  readonly #queue: Pointer;
  /** An eventfd, which the library writes to when an empty queue gets an event. */
  readonly #doorbell: number;
  readonly #started: number[] = [];
  #unanswered: Rebalance | undefined;

  constructor(topic: string, properties: readonly Property[], listener: Listener) {
    super("consumer", topic, properties, listener);
    const { rd, handle } = this;
    this.#name = cString(topic);
    // Only the member of a group has a queue for records already.
    this.#queue = rd.rd_kafka_queue_get_consumer(handle) || rd.rd_kafka_queue_new(handle);
    this.#doorbell = checked(libc().eventfd(0, O_CLOEXEC | O_NONBLOCK), "create an eventfd");
    this.#ringAt(this.#doorbell);
  }

  /** Waits for an event, once `serve` and `next` have taken all that there were. */
  async wait(signal: AbortSignal, timeoutMs: number): Promise<void> {
    await waitFor(this.#doorbell, "read", signal, timeoutMs);
    libc().eventfd_read(this.#doorbell, new Uint8Array(8));
  }

  /**
   * Takes what has come, without waiting: a record, the end of a partition as it is for now, or a
   * rebalance, which must be answered with `accept`.
   */
  next(): "record" | "end" | Rebalance | undefined {
    const { rd } = this;
    for (let event; (event = rd.rd_kafka_queue_poll(this.#queue, 0)) !== 0;) {
      try {
        const type = rd.rd_kafka_event_type(event);
        if (type === EVENT.record) return this.#takeRecord(event);
        const code = rd.rd_kafka_event_error(event);
        if (code === ERROR.endOfPartition) return this.#takeEnd(event);
        if (type === EVENT.rebalance) {
          const partitions = [...readOffsets(rd.rd_kafka_event_topic_partition_list(event)).keys()];
          return this.#unanswered = { isGain: code === ERROR.assignPartitions, partitions };
        }
        this.handleEvent(event);
      } finally {
        rd.rd_kafka_event_destroy(event);
      }
    }
    return undefined;
  }

  /** Reads these partitions from these offsets, outside any group. */
  start(offsets: Offsets): void {
    const { rd } = this;
    for (const [partition, offset] of offsets) {
      const result = rd.rd_kafka_consume_start_queue(this.topic, partition, offset, this.#queue);
      if (result === 0) this.#started.push(partition);
      else this.check(rd.rd_kafka_last_error());
    }
  }

  joinGroup(): void {
    const wholeTopic = new Map([[ANY_PARTITION, 0]]);
    this.check(this.#withList(wholeTopic, (list) => this.rd.rd_kafka_subscribe(this.handle, list)));
  }

  /** Completes the rebalance that `next` gave. What is gained is read from `starts`. */
  accept(starts: Offsets = new Map()): void {
    const { rd, handle } = this;
    const { isGain, partitions } = this.#unanswered!;
    const offsets = isGain ? starts : new Map(partitions.map((partition) => [partition, 0]));
    this.#unanswered = undefined;
    this.check(this.#withList(offsets, (list) => {
      if (readCString(rd.rd_kafka_rebalance_protocol(handle)) !== "COOPERATIVE") {
        return rd.rd_kafka_assign(handle, isGain ? list : 0);
      }
      const change = isGain ? rd.rd_kafka_incremental_assign : rd.rd_kafka_incremental_unassign;
      const error = change(handle, list);
      if (error === 0) return 0;
      const code = rd.rd_kafka_error_code(error);
      rd.rd_kafka_error_destroy(error);
      return code;
    }));
  }

  /** Commits the group's offsets, and returns 0 or an error code. */
  async commit(offsets: Offsets, timeoutMs: number): Promise<number> {
    const { rd, handle } = this;
    const replies = rd.rd_kafka_queue_new(handle);
    try {
      const refusal = this.#withList(offsets, (list) => {
        return rd.rd_kafka_commit_queue(handle, list, replies, 0, 0);
      });
      if (refusal !== 0) return refusal;
      for (const deadline = performance.now() + timeoutMs; performance.now() < deadline;) {
        await delay(COMMIT_POLL_MS);
        const reply = rd.rd_kafka_queue_poll(replies, 0);
        if (reply === 0) continue;
        const code = rd.rd_kafka_event_error(reply) ||
          firstError(rd.rd_kafka_event_topic_partition_list(reply));
        rd.rd_kafka_event_destroy(reply);
        return code;
      }
      return ERROR.timedOut;
    } finally {
      rd.rd_kafka_queue_destroy(replies);
    }
  }

  /** Blocks to ask how many partitions the topic has. */
  countPartitions(timeoutMs: number): Answer<number> {
    const cell = new Uint8Array(8);
    const failure = this.rd.rd_kafka_metadata(this.handle, 0, this.topic, cell, timeoutMs);
    if (failure !== 0) return { error: failure };
    const topic = readInt64(received(cell) + METADATA.topics);
    const error = topic === 0 ? ERROR.unknownTopic : readInt32(topic + METADATA.error);
    const answer = error === 0 ? { value: readInt32(topic + METADATA.partitionCount) } : { error };
    this.rd.rd_kafka_metadata_destroy(received(cell));
    return answer;
  }

  /** Blocks to ask which offset `OFFSET.oldest` or `OFFSET.newest` is in each partition. */
  findOffsets(partitions: readonly number[], which: number, timeoutMs: number): Answer<Offsets> {
    return this.#lookUp(partitions, which, (list) => {
      return this.rd.rd_kafka_offsets_for_times(this.handle, list, timeoutMs);
    });
  }

  /** Blocks to ask for the group's offsets. A partition that has none gets a negative number. */
  findCommitted(partitions: readonly number[], timeoutMs: number): Answer<Offsets> {
    return this.#lookUp(partitions, 0, (list) => {
      return this.rd.rd_kafka_committed(this.handle, list, timeoutMs);
    });
  }

  /** A partition's first offset and its end, as of the last fetch. Before that they are negative. */
  watermarks(partition: number): { low: number; high: number } {
    const [low, high] = [new Uint8Array(8), new Uint8Array(8)];
    this.rd.rd_kafka_get_watermark_offsets(this.handle, this.#name, partition, low, high);
    return { low: received(low), high: received(high) };
  }

  override close(): Promise<void> {
    if (this.#unanswered !== undefined) this.accept();
    for (const partition of this.#started) this.rd.rd_kafka_consume_stop(this.topic, partition);
    this.#ringAt(-1);
    libc().close(this.#doorbell);
    this.rd.rd_kafka_queue_destroy(this.#queue);
    return super.close();
  }

  #ringAt(fd: number): void {
    for (const queue of [this.mainQueue, this.#queue]) {
      this.rd.rd_kafka_queue_io_event_enable(queue, fd, BigUint64Array.of(1n), 8);
    }
  }

  #takeRecord(event: Pointer): "record" {
    const message = this.rd.rd_kafka_event_message_next(event);
    const size = readInt64(message + MESSAGE.size);
    this.partition = readInt32(message + MESSAGE.partition);
    this.offset = readInt64(message + MESSAGE.offset);
    this.value.length = 0;
    libc().memcpy(this.value.reserve(size), readInt64(message + MESSAGE.value), size);
    this.value.length = size;
    return "record";
  }

  #takeEnd(event: Pointer): "end" {
    const item = this.rd.rd_kafka_event_topic_partition(event);
    this.partition = readInt32(item + PARTITION.id);
    this.offset = readInt64(item + PARTITION.offset);
    this.rd.rd_kafka_topic_partition_destroy(item);
    return "end";
  }

  #lookUp(
    partitions: readonly number[],
    given: number,
    call: (list: Pointer) => number,
  ): Answer<Offsets> {
    if (partitions.length === 0) return { value: new Map() };
    return this.#withList(new Map(partitions.map((id) => [id, given])), (list) => {
      const error = call(list) || firstError(list);
      return error === 0 ? { value: readOffsets(list) } : { error };
    });
  }

  #withList<T>(offsets: Offsets, use: (list: Pointer) => T): T {
    const { rd } = this;
    const list = rd.rd_kafka_topic_partition_list_new(offsets.size);
    for (const [partition, offset] of offsets) {
      const item = rd.rd_kafka_topic_partition_list_add(list, this.#name, partition);
      setInt64(asView(viewMemory(item, PARTITION.size)), PARTITION.offset, offset);
    }
    try {
      return use(list);
    } finally {
      rd.rd_kafka_topic_partition_list_destroy(list);
    }
  }
}

function items(list: Pointer): Pointer[] {
  const length = list === 0 ? 0 : readInt32(list + LIST.count);
  return Array.from({ length }, (_, i) => readInt64(list + LIST.items) + i * PARTITION.size);
}

function readOffsets(list: Pointer): Offsets {
  return new Map(
    items(list).map((item) => [readInt32(item + PARTITION.id), readInt64(item + PARTITION.offset)]),
  );
}

function firstError(list: Pointer): number {
  return items(list).map((item) => readInt32(item + PARTITION.error)).find(Boolean) ?? 0;
}
