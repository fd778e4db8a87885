// Every capture here runs in a network namespace of its own.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { libpcapVersion } from "../../lib/native/libpcap.ts";
import { needs, NMSG, onPath, ROOT, run, start, until } from "../support/run.ts";
import { outline } from "./packets.ts";

const UNSHARE = ["unshare", "--user", "--map-root-user", "--net"];
const IP = onPath("ip");
const canIsolate = IP && onPath("unshare") && run([...UNSHARE, "true"]).status === 0;
const isolated = needs(canIsolate, "a way to make a network namespace");

/** Starts a capture in a new namespace, after the `ip` commands in `setUp`. */
async function startCapture(args, setUp = []) {
  const script = ["link set lo up", ...setUp].map((line) => `${IP} ${line} && `).join("");
  const command = [...NMSG, "capture", "-J", "-", "-dd", ...args];
  const sensor = start([...UNSHARE, "sh", "-c", `${script}exec "$@"`, "sh", ...command]);
  await sensor.says(/nmsg: running/);
  const enter = ["nsenter", `--target=${sensor.child.pid}`, "-U", "-n", "--preserve-credentials"];
  async function inside(...program) {
    const { status, stderr, stdout } = await start([...enter, ...program]).ended;
    assert.equal(status, 0, stderr);
    return stdout;
  }
  const traffic = [join(ROOT, "node_modules/.bin/bun"), join(ROOT, "tests/capture/exchanges.ts")];
  return { ...sensor, inside, exchange: (...how) => inside(...traffic, ...how.map(String)) };
}

const pairs = (count) => Array.from({ length: count }, (_, id) => `QUERY_RESPONSE ${id}`);

for (const [name, count] of [["lo", 5000], ["any", 200]]) {
  test(
    `${count} exchanges on ${name} are as many pairs, also at a prompt stop`,
    isolated,
    async () => {
      const sensor = await startCapture(["-i", name]);
      await sensor.exchange(count, 0);
      const result = await sensor.stop();
      assert.deepEqual([outline(result), result.status], [pairs(count), 0]);
      assert.ok(Math.abs(Date.parse(`${result.records[0].time}Z`) - Date.now()) < 600_000);
    },
  );
}

test(
  "the default snap length keeps a jumbo frame, and a short one is spoken of",
  isolated,
  async () => {
    const results = [];
    for (const spec of ["lo", "lo,1522"]) {
      const sensor = await startCapture(["-i", spec]);
      await sensor.exchange(1, 60_000);
      results.push(await sensor.stop());
    }
    assert.deepEqual(results.map(outline), [pairs(1), ["UNANSWERED_QUERY 0"]]);
    assert.match(results[1].stderr, /cut by the snap length/);
  },
);

const withLibpcap = needs(canIsolate && libpcapVersion(), "libpcap or a network namespace");
test("a filter keeps the later fragments of what it matches", withLibpcap, async () => {
  const sensor = await startCapture(["-i", "lo", "-b", "src port 53"], ["link set lo mtu 1280"]);
  await sensor.exchange(1, 3000);
  const result = await sensor.stop();
  assert.deepEqual(outline(result), ["UNSOLICITED_RESPONSE 0"]);
  assert.equal(result.records[0].message.response_packet.length, 3);
});

test("a query times out on an idle interface", isolated, async () => {
  const sensor = await startCapture(["-i", "lo", "--query-timeout", "1"]);
  await sensor.exchange(1, 0, "silent");
  await until(() => sensor.soFar().stdout.includes("UNANSWERED_QUERY"));
  assert.equal((await sensor.stop()).records.length, 1);
});

test("what the ring has no room for is counted", isolated, async () => {
  const sensor = await startCapture(["-i", "lo", "-b", "", "-T", "ncap", "--where", "srcport=9"]);
  sensor.child.kill("SIGSTOP");
  await sensor.exchange(700, 60_000);
  sensor.child.kill("SIGCONT");
  assert.match((await sensor.stop()).stderr, /[1-9]\d* .*kernel/);
});

test("a capture outlives its interface going down, but not its removal", isolated, async () => {
  const setUp = ["link add near type veth peer name far", "link set near up"];
  const sensor = await startCapture(["-i", "near+"], setUp);
  assert.match(await sensor.inside(IP, "-d", "link", "show", "near"), /promiscuity 1/);
  await sensor.inside(IP, "link", "set", "near", "down");
  await sensor.says(/near is down/);
  await sensor.inside(IP, "link", "delete", "near");
  const { status, stderr } = await sensor.ended;
  assert.match(stderr, /cannot capture on near: it was removed/);
  assert.equal(status, 1);
});

const refusals = [
  ["a wrong name", [], "l0", /no such interface; there are .*did you mean "lo"/, 1],
  ["an interface that is down", [], "lo", /ip link set lo up/, 1],
  ["missing rights", ["unshare", "--user"], "lo", /permission denied; .*CAP_NET_RAW/, 1],
  ["a wrong snap length", [], "lo,big", /NAME\[\+\]\[,SNAPLEN\]/, 2],
];
for (const [name, wrapper, spec, message, expectedStatus] of refusals) {
  test(`${name} gets a message with the way out`, isolated, () => {
    const { status, stderr } = run([...UNSHARE, ...wrapper, ...NMSG, "capture", "-i", spec]);
    assert.match(stderr, message);
    assert.equal(status, expectedStatus);
  });
}
