import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { needs, NMSG, onPath, run, scratch, start, startNmsg, until } from "../support/run.ts";
import { large, small, startRelay, summary } from "./support.ts";

/** Runs a shell script in which "$@" is nmsg. */
function shell(script) {
  return ["bash", "-o", "pipefail", "-c", script, "bash", ...NMSG];
}

function fifos(count) {
  const path = scratch();
  const paths = Array.from({ length: count }, (_, i) => path(`fifo${i}`));
  run(["mkfifo", ...paths]);
  return paths;
}

test("much data passes whole through pipes at both ends", () => {
  const { path } = large();
  const { status, stderr } = run(
    shell(`cat ${path} | "$@" relay -r - -w - | cmp - <("$@" relay -r ${path} -w -)`),
  );
  assert.equal(status, 0, stderr);
});

test("a reader that closes its pipe ends the run quietly", () => {
  const { status, stderr } = run(shell(`"$@" cat ${large().path} | head -c 1`));
  assert.deepEqual([status, stderr], [0, ""]);
});

test("the pipes that it shares with other programs stay blocking", () => {
  const flags = "grep -h flags /proc/self/fdinfo/[01]";
  const { stdout } = run(shell(`cat ${small().path} | { "$@" cat --json; ${flags}; } | tail -n 2`));
  const words = stdout.match(/\d+/g).map((octal) => parseInt(octal, 8) & fs.constants.O_NONBLOCK);
  assert.deepEqual(words, [0, 0]);
});

test("FIFOs that have no writer yet hold up neither each other nor a stop", async () => {
  const paths = fifos(12);
  const relay = await startNmsg(["relay", ...paths.flatMap((path) => ["-r", path]), "-J", "-"]);
  fs.writeFileSync(paths.at(-1), fs.readFileSync(small().path));
  await until(() => relay.soFar().stdout === small().json);
  assert.equal((await relay.stop()).status, 0);
});

test("a FIFO that has no reader yet gets everything once it has one", async () => {
  const [fifo] = fifos(1);
  const relay = await startNmsg(["relay", "-r", small().path, "-J", fifo]);
  assert.equal((await start(["cat", fifo]).ended).stdout, small().json);
  assert.equal((await relay.ended).status, 0);
});

for (
  const what of ["a FIFO with no reader", "a FIFO that is not read", "a socket that is not read"]
) {
  test(`a stop gives up on ${what}, and counts the loss`, async () => {
    const [target] = what.includes("FIFO") ? fifos(1) : ["-"];
    const fd = what.includes("FIFO that") ? fs.openSync(target, "r+") : undefined;
    const relay = await startRelay(["-r", "-", "-w", target, "--linger", "0.1"]);
    relay.child.stdout.pause();
    relay.child.stdin.write(fs.readFileSync(large().path));
    await relay.reaches("output_queue_depth", 400);
    relay.child.kill();
    await relay.says(/total:/);
    relay.child.stdout.resume();
    const done = await relay.ended;
    assert.ok(summary(done).dropped > 0);
    assert.equal(done.status, 1);
    if (fd !== undefined) fs.closeSync(fd);
  });
}

test("records can be typed at a terminal", needs(onPath("script"), "script"), async () => {
  const [record] = small().json.split("\n");
  const output = scratch()("typed.json");
  const command = `${NMSG.join(" ")} relay -j - -J ${output}`;
  const terminal = start(["script", "-qec", command, "/dev/null"]);
  terminal.child.stdin.write(`${record}\n\x04`);
  assert.equal((await terminal.ended).status, 0);
  assert.equal(fs.readFileSync(output, "utf8"), `${record}\n`);
});
