import fs from "node:fs";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

/** The part of Bun that gives a child's CPU time, which `node:child_process` does not. */
declare const Bun: {
  which(program: string): string | null;
  spawn(command: readonly string[], options: object): {
    readonly pid: number;
    readonly exited: Promise<number>;
    readonly stdout: ReadableStream;
    readonly stderr: AsyncIterable<Uint8Array>;
    kill(signal: string): void;
    resourceUsage(): { cpuTime: { total: bigint | number } };
  };
};

export const NMSG: string = fileURLToPath(new URL("../../dist/nmsg", import.meta.url));
const KILL_AFTER_MS = 20 * 60_000;
const SAMPLE_MS = 20;

export function onPath(program: string): string | undefined {
  return Bun.which(program) ?? undefined;
}

/** What one run of a program took. Times are in seconds. */
export interface Cost {
  readonly wall: number;
  readonly cpu: number;
  readonly peakMb: number;
}

export interface Ended extends Cost {
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Started {
  readonly pid: number;
  readonly ended: Promise<Ended>;
  stop(): Promise<Ended>;
}

const running = new Set<{ kill(signal: string): void }>();
process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));

/** A line of a process's `/proc` status, in megabytes. It is 0 once the process has ended. */
export function memoryMb(pid: number, field: "VmHWM" | "VmRSS"): number {
  try {
    const status = fs.readFileSync(`/proc/${pid}/status`, "latin1");
    return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1] ?? 0) * 1024 / 1e6;
  } catch {
    return 0;
  }
}

export function start(command: readonly string[]): Started {
  const began = performance.now();
  const options = { stderr: "pipe", timeout: KILL_AFTER_MS, killSignal: "SIGKILL" };
  const child = Bun.spawn(command, options);
  running.add(child);
  // The peak that `wait` reports includes this process's own, from before the child's exec.
  let peakMb = 0;
  const sampler = setInterval(() => peakMb = memoryMb(child.pid, "VmHWM") || peakMb, SAMPLE_MS);
  const texts = [child.stdout, child.stderr].map((stream) => new Response(stream).text());
  const ended = child.exited.then(async (status) => {
    const wall = (performance.now() - began) / 1000;
    clearInterval(sampler);
    running.delete(child);
    const [stdout, stderr] = await Promise.all(texts);
    const cpu = Number(child.resourceUsage().cpuTime.total) / 1e6;
    return { status, stdout, stderr, wall, cpu, peakMb };
  });
  return { pid: child.pid, ended, stop: () => (child.kill("SIGTERM"), ended) };
}

/** Runs a program to its end. It must succeed. */
export async function run(command: readonly string[]): Promise<Ended> {
  const ended = await start(command).ended;
  if (ended.status !== 0) throw new Error(`${command.join(" ")} failed:\n${ended.stderr}`);
  return ended;
}

/** The median cost of each command. They run in turn, so that a drifting machine is fair to all. */
export async function race(
  commands: readonly (readonly string[])[],
  rounds: number,
): Promise<Cost[]> {
  const costs: Cost[][] = commands.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, command] of commands.entries()) costs[i].push(await run(command));
  }
  return costs.map((all) => ({
    wall: median(all.map(({ wall }) => wall)),
    cpu: median(all.map(({ cpu }) => cpu)),
    peakMb: Math.max(...all.map(({ peakMb }) => peakMb)),
  }));
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** A number of our summary on exit, such as `in` of the total. */
export function counted({ stderr }: Ended, name: string): number {
  return Number([...stderr.matchAll(new RegExp(`\\b${name}[= ](\\d+)`, "g"))].at(-1)?.[1]);
}

export async function freePort(): Promise<number> {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address() as { port: number };
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Waits until some program has bound this loopback port. */
export async function untilBound(protocol: "udp" | "tcp", port: number): Promise<void> {
  const address = `: 0100007F:${port.toString(16).toUpperCase().padStart(4, "0")} 00000000:`;
  for (let tries = 0; tries < 500; tries++) {
    if (fs.readFileSync(`/proc/net/${protocol}`, "latin1").includes(address)) return;
    await sleep(20);
  }
  throw new Error(`nothing has bound ${protocol} port ${port}`);
}

/** Prints a Markdown table. A number gets three significant digits, and nothing a dash. */
export function printTable(
  headings: readonly string[],
  rows: readonly (string | number | undefined)[][],
) {
  const show = (cell?: string | number) => {
    if (typeof cell !== "number") return cell ?? "-";
    return Number.isNaN(cell) ? "-" : Number(cell.toPrecision(3)).toLocaleString("en");
  };
  for (const cells of [headings, headings.map(() => "---"), ...rows]) {
    console.log(`| ${cells.map(show).join(" | ")} |`);
  }
  console.log();
}

/** What each part of the benchmark is given. */
export interface Setting {
  /** The path of one of the input files, or of a scratch file beside them. */
  file(name: string): string;
  /** The records in `dedupe.nmsg`. */
  readonly records: number;
  readonly rounds: number;
  readonly nmsgtool?: string;
}
