import { setTimeout as delay } from "node:timers/promises";
import { asView, utf8 } from "../../bytes/sink.ts";
import { MiB } from "../../limits.ts";
import { cString, getInt64, type Pointer, readCString } from "../ffi.ts";
import { libcFunctions } from "../libc.ts";
import { errorText, EVENT, type Librdkafka, librdkafka, SONAME } from "../librdkafka.ts";

const ROLES = { producer: 0, consumer: 1 };
const RTLD_NOW = 2;
const [M_TRIM_THRESHOLD, M_MMAP_THRESHOLD] = [-1, -3];
/** Time to leave a group. With its brokers away, a client would take far longer to end. */
const CLOSE_MS = 1000;

const libc = libcFunctions({
  mallopt: [["i32", "i32"], "i32"],
  dlopen: [["buffer", "i32"], "pointer"],
  dlsym: [["pointer", "buffer"], "pointer"],
  pthread_create: [["buffer", "pointer", "pointer", "pointer"], "i32"],
  pthread_tryjoin_np: [["pointer", "pointer"], "i32"],
  pthread_detach: [["pointer"], "i32"],
});

export interface Property {
  readonly name: string;
  readonly value: string;
}

/** Hears what the library has to say, on this thread, when a queue is served. */
export interface Listener {
  /** `level` is syslog's. */
  log(level: number, facility: string, text: string): void;
  /** After a fatal error the client is of no more use. It recovers from others by itself. */
  error(code: number, text: string, isFatal: boolean): void;
}

/** The library refused a property, or with no `property`, the set of them. It may quote values. */
export class RefusedConfig extends Error {
  readonly property?: Property;

  constructor(reason: string, property?: Property) {
    super(reason);
    this.property = property;
  }
}

/** A handle on one topic. All that the library's threads have to say comes as queued events. */
export class KafkaClient {
  protected readonly rd: Librdkafka = librdkafka();
  protected readonly handle: Pointer;
  protected readonly topic: Pointer;
  protected readonly mainQueue: Pointer;
  readonly #listener: Listener;

  constructor(
    role: keyof typeof ROLES,
    topic: string,
    properties: readonly Property[],
    listener: Listener,
  ) {
    const { rd } = this;
    this.#listener = listener;
    keepFreedMemory();
    this.handle = createHandle(rd, role, [...properties, { name: "log.queue", value: "true" }]);
    this.topic = rd.rd_kafka_topic_new(this.handle, cString(topic), 0);
    if (this.topic === 0) {
      void destroyHandle(this.handle);
      throw new RefusedConfig("the topic's properties, such as acks, conflict with the others");
    }
    this.mainQueue = rd.rd_kafka_queue_get_main(this.handle);
    rd.rd_kafka_set_log_queue(this.handle, this.mainQueue);
  }

  /** Passes on the logs and errors that are waiting. */
  serve(): void {
    const { rd } = this;
    for (let event; (event = rd.rd_kafka_queue_poll(this.mainQueue, 0)) !== 0;) {
      try {
        this.handleEvent(event);
      } finally {
        rd.rd_kafka_event_destroy(event);
      }
    }
  }

  /** Drops what is still queued, and leaves any group. */
  async close(): Promise<void> {
    this.rd.rd_kafka_queue_destroy(this.mainQueue);
    this.rd.rd_kafka_topic_destroy(this.topic);
    await destroyHandle(this.handle);
  }

  protected handleEvent(event: Pointer): void {
    const { rd } = this;
    const type = rd.rd_kafka_event_type(event);
    if (type === EVENT.log) {
      const [facility, text, level] = [new Uint8Array(8), new Uint8Array(8), new Int32Array(1)];
      rd.rd_kafka_event_log(event, facility, text, level);
      this.#listener.log(level[0], readCString(received(facility)), readCString(received(text)));
    } else if (type === EVENT.error) {
      const text = readCString(rd.rd_kafka_event_error_string(event));
      const isFatal = rd.rd_kafka_event_error_is_fatal(event) !== 0;
      this.#listener.error(rd.rd_kafka_event_error(event), text, isFatal);
    }
  }

  /** Passes a call's error code, if it has one, to the listener. */
  protected check(code: number): void {
    if (code !== 0) this.#listener.error(code, errorText(code), false);
  }
}

/** The pointer or 64-bit integer that a call has stored in these eight bytes. */
export function received(cell: Uint8Array): number {
  return getInt64(asView(cell), 0);
}

/** The library allocates for each record and fetch, and fresh pages cost more than the work. */
function keepFreedMemory(): void {
  libc().mallopt(M_TRIM_THRESHOLD, 32 * MiB);
  libc().mallopt(M_MMAP_THRESHOLD, 16 * MiB);
}

function createHandle(
  rd: Librdkafka,
  role: keyof typeof ROLES,
  properties: readonly Property[],
): Pointer {
  const config = rd.rd_kafka_conf_new();
  const reason = new Uint8Array(4096);
  const refuse = (property?: Property): never => {
    rd.rd_kafka_conf_destroy(config);
    throw new RefusedConfig(utf8(reason, 0, reason.indexOf(0)), property);
  };
  for (const property of properties) {
    const [name, value] = [cString(property.name), cString(property.value)];
    if (rd.rd_kafka_conf_set(config, name, value, reason, reason.length) !== 0) refuse(property);
  }
  const ownEvent = role === "producer" ? EVENT.delivery : EVENT.rebalance;
  rd.rd_kafka_conf_set_events(config, EVENT.log | EVENT.error | ownEvent);
  return rd.rd_kafka_new(ROLES[role], config, reason, reason.length) || refuse();
}

/** `rd_kafka_destroy` waits for brokers and name servers, so it gets a thread of its own. */
async function destroyHandle(handle: Pointer): Promise<void> {
  const c = libc();
  const destroy = c.dlsym(c.dlopen(cString(SONAME), RTLD_NOW), cString("rd_kafka_destroy"));
  const thread = new Uint8Array(8);
  if (c.pthread_create(thread, 0, destroy, handle) !== 0) return;
  for (const deadline = performance.now() + CLOSE_MS; performance.now() < deadline;) {
    await delay(2);
    if (c.pthread_tryjoin_np(received(thread), 0) === 0) return;
  }
  c.pthread_detach(received(thread));
}
