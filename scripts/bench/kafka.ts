// Writes a file to librdkafka's mock cluster and reads it back, in both forms.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MiB } from "../../lib/limits.ts";
import { startMockCluster } from "../../tests/kafka/cluster.ts";

export interface KafkaBench {
  /** The paths of the two programs. */
  readonly nmsg: string;
  readonly nmsgtool?: string;
  /** An uncompressed NMSG file, and the number of its records. */
  readonly input: string;
  readonly records: number;
}

/** Times in seconds. */
export interface KafkaResult {
  readonly job: string;
  readonly ours: number;
  readonly theirs?: number;
  readonly oursCpu: number;
}

/** About how many bytes each form takes for a byte of NMSG. */
const GROWTH = { nmsg: 1, json: 3 };
/** A mock partition keeps only 5 MiB, so there are enough of them, and they are filled evenly. */
const PARTITION_SIZE = 3 * MiB;
const CONFIG = "sticky.partitioning.linger.ms=0";
/** A reader that is short of records would wait for ever. */
const TIME_LIMIT = "120s";

/** Each program reads what it wrote, and the records that come back are counted. */
export async function benchKafka(bench: KafkaBench): Promise<KafkaResult[]> {
  const results: KafkaResult[] = [];
  for (const form of ["nmsg", "json"] as const) {
    const ours = await roundTrip([bench.nmsg, "tool"], form, bench);
    const theirs = bench.nmsgtool ? await roundTrip([bench.nmsgtool], form, bench) : undefined;
    for (const [i, way] of ["to", "from"].entries()) {
      const job = `${form.toUpperCase()} ${way} Kafka`;
      results.push({ job, ours: ours[i].wall, theirs: theirs?.[i].wall, oursCpu: ours[i].cpu });
    }
  }
  return results;
}

async function roundTrip(tool: string[], form: keyof typeof GROWTH, bench: KafkaBench) {
  const { nmsg, input, records } = bench;
  const cluster = await startMockCluster();
  const folder = fs.mkdtempSync(join(tmpdir(), "nmsg-bench-"));
  try {
    const partitions = Math.ceil(fs.statSync(input).size * GROWTH[form] / PARTITION_SIZE);
    await cluster.call("topic_create", "bench", partitions, 1);
    // nmsgtool takes one broker.
    const address = `${form}:bench@${cluster.brokers.split(",")[0]}`;
    const copy = join(folder, "copy.nmsg");
    const times = [
      time([...tool, "-r", input, "--writekafka", address]),
      time([...tool, "--readkafka", `${address},oldest`, "-c", String(records), "-w", copy]),
    ];
    const count = Number(shell('"$1" cat --json "$2" | wc -l', [nmsg, copy]));
    if (count !== records) throw new Error(`${tool[0]} moved ${count} of ${records} records`);
    return times;
  } finally {
    cluster.stop();
    fs.rmSync(folder, { recursive: true });
  }
}

function time(command: string[]): { wall: number; cpu: number } {
  const script =
    `TIMEFORMAT="%R %U %S"; { time timeout -s KILL ${TIME_LIMIT} "$@" 2>&3; } 3>&2 2>&1`;
  const [wall, user, system] = shell(script, command).split(" ").map(Number);
  return { wall, cpu: user + system };
}

function shell(script: string, args: string[]): string {
  const env = { ...process.env, LC_ALL: "C", NMSG_KAFKA_CONFIG: CONFIG };
  const options = { env, encoding: "utf8" } as const;
  const { status, stdout, stderr } = spawnSync("bash", ["-c", script, "bash", ...args], options);
  if (status !== 0) throw new Error(`${args.join(" ")} failed: ${stderr}`);
  return stdout;
}
