// The system's librdkafka: its functions, and the layout of its structures on 64-bit Linux.
import { IoError } from "../errors.ts";
import { lazyLibrary, type Library, type Pointer, readCString, requireFfi } from "./ffi.ts";

export const SONAME = "librdkafka.so.1";

const SIGNATURES = {
  rd_kafka_version_str: [[], "pointer"],
  rd_kafka_err2str: [["i32"], "pointer"],
  rd_kafka_last_error: [[], "i32"],
  rd_kafka_error_code: [["pointer"], "i32"],
  rd_kafka_error_destroy: [["pointer"], "void"],

  rd_kafka_conf_new: [[], "pointer"],
  rd_kafka_conf_set: [["pointer", "buffer", "buffer", "buffer", "i64"], "i32"],
  rd_kafka_conf_set_events: [["pointer", "i32"], "void"],
  rd_kafka_conf_destroy: [["pointer"], "void"],
  rd_kafka_new: [["i32", "pointer", "buffer", "i64"], "pointer"],
  rd_kafka_set_log_queue: [["pointer", "pointer"], "i32"],
  rd_kafka_topic_new: [["pointer", "buffer", "pointer"], "pointer"],
  rd_kafka_topic_destroy: [["pointer"], "void"],

  rd_kafka_queue_new: [["pointer"], "pointer"],
  rd_kafka_queue_get_main: [["pointer"], "pointer"],
  rd_kafka_queue_get_consumer: [["pointer"], "pointer"],
  rd_kafka_queue_io_event_enable: [["pointer", "i32", "buffer", "i64"], "void"],
  rd_kafka_queue_poll: [["pointer", "i32"], "pointer"],
  rd_kafka_queue_destroy: [["pointer"], "void"],

  rd_kafka_event_type: [["pointer"], "i32"],
  rd_kafka_event_error: [["pointer"], "i32"],
  rd_kafka_event_error_string: [["pointer"], "pointer"],
  rd_kafka_event_error_is_fatal: [["pointer"], "i32"],
  rd_kafka_event_log: [["pointer", "buffer", "buffer", "buffer"], "i32"],
  rd_kafka_event_message_next: [["pointer"], "pointer"],
  rd_kafka_event_topic_partition: [["pointer"], "pointer"],
  rd_kafka_event_topic_partition_list: [["pointer"], "pointer"],
  rd_kafka_event_destroy: [["pointer"], "void"],

  rd_kafka_topic_partition_destroy: [["pointer"], "void"],
  rd_kafka_topic_partition_list_new: [["i32"], "pointer"],
  rd_kafka_topic_partition_list_add: [["pointer", "buffer", "i32"], "pointer"],
  rd_kafka_topic_partition_list_destroy: [["pointer"], "void"],

  rd_kafka_produce: [
    ["pointer", "i32", "i32", "pointer", "i64", "pointer", "i64", "pointer"],
    "i32",
  ],

  rd_kafka_metadata: [["pointer", "i32", "pointer", "buffer", "i32"], "i32"],
  rd_kafka_metadata_destroy: [["pointer"], "void"],
  rd_kafka_offsets_for_times: [["pointer", "pointer", "i32"], "i32"],
  rd_kafka_get_watermark_offsets: [["pointer", "buffer", "i32", "buffer", "buffer"], "i32"],
  rd_kafka_consume_start_queue: [["pointer", "i32", "i64", "pointer"], "i32"],
  rd_kafka_consume_stop: [["pointer", "i32"], "i32"],

  rd_kafka_subscribe: [["pointer", "pointer"], "i32"],
  rd_kafka_rebalance_protocol: [["pointer"], "pointer"],
  rd_kafka_assign: [["pointer", "pointer"], "i32"],
  rd_kafka_incremental_assign: [["pointer", "pointer"], "pointer"],
  rd_kafka_incremental_unassign: [["pointer", "pointer"], "pointer"],
  rd_kafka_committed: [["pointer", "pointer", "i32"], "i32"],
  rd_kafka_commit_queue: [["pointer", "pointer", "pointer", "pointer", "pointer"], "i32"],
} as const;

export type Librdkafka = Library<typeof SIGNATURES>;

/** `rd_kafka_event_type_t`. Each is also a bit in the set of events that a client asks for. */
export const EVENT = { delivery: 1, record: 2, log: 4, error: 8, rebalance: 16 } as const;

/** `rd_kafka_resp_err_t`. The negative ones arise in the client, the others at a broker. */
export const ERROR = {
  badMessage: -199,
  badCompression: -198,
  transport: -195,
  endOfPartition: -191,
  unknownPartition: -190,
  unknownTopic: -188,
  allBrokersDown: -187,
  timedOut: -185,
  queueFull: -184,
  assignPartitions: -175,
  notImplemented: -170,
  unknownTopicOrPartition: 3,
  invalidTopic: 17,
  rebalanceInProgress: 27,
  topicForbidden: 29,
  groupForbidden: 30,
  clusterForbidden: 31,
} as const;

/** Offsets that stand for the two ends of a partition. */
export const OFFSET = { oldest: -2, newest: -1 } as const;
export const ANY_PARTITION = -1;

/** Where the members of `rd_kafka_message_t` are. */
export const MESSAGE = { error: 0, partition: 16, value: 24, size: 32, offset: 56, tag: 64 };
/** Where the members of `rd_kafka_topic_partition_t` are, and its size. */
export const PARTITION = { id: 8, offset: 16, error: 48, size: 64 };
/** Where the members of `rd_kafka_topic_partition_list_t` are. */
export const LIST = { count: 0, items: 8 };
/** Where `rd_kafka_metadata_t` has its topics, and where the first of those has its members. */
export const METADATA = { topics: 24, partitionCount: 8, error: 24 };

const load = lazyLibrary(SONAME, SIGNATURES);

/** The library's functions. If it is not installed, an `IoError` names the package. */
export function librdkafka(): Librdkafka {
  requireFfi("use Kafka");
  try {
    return load();
  } catch {
    const wayOut = "install the package librdkafka1 (Debian, Ubuntu) or librdkafka";
    throw new IoError("use Kafka", `${SONAME}, 1.6 or later, could not be loaded; ${wayOut}`);
  }
}

/** The installed library's version, or nothing if there is none that can be used. */
export function librdkafkaVersion(): string | undefined {
  let version: Pointer;
  try {
    version = load().rd_kafka_version_str();
  } catch {
    return undefined;
  }
  return readCString(version);
}

/** An error code in words. */
export function errorText(code: number): string {
  return readCString(librdkafka().rd_kafka_err2str(code)).replace(/^Local: /, "");
}
