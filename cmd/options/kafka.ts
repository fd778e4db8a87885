import type { OptionGroup } from "./option.ts";
import { integer, seconds } from "./values.ts";

// deno-fmt-ignore
export const KAFKA: OptionGroup = {
  title: "Kafka",
  options: [
    { long: "kafkakey", value: "FIELD", key: "kafkaKey", env: "NMSG_KAFKA_KEY", help: "key each JSON record that is written by this field" },
    { long: "kafka-config", value: "FILE|PAIRS", key: "kafkaConfig", env: "NMSG_KAFKA_CONFIG", secret: true, help: "librdkafka's properties: an INI file, or NAME=VALUE:NAME=VALUE" },
    { long: "kafka-stop-at-end", key: "kafkaStopAtEnd", help: "stop at the end of the topic; reading then starts at oldest by default" },
    { long: "kafka-timeout", value: "SECS", key: "kafkaTimeout", parse: seconds, help: "how long a batch job waits for brokers (15 at first, then 300; 0 is no limit)" },
    { long: "kafka-log-level", value: "N", key: "kafkaLogLevel", parse: integer(0), env: "NMSG_KAFKA_LOG_LEVEL", help: "show librdkafka's notices from -d given N times (3)" },
  ],
};
