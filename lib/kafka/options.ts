import type { TextInputOptions } from "../codecs/text-stream.ts";
import type { UnitOptions } from "../codecs/unit-encoder.ts";
import type { EngineOptions } from "../engine/engine.ts";
import type { TextOptions } from "../text/styles.ts";

/** The options of Kafka inputs and outputs. */
export interface KafkaOptions
  extends
    UnitOptions,
    TextOptions,
    TextInputOptions,
    Pick<EngineOptions, "count" | "allOrNothing"> {
  /** The field whose value is the key of each JSON record that is written. */
  readonly kafkaKey?: string;
  /** librdkafka's properties: the path of an INI file, or `NAME=VALUE` pairs between colons. */
  readonly kafkaConfig?: string;
  /** Ends an input at the end that its topic had when it was opened. */
  readonly kafkaStopAtEnd?: boolean;
  /** The most seconds that a batch job waits for brokers. 0 is no limit. */
  readonly kafkaTimeout?: number;
  /** The debug level from which librdkafka's notices are shown. The default is 3. */
  readonly kafkaLogLevel?: number;
}
