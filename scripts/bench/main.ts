// npm run bench -- [PART...] [--records N] [--rounds N] [--inputs FOLDER]
import fs from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { describe } from "../../lib/errors.ts";
import { benchFiles, benchQueries, benchScale } from "./files.ts";
import { benchKafka } from "./kafka.ts";
import { counted, NMSG, onPath, printTable, run, type Setting } from "./measure.ts";
import { benchAxa, benchRelay, benchUdpRate } from "./network.ts";
import { makeInputs } from "./workloads.ts";

const PARTS: Record<string, (setting: Setting) => Promise<void>> = {
  files: benchFiles,
  scale: benchScale,
  queries: benchQueries,
  relay: benchRelay,
  udp: benchUdpRate,
  axa: benchAxa,
  kafka: printKafka,
};

async function printKafka({ file, records, nmsgtool }: Setting): Promise<void> {
  const jobs = await benchKafka({ nmsg: NMSG, nmsgtool, input: file("dedupe.nmsg"), records });
  printTable(
    ["Kafka", "nmsg, s", "nmsgtool, s", "Ratio", "nmsg, CPU s"],
    jobs.map((
      { job, ours, theirs, oursCpu },
    ) => [job, ours, theirs, theirs && theirs / ours, oursCpu]),
  );
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      records: { type: "string", default: "1000000" },
      rounds: { type: "string", default: "3" },
      inputs: { type: "string" },
    },
  });
  const parts = positionals.length > 0 ? positionals : Object.keys(PARTS);
  if (!parts.every((part) => part in PARTS)) {
    throw new Error(`the parts are ${Object.keys(PARTS).join(", ")}`);
  }
  const folder = values.inputs ?? fs.mkdtempSync(join(tmpdir(), "nmsg-bench-"));
  if (values.inputs === undefined) process.on("exit", () => fs.rmSync(folder, { recursive: true }));
  process.on("SIGINT", () => process.exit(130));
  await makeInputs(folder, Number(values.records));

  const file = (name: string) => join(folder, name);
  const records = counted(
    await run([NMSG, "cat", file("dedupe.nmsg"), "-w", "/dev/null", "-d"]),
    "in",
  );
  const nmsgtool = onPath("nmsgtool");
  console.log(
    `${availableParallelism()} cores of ${cpus()[0].model}; ${records} dnsdedupe records.`,
  );
  console.log(
    nmsgtool
      ? "A ratio is how many times as fast nmsg is.\n"
      : "nmsgtool is not on PATH, so nmsg runs alone.\n",
  );
  for (const part of parts) {
    await PARTS[part]({ file, records, nmsgtool, rounds: Number(values.rounds) }).catch((error) => {
      console.error(`${part}: ${describe(error)}\n`);
      process.exitCode = 1;
    });
  }
}

await main().catch((error) => {
  console.error(`bench: ${describe(error)}`);
  process.exitCode = 1;
});
process.exit();
