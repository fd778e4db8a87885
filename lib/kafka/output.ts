import type { OutputCounters } from "../engine/counters.ts";
import { type Delivery, type Destination, type Encoder, Output } from "../engine/output.ts";
import { sleep } from "../engine/waiting.ts";
import { KafkaProducer } from "../native/kafka/producer.ts";
import { ERROR, errorText } from "../native/librdkafka.ts";
import type { Batch } from "../wire/batch.ts";
import type { Records } from "./encoders.ts";
import type { Link, Tuning } from "./link.ts";
import type { KafkaOptions } from "./options.ts";

const TUNING: Tuning = {
  defaults: {
    "enable.idempotence": true,
    // Records never expire: during an outage the queue fills, and pushes back.
    "message.timeout.ms": 0,
    "queue.buffering.max.kbytes": 32 * 1024,
    // Time for a broker to create the topic, before it counts as missing.
    "topic.metadata.propagation.max.ms": 5000,
  },
  fixed: { "delivery.report.only.error": false },
};
/** Reports are fetched at each write, ever less often during a wait, and this often when idle. */
const IDLE_POLL_MS = 1000;
const LONGEST_POLL_MS = 100;

/** Writes to a topic. It is a batch job, which gives up on silent brokers, until a feed feeds it. */
export class KafkaOutput extends Output<Records> {
  readonly #link: Link;
  readonly #feedsEnd: boolean;

  constructor(link: Link, encoder: Encoder<Records>, { kafkaStopAtEnd = false }: KafkaOptions) {
    super(link.name, encoder, new TopicWriter(link));
    this.#link = link;
    this.#feedsEnd = kafkaStopAtEnd;
  }

  override write(batch: Batch): void {
    if (batch.fromFeed && !this.#feedsEnd) this.#link.isBatchJob = false;
    super.write(batch);
  }
}

/** Hands records to the producer, and counts each one when its delivery report comes. */
class TopicWriter implements Destination<Records> {
  readonly #link: Link;
  readonly #producer: KafkaProducer;
  readonly #timer: ReturnType<typeof setInterval>;
  #counters!: OutputCounters;
  /** Records that wait for their reports, and the payloads in them. */
  #pendingRecords = 0;
  #pendingPayloads = 0;
  #failedRecords = 0;
  /** The error codes of the failures that have not been reported yet. */
  readonly #causes = new Set<number>();

  constructor(link: Link) {
    const { topic, partition } = link.address;
    this.#link = link;
    this.#producer = link.connect(TUNING, (properties) => {
      return new KafkaProducer(topic, partition, properties, {
        log: (level, facility, text) => link.log(level, facility, text),
        error: (code, text, isFatal) => link.error(code, text, isFatal),
        delivered: (code, payloads, size) => this.#delivered(code, payloads, size),
      });
    });
    this.#timer = setInterval(() => this.#serve(), IDLE_POLL_MS).unref();
  }

  write(records: Records, delivery: Delivery): void | Promise<void> {
    this.#counters = delivery.counters;
    if (records.payloadsPerRecord === 0) return this.#sendFragments(records, delivery);
    return this.#send(records, delivery);
  }

  sync(delivery: Delivery): Promise<void> {
    return this.#waitUntil(() => this.#pendingRecords === 0, delivery);
  }

  async close(delivery: Delivery): Promise<void> {
    try {
      if (!delivery.giveUp.aborted) await this.sync(delivery);
    } finally {
      clearInterval(this.#timer);
      this.#serve();
      if (this.#pendingPayloads > 0) this.#lose(this.#pendingPayloads);
      await this.#producer.close();
    }
  }

  /** Queues the records from this place in `ends` on. It waits only if the queue is full. */
  #send(records: Records, delivery: Delivery, from = 0): void | Promise<void> {
    const { parts: [bytes], ends, hasKeys, payloadsPerRecord } = records;
    this.#serve();
    this.#link.check();
    for (let i = from; i < ends.length; i += 2) {
      const keyStart = !hasKeys ? undefined : i === 0 ? 0 : ends[i - 1];
      const code = this.#producer.send(bytes, keyStart, ends[i], ends[i + 1], payloadsPerRecord);
      // A record that not even an empty queue has room for has failed.
      if (code === ERROR.queueFull && this.#pendingRecords > 0) {
        return this.#sendWhenThereIsRoom(records, delivery, i);
      }
      this.#pendingRecords++;
      this.#pendingPayloads += payloadsPerRecord;
      if (code !== 0) this.#delivered(code, payloadsPerRecord, 0);
    }
  }

  async #sendWhenThereIsRoom(records: Records, delivery: Delivery, from: number): Promise<void> {
    const pending = this.#pendingRecords;
    await this.#waitUntil(() => this.#pendingRecords < pending, delivery);
    if (!delivery.giveUp.aborted) await this.#send(records, delivery, from);
  }

  async #sendFragments(records: Records, delivery: Delivery): Promise<void> {
    // With nothing else on its way, any failure is that of a fragment.
    await this.sync(delivery);
    const failedBefore = this.#failedRecords;
    if (!delivery.giveUp.aborted) await this.#send(records, delivery);
    await this.sync(delivery);
    if (delivery.giveUp.aborted) return;
    if (this.#failedRecords === failedBefore) this.#counters.written += records.payloads;
    else this.#lose(records.payloads);
  }

  async #waitUntil(isDone: () => boolean, { giveUp }: Delivery): Promise<void> {
    for (let pause = 1; !giveUp.aborted; pause = Math.min(pause * 1.2, LONGEST_POLL_MS)) {
      this.#serve();
      this.#link.check();
      if (isDone()) return;
      this.#link.keepWaiting();
      await sleep(pause, giveUp);
    }
  }

  #serve(): void {
    this.#producer.serve();
    if (this.#causes.size > 0) this.#reportFailures();
  }

  #delivered(code: number, payloads: number, size: number): void {
    this.#pendingRecords--;
    this.#pendingPayloads -= payloads;
    // The client's own error codes are negative.
    if (code >= 0) this.#link.answered();
    if (code === 0) {
      this.#counters.written += payloads;
      this.#counters.bytes += size;
    } else {
      this.#failedRecords++;
      this.#causes.add(code);
      this.#lose(payloads);
    }
  }

  #lose(payloads: number): void {
    this.#counters.dropped += payloads;
    this.#counters.deliveryFailures += payloads;
  }

  #reportFailures(): void {
    for (const code of this.#causes) {
      this.#link.failIfLasting(code);
      this.#link.warn(`records could not be delivered: ${errorText(code)}`);
    }
    this.#causes.clear();
  }
}
