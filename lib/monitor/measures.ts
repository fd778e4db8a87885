import type { InputCounters, OutputCounters } from "../engine/counters.ts";
import type { InputStatistics, OutputStatistics } from "./snapshot.ts";

/** A counter as operators see it, in the summary and in the metrics. */
export interface Measure<Key> {
  readonly key: Key;
  readonly name: string;
  readonly help: string;
  /** Whether it goes down as well as up. */
  readonly isGauge?: boolean;
}

// deno-fmt-ignore
export const INPUT_MEASURES: readonly Measure<keyof InputCounters>[] = [
  { key: "containers", name: "containers", help: "Containers read." },
  { key: "payloads", name: "payloads", help: "Payloads read." },
  { key: "bytes", name: "bytes", help: "Bytes read." },
  { key: "filtered", name: "filtered", help: "Payloads left out by a selector or a filter." },
  { key: "sequenceGaps", name: "sequence_gaps", help: "Containers that were sent but never came." },
  { key: "crcFailures", name: "crc_failures", help: "Payloads with a wrong CRC." },
  { key: "badUnits", name: "bad_units", help: "Units, datagrams and frames that could not be read." },
  { key: "badRecords", name: "bad_records", help: "Payloads, text records and packets that could not be read." },
  { key: "expiredFragments", name: "expired_fragments", help: "Containers and IP datagrams of which only some fragments came." },
  { key: "kernelDrops", name: "kernel_drops", help: "Datagrams and packets that the kernel had no room for." },
  { key: "missed", name: "missed", help: "Records that a server did not send, or no longer has." },
  { key: "lag", name: "lag", help: "Records that wait at the broker.", isGauge: true },
];

// deno-fmt-ignore
export const OUTPUT_MEASURES: readonly Measure<keyof OutputCounters>[] = [
  { key: "written", name: "written", help: "Payloads that the transport has taken." },
  { key: "dropped", name: "dropped", help: "Payloads that will never be written." },
  { key: "queued", name: "queue_depth", help: "Payloads on their way.", isGauge: true },
  { key: "unheard", name: "unheard", help: "Dropped payloads that were published while nobody was subscribed." },
  { key: "deliveryFailures", name: "delivery_failures", help: "Dropped payloads that the transport refused or failed to deliver." },
  { key: "bytes", name: "bytes", help: "Bytes that the transport has taken." },
];

function pairs<Key extends string>(
  measures: readonly Measure<Key>[],
  counters: Readonly<Record<Key, number | undefined>>,
): string {
  const known = measures.filter(({ key }) => counters[key] !== undefined);
  return known.map(({ key, name }) => `${name}=${counters[key]}`).join(" ");
}

/** An input's counters on one line. */
export function describeInput(input: InputStatistics): string {
  return `input ${input.name}: ${pairs(INPUT_MEASURES, input)}`;
}

/** An output's counters on one line. */
export function describeOutput(output: OutputStatistics): string {
  return `output ${output.name}: ${pairs(OUTPUT_MEASURES, output)}`;
}
