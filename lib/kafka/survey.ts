import { sleep } from "../engine/waiting.ts";
import type { Answer, KafkaConsumer, Offsets } from "../native/kafka/consumer.ts";
import { ERROR, OFFSET } from "../native/librdkafka.ts";
import type { Start } from "./address.ts";
import type { Link } from "./link.ts";

const SHORTEST_TRY_MS = 100;
const LONGEST_TRY_MS = 1600;

/** The partitions that an address means, as they were when the input was opened. */
export interface Survey {
  /** Where the address says to start. A group's own offsets go before these. */
  readonly starts: Offsets;
  readonly ends: Offsets;
}

/**
 * Repeats a request until it is answered, or `signal` aborts. The library blocks this thread for
 * a request, so each try is short, and only one that reached a slow broker makes the next longer.
 */
export async function ask<T>(
  link: Link,
  consumer: KafkaConsumer,
  signal: AbortSignal,
  request: (timeoutMs: number) => Answer<T>,
): Promise<T | undefined> {
  for (let timeoutMs = SHORTEST_TRY_MS; !signal.aborted;) {
    const answer = request(timeoutMs);
    consumer.serve();
    if ("value" in answer) return answer.value;
    link.failIfLasting(answer.error);
    link.keepWaiting();
    link.check();
    await sleep(timeoutMs, signal);
    const isSlow = answer.error === ERROR.timedOut;
    timeoutMs = isSlow ? Math.min(timeoutMs * 2, LONGEST_TRY_MS) : SHORTEST_TRY_MS;
  }
  return undefined;
}

/** Finds the partitions and their offsets, unless `signal` aborts first. */
export async function surveyTopic(
  link: Link,
  consumer: KafkaConsumer,
  start: Start,
  signal: AbortSignal,
): Promise<Survey | undefined> {
  const { partition } = link.address;
  const count = await ask(link, consumer, signal, (ms) => consumer.countPartitions(ms));
  if (count === undefined) return undefined;
  link.answered();
  if (partition !== undefined && partition >= count) {
    link.fail(`the topic has no partition ${partition}; its last is ${count - 1}`);
    link.check();
  }
  const partitions = partition === undefined ? [...Array(count).keys()] : [partition];
  const find = (which: number) => {
    return ask(link, consumer, signal, (ms) => consumer.findOffsets(partitions, which, ms));
  };
  const ends = await find(OFFSET.newest);
  if (ends === undefined) return undefined;
  if (typeof start === "number") return { starts: startsAt(start, ends, link), ends };
  const starts = start === "newest" ? ends : await find(OFFSET.oldest);
  return starts && { starts, ends };
}

function startsAt(offset: number, ends: Offsets, link: Link): Offsets {
  return new Map([...ends].map(([partition, end]) => {
    if (offset <= end) return [partition, offset];
    link.warn(`offset ${offset} is past the end of partition ${partition}; starting at ${end}`);
    return [partition, end];
  }));
}
