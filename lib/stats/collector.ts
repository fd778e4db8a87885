import { Sink } from "../bytes/sink.ts";
import { type Time, writeSeconds, writeTime } from "../bytes/time.ts";
import type { Context } from "../engine/context.ts";
import type { InputCounters } from "../engine/counters.ts";
import { DataError } from "../errors.ts";
import type { AliasKind } from "../message/aliases.ts";
import { total } from "../monitor/snapshot.ts";
import { Cursor } from "../select/cursor.ts";
import { requirePaths } from "../select/field-path.ts";
import { explainBadPayload } from "../text/record-writer.ts";
import type { Batch } from "../wire/batch.ts";
import type { Report, Share } from "./report.ts";
import { Tally } from "./tally.ts";
import { Timeline } from "./timeline.ts";
import { TopField } from "./top-field.ts";

/** A vendor id below this leaves room in a double for a type id. */
const SMALL_VID = 2 ** 21;

/** Takes payloads, and says at any moment what it has seen. Its memory is bounded. */
export class Collector {
  readonly #context: Context;
  readonly #types = new Tally<number | bigint>();
  readonly #sources = new Tally<number>();
  readonly #operators = new Tally<number>();
  readonly #groups = new Tally<number>();
  readonly #timeline = new Timeline();
  readonly #first: Time = { seconds: Infinity, nanoseconds: 0 };
  readonly #last: Time = { seconds: -Infinity, nanoseconds: 0 };
  readonly #tops: readonly TopField[];
  readonly #countersOf: (batch: Batch, i: number) => (() => void)[];
  #payloads = 0;
  #payloadBytes = 0;
  #unreadable = 0;

  /** `top` names the fields whose values are counted. One that no type has is a `UsageError`. */
  constructor(context: Context, top: readonly string[] = []) {
    const cursor = new Cursor(context);
    for (const name of top) requirePaths(cursor, name);
    this.#context = context;
    this.#tops = top.map((name) => new TopField(name));
    this.#countersOf = cursor.perType((type) => {
      return this.#tops.flatMap((field) => field.counterFor(cursor, type) ?? []);
    });
  }

  add(batch: Batch): void {
    this.#payloads += batch.count;
    for (let i = 0; i < batch.count; i++) {
      this.#payloadBytes += batch.end(i) - batch.start(i);
      this.#types.add(typeKey(batch.vid(i), batch.msgtype(i)));
      this.#sources.add(batch.source(i));
      this.#operators.add(batch.operator(i));
      this.#groups.add(batch.group(i));
      this.#addTime(batch.seconds(i), batch.nanoseconds(i));
      if (this.#tops.length > 0) this.#addValues(batch, i);
    }
  }

  #addTime(seconds: number, nanoseconds: number): void {
    this.#timeline.add(seconds);
    const first = this.#first;
    const last = this.#last;
    if ((seconds - first.seconds || nanoseconds - first.nanoseconds) < 0) {
      first.seconds = seconds;
      first.nanoseconds = nanoseconds;
    }
    if ((seconds - last.seconds || nanoseconds - last.nanoseconds) > 0) {
      last.seconds = seconds;
      last.nanoseconds = nanoseconds;
    }
  }

  #addValues(batch: Batch, i: number): void {
    const counters = this.#countersOf(batch, i);
    try {
      for (let n = 0; n < counters.length; n++) counters[n]();
    } catch (error) {
      const { registry, report } = this.#context;
      const reason = explainBadPayload(error, registry, batch, i);
      this.#unreadable++;
      report.badData(new DataError(reason, batch.place), batch.fromFeed);
    }
  }

  /** What has been seen so far, with what the inputs have counted, and `topCount` top values. */
  report(inputs: readonly InputCounters[], topCount: number): Report {
    const [first, last] = [this.#first, this.#last];
    const isEmpty = this.#payloads === 0;
    const span = last.seconds - first.seconds + (last.nanoseconds - first.nanoseconds) / 1e9;
    const ratio = total(inputs, "containerBytes") / total(inputs, "bytes");
    const compressed = total(inputs, "compressedContainers");
    const alias = (kind: AliasKind) => (number: number) => {
      return this.#context.aliases.name(kind, number) ?? String(number);
    };
    return {
      payloads: this.#payloads,
      filtered: total(inputs, "filtered"),
      payload_bytes: this.#payloadBytes,
      first_time: isEmpty ? null : timeText(first),
      last_time: isEmpty ? null : timeText(last),
      span_seconds: isEmpty ? 0 : Number(span.toFixed(9)),
      types: shares(this.#types, (key) => this.#typeName(BigInt(key))),
      sources: shares(this.#sources, (source) => source.toString(16).padStart(8, "0"), 0),
      operators: shares(this.#operators, alias("operator"), 0),
      groups: shares(this.#groups, alias("group"), 0),
      rate: {
        bucket_seconds: this.#timeline.width,
        buckets: this.#timeline.buckets().map(({ start, count }) => {
          return { time: secondsText(start), payloads: count };
        }),
      },
      containers: total(inputs, "containers"),
      compressed_containers: compressed,
      bytes: total(inputs, "bytes"),
      container_bytes: total(inputs, "containerBytes"),
      compression_ratio: compressed === 0 ? null : Number(ratio.toFixed(2)),
      crc_failures: total(inputs, "crcFailures"),
      sequence_gaps: total(inputs, "sequenceGaps"),
      bad_units: total(inputs, "badUnits"),
      bad_records: total(inputs, "badRecords") + this.#unreadable,
      expired_fragments: total(inputs, "expiredFragments"),
      kernel_drops: total(inputs, "kernelDrops"),
      missed: total(inputs, "missed"),
      top: this.#tops.map((field) => field.report(topCount)),
    };
  }

  /** A type that is not known goes by its ids. */
  #typeName(key: bigint): string {
    const { registry } = this.#context;
    const [vid, msgtype] = [Number(key >> 32n), Number(key & 0xffffffffn)];
    return registry.byId(vid, msgtype)?.name ?? `${registry.vendorName(vid) ?? vid}:${msgtype}`;
  }
}

function typeKey(vid: number, msgtype: number): number | bigint {
  return vid < SMALL_VID ? vid * 2 ** 32 + msgtype : BigInt(vid) << 32n | BigInt(msgtype);
}

function shares<Key>(tally: Tally<Key>, nameOf: (key: Key) => string, none?: Key): Share[] {
  const listed = tally.sorted().map(({ key, count }) => {
    return { name: key === none ? null : nameOf(key), payloads: count };
  });
  return tally.unlisted === 0
    ? listed
    : [...listed, { name: "(others)", payloads: tally.unlisted }];
}

function timeText({ seconds, nanoseconds }: Time): string {
  const out = new Sink();
  writeTime(out, seconds, nanoseconds);
  return out.toString();
}

function secondsText(seconds: number): string {
  const out = new Sink();
  writeSeconds(out, seconds);
  return out.toString();
}
