import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import dgram from "node:dgram";
import fs from "node:fs";
import { test } from "node:test";
import { body, container, lines, logline, summary, textsOf, unit } from "../support/records.ts";
import {
  freePort,
  needs,
  NMSG,
  nmsg,
  onPath,
  run,
  scratch,
  start,
  startNmsg,
  until,
} from "../support/run.ts";

function assertBalanced(stderr, copies = 1) {
  const total = summary(stderr);
  assert.equal((total.in - total.filtered) * copies, total.out + total.dropped, stderr);
  return total;
}

function fifo(path) {
  assert.equal(run(["mkfifo", path]).status, 0);
  // A reader that never reads.
  return fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
}

async function send(port, datagrams) {
  const socket = dgram.createSocket("udp4");
  for (const each of datagrams) {
    await new Promise((done) => socket.send(each, port, "127.0.0.1", done));
  }
  socket.close();
}

async function metrics(port) {
  const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  const value = (start) =>
    Number(text.split("\n").find((line) => line.startsWith(start))?.split(" ").at(-1));
  return { text, value };
}

const big = scratch({ big: Buffer.concat(Array(40).fill(container(lines(10_000)))) })("big");

test("losses show in the metrics and in the summary, and a listener goes on", async () => {
  const [port, web] = [await freePort("udp"), await freePort()];
  const out = scratch()('a"b\\c\nd');
  const relay = await startNmsg([
    "relay",
    "-l",
    `127.0.0.1/${port}`,
    "-J",
    out,
    "--metrics",
    `127.0.0.1/${web}`,
  ]);
  await send(port, [
    container(["a"], { sequence: 1, sequence_id: 5 }),
    Buffer.from("stray"),
    unit(body([logline("x")], { payload_crcs: [1] })),
    container(["b"], { sequence: 4, sequence_id: 5 }),
  ]);
  await until(async () => (await metrics(web)).value("nmsg_output_written_total") === 2);
  const { text, value } = await metrics(web);
  const expected = {
    containers: 3,
    payloads: 2,
    sequence_gaps: 2,
    crc_failures: 1,
    bad_units: 1,
    kernel_drops: 0,
  };
  for (const [name, count] of Object.entries(expected)) {
    assert.equal(value(`nmsg_input_${name}_total{input="udp:127.0.0.1/${port}"}`), count, name);
  }
  assert.ok(text.includes(String.raw`a\"b\\c\nd"} 2`));
  assert.equal((await fetch(`http://127.0.0.1:${web}/other`)).status, 404);
  const { status, stderr } = await relay.stop();
  assert.equal(status, 0);
  assert.equal(summary(stderr, "input").sequence_gaps, 2);
});

test("the summary is printed unasked only when something was lost", () => {
  const sequenced = (sequence) => container(["a"], { sequence, sequence_id: 5 });
  assert.equal(nmsg(["cat"], { input: Buffer.concat([1, 2].map(sequenced)) }).stderr, "");
  assert.match(
    nmsg(["cat"], { input: Buffer.concat([1, 3].map(sequenced)) }).stderr,
    /sequence_gaps=1/,
  );
});

test("stats modules get the counters", () => {
  const path = scratch({
    "mine.js":
      `export default { setUp: (p) => p, report: (s, p) => console.error(p, s.outputs[0].written) };`,
  });
  const input = container(lines(3));
  assert.match(nmsg(["cat", "-M", `${path("mine.js")},hello`], { input }).stderr, /hello .*3.*\n$/);
  nmsg(["cat"], { input, env: { NMSG_STATSMOD_CONFIG: `sample,secs=5,out=${path("stats")}` } });
  assert.match(fs.readFileSync(path("stats"), "utf8"), /Total payloads in:\t3\n[^]*bad_units=0/);
});

