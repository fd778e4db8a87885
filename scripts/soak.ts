// npm run soak -- [--seconds 600] [--rate 200000]
// Relays UDP to ZeroMQ and to rotating files on loopback, and fails on any loss or on growth.
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import {
  counted,
  freePort,
  median,
  memoryMb,
  NMSG,
  run,
  start,
  untilBound,
} from "./bench/measure.ts";
import { makeInputs } from "./bench/workloads.ts";

const RECORDS = 200_000;
const ROTATE_SECONDS = 10;
/** How much more memory the last quarter may use than the second, once warm-up is over. */
const ALLOWED_GROWTH = 1.1;

const { values } = parseArgs({
  options: {
    seconds: { type: "string", default: "600" },
    rate: { type: "string", default: "200000" },
  },
});
const [seconds, rate] = [Number(values.seconds), Number(values.rate)];
const folder = fs.mkdtempSync(join(tmpdir(), "nmsg-soak-"));
process.on("exit", () => fs.rmSync(folder, { recursive: true })).on(
  "SIGINT",
  () => process.exit(130),
);
await makeInputs(folder, RECORDS);
const input = join(folder, "dedupe.nmsg");
const tally = join(folder, "tally");
const copies = Math.ceil(seconds * rate / RECORDS);

const [udpPort, zmqPort] = [await freePort(), await freePort()];
const [udp, zmq] = [`udp:127.0.0.1/${udpPort}`, `zmq:tcp://127.0.0.1:${zmqPort},pushpull`];
// The kicker reads each finished file back, notes its count, and removes it.
const kicker =
  `f() { '${NMSG}' cat -d -w /dev/null "$1" 2>&1 | grep total >> '${tally}'; rm "$1"; }; f`;
const receiver = start([NMSG, "relay", "--from", zmq, "-w", "/dev/null", "-d"]);
const relay = start([
  ...[NMSG, "relay", "--from", udp, "--to", zmq, "-w", join(folder, "spool"), "--mirror"],
  ...["-t", String(ROTATE_SECONDS), "-k", kicker, "-d"],
]);
await untilBound("udp", udpPort);
await untilBound("tcp", zmqPort);

const memory: number[] = [];
const sampler = setInterval(() => memory.push(memoryMb(relay.pid, "VmRSS")), 1000);
const { size } = fs.statSync(input);
// -B counts payloads' bytes, and a file also holds a CRC of about six bytes for each.
const byteRate = Math.ceil((size / RECORDS - 5.9) * rate);
const sender = await run([
  NMSG,
  "cat",
  ...Array(copies).fill(input),
  "-B",
  String(byteRate),
  "--to",
  udp,
  "-d",
]);
clearInterval(sampler);
await sleep(2000);
const relayed = await relay.stop();
await sleep(2000);

const sent = counted(sender, "out");
const overZmq = counted(await receiver.stop(), "in");
const files = [...fs.readFileSync(tally, "utf8").matchAll(/in=(\d+)/g)].map(([, count]) =>
  Number(count)
);
const stored = files.reduce((sum, count) => sum + count, 0);
const quarters = [0, 1, 2, 3].map((i) =>
  median(memory.slice(memory.length * i / 4, memory.length * (i + 1) / 4))
);
console.log(
  `sent ${sent} payloads in ${sender.wall.toFixed(0)} s, ${
    Math.round(sent / sender.wall)
  } a second`,
);
console.log(`received ${overZmq} over ZeroMQ, and ${stored} in ${files.length} files`);
console.log(
  `the relay used ${relayed.cpu.toFixed(0)} s of CPU and at most ${relayed.peakMb.toFixed(0)} MB`,
);
console.log(
  `its median memory in each quarter: ${quarters.map((mb) => mb.toFixed(0)).join(", ")} MB`,
);

const faults = [
  relayed.status !== 0 && `the relay failed:\n${relayed.stderr}`,
  (overZmq !== sent || stored !== sent) && "payloads were lost",
  !(quarters[3] <= quarters[1] * ALLOWED_GROWTH) && "memory grew",
  sent / sender.wall < rate * 0.99 && "the sender did not keep the rate",
].filter(Boolean);
console.log(faults.length === 0 ? "passed" : `FAILED: ${faults.join("; ")}`);
process.exit(faults.length === 0 ? 0 : 1);
