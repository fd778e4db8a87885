import { addressOf, type Pointer, readInt32, readInt64 } from "../ffi.ts";
import { ANY_PARTITION, EVENT, MESSAGE } from "../librdkafka.ts";
import { KafkaClient, type Listener, type Property } from "./client.ts";

/** `RD_KAFKA_MSG_F_COPY`. */
const COPY = 2;

export interface DeliveryListener extends Listener {
  /** Hears how a record of `size` bytes ended. `code` is 0 if the broker has it. */
  delivered(code: number, tag: number, size: number): void;
}

/** Writes records. `serve` passes on their delivery reports. */
export class KafkaProducer extends KafkaClient {
  readonly #listener: DeliveryListener;
  readonly #partition: number;
  #bytes: Uint8Array | undefined;
  #address: Pointer = 0;

  constructor(
    topic: string,
    partition: number | undefined,
    properties: readonly Property[],
    listener: DeliveryListener,
  ) {
    super("producer", topic, properties, listener);
    this.#listener = listener;
    this.#partition = partition ?? ANY_PARTITION;
  }

  /**
   * Queues a copy of `bytes[start..end)`, and returns 0 or an error code. The record's key, if it
   * has one, runs from `keyStart` to `start`. `tag` comes back in the delivery report.
   */
  send(
    bytes: Uint8Array,
    keyStart: number | undefined,
    start: number,
    end: number,
    tag: number,
  ): number {
    if (bytes !== this.#bytes) this.#address = addressOf(this.#bytes = bytes);
    const value = this.#address + start;
    const keySize = start - (keyStart ?? start);
    const key = keyStart === undefined ? 0 : value - keySize;
    const { rd, topic } = this;
    const size = end - start;
    const result = rd.rd_kafka_produce(
      topic,
      this.#partition,
      COPY,
      value,
      size,
      key,
      keySize,
      tag,
    );
    return result === 0 ? 0 : rd.rd_kafka_last_error();
  }

  protected override handleEvent(event: Pointer): void {
    const { rd } = this;
    if (rd.rd_kafka_event_type(event) !== EVENT.delivery) return super.handleEvent(event);
    for (let message; (message = rd.rd_kafka_event_message_next(event)) !== 0;) {
      const code = readInt32(message + MESSAGE.error);
      const tag = readInt64(message + MESSAGE.tag);
      this.#listener.delivered(code, tag, readInt64(message + MESSAGE.size));
    }
  }
}
