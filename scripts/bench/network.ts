// The jobs that use sockets, all on loopback. nmsg is always the sender and the final receiver.
import fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import {
  counted,
  freePort,
  median,
  NMSG,
  printTable,
  run,
  type Setting,
  start,
  untilBound,
} from "./measure.ts";

const RELAY_RATE = 10_000;
const SETTLE_MS = 500;
const IDLE_SECONDS = 10;

function programs({ nmsgtool }: Setting): string[][] {
  return [[NMSG, "tool"], ...nmsgtool ? [[nmsgtool]] : []];
}

/** The CPU nanoseconds that a program takes to relay each record. Any loss is an error. */
async function relayCost(program: string[], toZmq: boolean, passes: number, setting: Setting) {
  const records = setting.records * passes;
  const [udpPort, zmqPort] = [await freePort(), await freePort()];
  const [udp, zmq] = [`127.0.0.1/${udpPort}`, `tcp://127.0.0.1:${zmqPort},pushpull`];
  const [near, far] = toZmq ? [["-l", udp], ["-L", zmq]] : [["-L", zmq], ["-l", udp]];
  const receiver = start([NMSG, "relay", ...far, "-w", "/dev/null", "-d"]);
  await untilBound(toZmq ? "tcp" : "udp", toZmq ? zmqPort : udpPort);
  const relay = start([...program, ...near, ...toZmq ? ["-S", zmq] : ["-s", udp]]);
  await untilBound(toZmq ? "udp" : "tcp", toZmq ? udpPort : zmqPort);
  const output = toZmq
    ? ["-s", `${udp},${RELAY_RATE}`]
    : ["-S", zmq, "-B", String(RELAY_RATE * 8000)];
  await run([NMSG, "cat", ...Array(passes).fill(setting.file("dedupe.nmsg")), ...output]);
  await sleep(SETTLE_MS);
  const { cpu } = await relay.stop();
  await sleep(SETTLE_MS);
  const arrived = counted(await receiver.stop(), "in");
  if (arrived !== records) {
    throw new Error(`${program[0]} relayed ${arrived} of ${records} records`);
  }
  return cpu / records * 1e9;
}

export async function benchRelay(setting: Setting): Promise<void> {
  const rows = [];
  for (const [toZmq, passes] of [[true, 1], [false, 1], [true, 10], [false, 10]] as const) {
    const costs: number[][] = programs(setting).map(() => []);
    for (let round = 0; round < (passes === 1 ? setting.rounds : 1); round++) {
      for (const [i, program] of programs(setting).entries()) {
        costs[i].push(await relayCost(program, toZmq, passes, setting));
      }
    }
    const [ours, theirs] = costs.map(median);
    const name = `${toZmq ? "UDP to ZeroMQ" : "ZeroMQ to UDP"}${
      passes === 1 ? "" : `, ${passes} times the input`
    }`;
    rows.push([name, ours, theirs, 1.5, theirs / ours]);
  }
  printTable(["Relay, no loss", "nmsg, CPU ns a payload", "nmsgtool", "Target", "Ratio"], rows);
  printTable([`CPU of an idle relay over ${IDLE_SECONDS} s, ms`], [[await idleCost()]]);
}

async function idleCost(): Promise<number> {
  const [udpPort, zmqPort] = [await freePort(), await freePort()];
  const relay = start([
    NMSG,
    "relay",
    "-l",
    `127.0.0.1/${udpPort}`,
    "-S",
    `tcp://127.0.0.1:${zmqPort},accept`,
  ]);
  const milliseconds = () =>
    fs.readdirSync(`/proc/${relay.pid}/task`).reduce((sum, task) => {
      return sum +
        parseInt(fs.readFileSync(`/proc/${relay.pid}/task/${task}/schedstat`, "latin1")) / 1e6;
    }, 0);
  // The runtime's collector ticks every second for the first half minute.
  await sleep(35_000);
  const before = milliseconds();
  await sleep(IDLE_SECONDS * 1000);
  const used = Math.max(milliseconds() - before, 0);
  await relay.stop();
  return used;
}

const RATE_STEP = Math.SQRT2;
const TRIAL_SECONDS = 3;

/** Sends at ever higher rates, and returns the last that lost nothing, in payloads a second. */
async function highestLosslessRate(program: string[], unbuffered: boolean, setting: Setting) {
  const input = setting.file("dedupe.nmsg");
  const payloadsInDatagram = unbuffered ? 1 : 8000 / (fs.statSync(input).size / setting.records);
  let best = 0;
  for (let rate = unbuffered ? 25_000 : 5000;; rate = Math.round(rate * RATE_STEP)) {
    const count = Math.round(rate * TRIAL_SECONDS * payloadsInDatagram);
    const inputs = Array(Math.ceil(count / setting.records)).fill(["-r", input]).flat();
    const port = await freePort();
    const receiver = start([...program, "-l", `127.0.0.1/${port}`, "-w", "/dev/null", "-dd"]);
    await untilBound("udp", port);
    const flags = ["-c", String(count), ...unbuffered ? ["--unbuffered"] : []];
    const { wall } = await run([
      NMSG,
      "relay",
      ...inputs,
      "-s",
      `127.0.0.1/${port},${rate}`,
      ...flags,
    ]);
    await sleep(SETTLE_MS);
    if (counted(await receiver.stop(), "payloads_in") !== count) {
      return `${Math.round(best).toLocaleString("en")}`;
    }
    best = Math.max(best, count / wall);
    if (wall > TRIAL_SECONDS * RATE_STEP) {
      return `${Math.round(best).toLocaleString("en")} (the sender's limit)`;
    }
  }
}

export async function benchUdpRate(setting: Setting): Promise<void> {
  const rows = [];
  for (const unbuffered of [false, true]) {
    const rates = [];
    for (const program of programs(setting)) {
      rates.push(await highestLosslessRate(program, unbuffered, setting));
    }
    rows.push([unbuffered ? "One payload a datagram" : "Full containers", rates[0], rates[1]]);
  }
  printTable(["Highest lossless UDP rate, payloads a second", "nmsg", "nmsgtool"], rows);
}

/** One client takes every record of a channel that the server gets over UDP. */
export async function benchAxa({ file, records }: Setting): Promise<void> {
  const [feedPort, port] = [await freePort(), await freePort()];
  const feed = `127.0.0.1/${feedPort}`;
  const server = start([
    NMSG,
    "axa",
    "serve",
    "--listen",
    `tcp:127.0.0.1,${port}`,
    "--feed",
    `204=udp:${feed}`,
  ]);
  await untilBound("tcp", port);
  const source = ["--from", `axa:tcp:bench@127.0.0.1,${port}`, "--channel", "204"];
  const client = start([NMSG, "relay", ...source, "-w", "/dev/null", "-d"]);
  await sleep(2 * SETTLE_MS);
  const { wall } = await run([NMSG, "relay", "-r", file("dedupe.nmsg"), "-s", `${feed},5000`]);
  await sleep(SETTLE_MS);
  const [received, served] = [await client.stop(), await server.stop()];
  printTable(["AXA hits a second to one client", "Lost", "Server CPU, s", "Client CPU, s"], [
    [counted(received, "in") / wall, records - counted(received, "in"), served.cpu, received.cpu],
  ]);
}
