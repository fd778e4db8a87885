import { UsageError } from "../errors.ts";
import { quote } from "../suggest.ts";

/** Where reading starts: at either end of each partition, or at an offset. */
export type Start = "oldest" | "newest" | number;

export interface KafkaAddress {
  /** Whether a record is one NMSG container or one JSON message. */
  readonly form: "nmsg" | "json";
  readonly topic: string;
  readonly partition?: number;
  readonly group?: string;
  readonly brokers: readonly string[];
  readonly start?: Start;
}

const SYNTAX = "nmsg|json:TOPIC[#PARTITION|%GROUP]@BROKER[:PORT][,BROKER...][,OFFSET]";
const TOPIC = /^[\w.-]{1,249}$/;
const BROKER = /^(?:\w+:\/\/)?(?:\[[\w:.%-]+\]|[a-z\d_][\w.-]*)(?::(\d+))?$/i;
const MAX_PARTITION = 2 ** 31 - 1;
/** nmsgtool hands -2 and -1 to librdkafka, for which they are the two ends. */
const NAMED_STARTS = new Map<string, Start>([
  ["oldest", "oldest"],
  ["newest", "newest"],
  ["-2", "oldest"],
  ["-1", "newest"],
]);
/** What other Kafka clients call the two ends. */
const FOREIGN_STARTS = /^(earliest|latest|beginning|end|smallest|largest|stored)$/i;

/** Reads nmsgtool's address, in which there may also be several brokers. */
export function parseAddress(text: string): KafkaAddress {
  const [, form, rest] = /^(nmsg|json):(.*)$/s.exec(text) ?? [];
  if (form !== "nmsg" && form !== "json") refuse('it must start with "nmsg:" or "json:"');
  const [source, hosts, ...extra] = rest.split("@");
  if (hosts === undefined) refuse('it needs "@" and a broker');
  if (extra.length > 0) refuse('it has more than one "@"; credentials go in NMSG_KAFKA_CONFIG');
  return { form, ...parseSource(source), ...parseHosts(hosts.split(",")) };
}

function parseSource(text: string): Pick<KafkaAddress, "topic" | "partition" | "group"> {
  if (text.includes("#") && text.includes("%")) refuse("it names both a partition and a group");
  const [, topic, mark, detail] = /^([^#%]*)([#%]?)(.*)$/s.exec(text)!;
  if (!TOPIC.test(topic)) refuse('a topic is 1 to 249 letters, digits, ".", "_" and "-"');
  if (mark === "") return { topic };
  if (mark === "%") return { topic, group: detail || refuse("the group has no name") };
  if (/^\d+$/.test(detail) && Number(detail) <= MAX_PARTITION) {
    return { topic, partition: Number(detail) };
  }
  refuse(`the partition ${quote(detail)} is not a number from 0 to ${MAX_PARTITION}`);
}

function parseHosts(items: string[]): Pick<KafkaAddress, "brokers" | "start"> {
  const start = items.length > 1 ? parseStart(items.at(-1)!, items[0]) : undefined;
  const brokers = start === undefined ? items : items.slice(0, -1);
  for (const broker of brokers) {
    const match = /^\d+$/.test(broker) ? null : BROKER.exec(broker);
    const port = Number(match?.[1] ?? 1);
    if (match !== null && port >= 1 && port <= 0xffff) continue;
    refuse(`the broker ${quote(broker)} is not HOST, HOST:PORT or [IPV6]:PORT`);
  }
  return { brokers, start };
}

/** What the last item of the list says, unless it is one more broker. */
function parseStart(last: string, firstBroker: string): Start | undefined {
  const named = NAMED_STARTS.get(last.toLowerCase());
  if (named !== undefined) return named;
  if (/^\d+$/.test(last) && Number.isSafeInteger(Number(last))) return Number(last);
  // Taking a misspelt offset for a host would read from the wrong place, without a word.
  const couldBeHost = /[.:]/.test(last) ||
    /^[a-z]/i.test(last) && !/[.:]/.test(firstBroker) && !FOREIGN_STARTS.test(last);
  if (couldBeHost) return undefined;
  refuse(`the offset ${quote(last)} is not oldest, newest or a number; a broker needs its port`);
}

function refuse(reason: string): never {
  throw new UsageError(`wrong Kafka address: ${reason}. The form is ${SYNTAX}`);
}
