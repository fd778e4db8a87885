// Turns Kafka records, in either form, into batches.
import { UnitDecoder } from "../codecs/unit-decoder.ts";
import type { Context } from "../engine/context.ts";
import type { InputLog } from "../engine/input.ts";
import { asDataError } from "../errors.ts";
import { JsonRecordParser } from "../text/read/json-record.ts";
import type { Batch } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";
import type { KafkaAddress } from "./address.ts";
import type { KafkaOptions } from "./options.ts";

export type RecordDecoder = Pick<UnitDecoder, keyof UnitDecoder>;

/**
 * No sender is named to `add`. A topic's partitions divide a sender's containers, so a gap in its
 * sequence numbers is no loss, and nmsgtool's fragments can come by different partitions.
 */
export function createDecoder(
  form: KafkaAddress["form"],
  log: InputLog,
  options: KafkaOptions,
  context: Context,
): RecordDecoder {
  return form === "nmsg" ? new UnitDecoder(log) : new JsonDecoder(log, options, context);
}

class JsonDecoder implements RecordDecoder {
  /** A payload is no larger than its text, of which a turn reads only so much. */
  readonly isFull = false;
  readonly holdsFragments = false;
  readonly #log: InputLog;
  readonly #parser: JsonRecordParser;
  readonly #builder = new BatchBuilder();

  constructor(log: InputLog, options: KafkaOptions, context: Context) {
    this.#log = log;
    this.#parser = new JsonRecordParser(context, options);
  }

  get count(): number {
    return this.#builder.count;
  }

  add(bytes: Uint8Array, start: number, end: number): void {
    this.#log.counters.bytes += end - start;
    try {
      this.#parser.add(this.#builder, bytes, start, end);
    } catch (error) {
      this.#log.reject("badRecords", asDataError(error).reason);
    }
  }

  take(): Batch {
    return this.#builder.take({ input: this.#log.name });
  }

  expire(): void {}

  finish(): void {}
}