test("a full disk stops the run, and leaves only whole units", () => {
  const path = scratch();
  // A limit on the size of files stands in for the disk.
  const limited = ["sh", "-c", 'trap "" XFSZ; ulimit -f 5000; exec "$@"', "sh", ...NMSG];
  const { status, stderr } = run([...limited, "cat", big, "-w", path("out")]);
  assert.equal(status, 1);
  assert.match(stderr, /cannot write .*out: file too large/);
  const { out, dropped } = assertBalanced(stderr);
  const kept = nmsg(["cat", "--json", path("out")]);
  assert.deepEqual([kept.status, kept.records.length, out > 0, dropped > 0], [0, out, true, true]);
  assert.match(nmsg(["cat", big, "-w", "/dev/full"]).stderr, /no space left/);
});

test("a closed pipe ends the run quietly, unless another output wants more", () => {
  const head = (...args) =>
    run(["bash", "-o", "pipefail", "-c", '"$@" | head -n 1', "sh", ...NMSG, "cat", big, ...args]);
  const quiet = head();
  assert.deepEqual([quiet.status, quiet.stderr], [0, ""]);
  assert.ok(assertBalanced(head("-d").stderr).in < 400_000);
  const out = scratch()("out");
  const { stderr } = head("-J", "-", "-w", out, "--mirror", "-d");
  assert.equal(summary(stderr, `output ${out}`).written, 400_000);
});

test("a stop waits a bounded time for a stuck output, then says what was lost", async () => {
  const path = scratch();
  const reader = fifo(path("stuck"));
  const relay = await startNmsg(["cat", big, "-J", path("stuck"), "--linger", "0.2"]);
  await until(() =>
    fs.readFileSync(`/proc/${relay.child.pid}/io`, "utf8").match(/wchar: (\d+)/)[1] > 60_000
  );
  const { status, stderr } = await relay.stop();
  fs.closeSync(reader);
  assert.equal(status, 1);
  assert.ok(assertBalanced(stderr).dropped > 0);
});

test("with a live input, a stuck mirror drops and does not stall the other", async () => {
  const path = scratch();
  const reader = fifo(path("stuck"));
  const [port, web] = [await freePort("udp"), await freePort()];
  const outputs = [
    "-w",
    path("stuck"),
    "-w",
    path("out"),
    "--mirror",
    "--unbuffered",
    "--linger",
    "0.2",
  ];
  const relay = await startNmsg([
    "relay",
    "-l",
    `127.0.0.1/${port}`,
    ...outputs,
    "--metrics",
    `127.0.0.1/${web}`,
  ]);
  const datagram = container(["x".repeat(60_000)]);
  for (let sent = 0; sent < 700;) {
    await send(port, [datagram, datagram]);
    sent += 2;
    await until(async () => (await metrics(web)).value("nmsg_input_payloads_total") === sent);
  }
  const { value } = await metrics(web);
  assert.ok(value("nmsg_output_dropped_total") > 0 && value("nmsg_output_queue_depth") < 600);
  const { status, stderr } = await relay.stop();
  fs.closeSync(reader);
  assert.equal(status, 1);
  assertBalanced(stderr, 2);
  assert.equal(summary(stderr, `output ${path("out")}`).written, 700);
});

test(
  "a long file job shows a progress bar, on a terminal only",
  needs(onPath("script"), "script"),
  async () => {
    const out = scratch()("out");
    const args = ["cat", scratch({ small: container(lines(30)) })("small"), "-B", "500", "-J", out];
    const command = [...NMSG, ...args].map((word) => `'${word}'`).join(" ");
    const [terminal, piped] = await Promise.all([
      start(["script", "-qec", command, "/dev/null"]).ended,
      start([...NMSG, ...args.slice(0, -1), "-"]).ended,
    ]);
    assert.match(terminal.stdout, /\[#+-*\] \d+% +\d+ payloads/);
    assert.deepEqual([piped.stderr, textsOf(piped.records)], ["", lines(30)]);
  },
);
