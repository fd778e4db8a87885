// The jobs that read a file and write to /dev/null.
import fs from "node:fs";
import { NMSG, onPath, printTable, race, run, type Setting } from "./measure.ts";

interface Job {
  readonly name: string;
  readonly target: number;
  /** nmsgtool's flags, which `nmsg tool` takes too. The output's name follows them. */
  readonly flags: string;
  /** How the outputs are compared where their bytes may rightly differ: a filter over JSON. */
  readonly asJson?: string;
}

const JOBS: readonly Job[] = [
  { name: "dnsdedupe to JSON", target: 6, flags: "-r dedupe.nmsg -J" },
  { name: "dnsdedupe to text", target: 6, flags: "-r dedupe.nmsg -o" },
  { name: "dnsqr to JSON", target: 4, flags: "-r dnsqr.nmsg -J" },
  { name: "dnsqr to text", target: 4, flags: "-r dnsqr.nmsg -o" },
  { name: "JSON to NMSG", target: 5, flags: "-j dedupe.json -w" },
  // Each program stamps the records with its own clock.
  {
    name: "Text to NMSG",
    target: 1.5,
    flags: "-V base -T email -f email.pres -w",
    asJson: "cut -d, -f2-",
  },
  { name: "Copy, CRCs checked", target: 2, flags: "-r dedupe.nmsg -w" },
  { name: "Compress", target: 8, flags: "-r dedupe.nmsg -z -w", asJson: "cat" },
  { name: "Decompress", target: 3, flags: "-r dedupe.z.nmsg -w" },
  { name: "pcap to dnsqr", target: 1.2, flags: "-V base -T dnsqr -p dns.pcap -w" },
];

function argumentsOf({ flags }: Job, { file }: Setting): string[] {
  return flags.split(" ").map((word) => word.includes(".") ? file(word) : word);
}

function shell(script: string, ...args: string[]): string[] {
  return ["bash", "-o", "pipefail", "-c", script, "bash", ...args];
}

/** Throws unless both programs give the same records. Returns our output's size over theirs. */
async function compareOutputs(job: Job, setting: Setting, nmsgtool: string): Promise<number> {
  const path = setting.file("output");
  const results = [];
  for (const program of [[NMSG, "tool"], [nmsgtool]]) {
    await run([...program, ...argumentsOf(job, setting), path]);
    const digest = job.asJson ? `"$2" -r "$1" -J - | ${job.asJson} | cksum` : 'cksum < "$1"';
    const { stdout } = await run(shell(digest, path, nmsgtool));
    results.push({ digest: stdout, size: fs.statSync(path).size });
    fs.rmSync(path);
  }
  if (results[0].digest !== results[1].digest) throw new Error(`${job.name}: the outputs differ`);
  return results[0].size / results[1].size;
}

export async function benchFiles(setting: Setting): Promise<void> {
  const { nmsgtool, rounds } = setting;
  const rows = [];
  for (const job of JOBS) {
    console.error(job.name);
    const size = nmsgtool && await compareOutputs(job, setting, nmsgtool);
    const args = [...argumentsOf(job, setting), "/dev/null"];
    const commands = [[NMSG, "tool", ...args], [NMSG, "tool", "--threads", "1", ...args]];
    const [ours, single, theirs] = await race([
      ...commands,
      ...nmsgtool ? [[nmsgtool, ...args]] : [],
    ], rounds);
    const name = size && size !== 1 && job.name === "Compress"
      ? `${job.name}, to ${(size * 100).toFixed(1)}% of nmsgtool's size`
      : job.name;
    const ratios = [theirs?.wall / ours.wall, theirs?.cpu / ours.cpu, theirs?.wall / single.wall];
    rows.push([name, ours.wall, theirs?.wall, job.target, ...ratios, ours.peakMb, theirs?.peakMb]);
  }
  printTable(
    [
      "Job",
      "nmsg, s",
      "nmsgtool, s",
      "Target",
      "Wall ratio",
      "CPU ratio",
      "One thread",
      "nmsg, MB",
      "nmsgtool, MB",
    ],
    rows,
  );
}

/** Start-up, the binary's size, and time and memory at ten times the input. */
export async function benchScale(setting: Setting): Promise<void> {
  const { file, nmsgtool } = setting;
  await run([NMSG, "cat", file("dedupe.nmsg"), "-c", "10", "-w", file("small.nmsg")]);
  const args = ["-r", file("small.nmsg"), "-J", "/dev/null"];
  const [ours, theirs] = await race([
    [NMSG, "tool", ...args],
    ...nmsgtool ? [[nmsgtool, ...args]] : [],
  ], 51);
  printTable(["Start-up, ms", "nmsgtool, ms", "Times as long", "Binary, MB"], [
    [ours.wall * 1000, theirs?.wall * 1000, ours.wall / theirs?.wall, fs.statSync(NMSG).size / 1e6],
  ]);

  const rows = [];
  for (const job of JOBS) {
    const once = argumentsOf(job, setting);
    const at = once.findIndex((word) => word.includes("/"));
    const tenTimes = [...Array(9).fill(once.slice(at - 1, at + 1)).flat(), ...once];
    const commands = [once, tenTimes].map((each) => [NMSG, "tool", ...each, "/dev/null"]);
    const [one, ten] = await race(commands, 1);
    rows.push([job.name, ten.wall, ten.wall / one.wall, one.peakMb, ten.peakMb]);
  }
  printTable(["Ten times the input", "nmsg, s", "Times as long", "MB before", "MB after"], rows);
}

/** Keeping about one record in a hundred, beside `nmsgtool | jq`. */
export async function benchQueries({ file, nmsgtool, records, rounds }: Setting): Promise<void> {
  const input = file("dedupe.nmsg");
  const inPrefix = String.raw`test("^198\\.([0-3])\\.\\d+\\.\\d+$")`;
  const queries = [
    ["--where", "rrtype=MX", "--where", "rrttl=60"],
    ["--watch", "ip=198.0.0.0/14"],
  ];
  const tests = [
    '.rrtype == "MX" and .rrttl == 60',
    `any(.response_ip // empty, .rdata[]; ${inPrefix})`,
  ];
  const hasPeers = nmsgtool !== undefined && onPath("jq") !== undefined;
  if (!hasPeers) console.log("nmsgtool or jq is not on PATH, so the queries run alone.\n");
  const rows = [];
  for (const [i, query] of queries.entries()) {
    const ours = [NMSG, "cat", "--json", input, ...query];
    const theirs = shell(
      '"$1" -r "$2" -J - | jq -c "select(.message | $3)"',
      nmsgtool!,
      input,
      tests[i],
    );
    const { stdout } = await run(ours);
    const peer = hasPeers ? await run(theirs) : undefined;
    if (peer && peer.stdout !== stdout) throw new Error(`${query.join(" ")}: the outputs differ`);
    const [{ wall }] = await race([ours], rounds);
    const kept = (stdout.split("\n").length - 1) / records * 100;
    rows.push([`\`${query.join(" ")}\``, kept, wall, peer?.wall, peer && peer.wall / wall]);
  }
  printTable(["Query", "Kept, %", "nmsg, s", "nmsgtool and jq, s", "Ratio"], rows);
}
