import assert from "node:assert/strict";
import dgram from "node:dgram";
import fs from "node:fs";
import { test } from "node:test";
import { Pace } from "../../lib/udp/pace.ts";
import { freePort, needs, nmsg, startNmsg, until } from "../support/run.ts";
import { large, sample, small, startRelay, summary, udpAddress } from "./support.ts";

const hasIpv6 = fs.existsSync("/proc/net/if_inet6") &&
  /\blo\b/.test(fs.readFileSync("/proc/net/if_inet6", "utf8"));

function listen(address, ...more) {
  return startNmsg(["relay", "-l", address, "-J", "-", ...more]);
}

function send({ path }, address, ...more) {
  return nmsg(["relay", "-r", path, "-s", address, "-d", ...more]);
}

for (
  const [kind, to, from, options] of [
    ["IPv4", "127.0.0.1", "127.0.0.1", {}],
    ["IPv6", "::1", "::1", needs(hasIpv6, "IPv6 on loopback")],
    [
      "IPv4 to a listener on every IPv6 address",
      "127.0.0.1",
      "::",
      needs(hasIpv6, "IPv6 on loopback"),
    ],
  ]
) {
  test(`records arrive over ${kind}`, options, async () => {
    const port = await freePort("udp");
    const listener = await listen(`${from}/${port}`);
    const sent = send(small(), `${to}/${port}`);
    assert.equal(sent.status, 0, sent.stderr);
    assert.equal(summary(sent).out, small().count);
    const received = await listener.stop();
    assert.equal(received.stdout, small().json);
    assert.equal(received.status, 0);
    assert.match(received.stderr, /receive buffer is \d+ KiB/);
  });
}

test("every listener on a broadcast address gets every record", async () => {
  const address = await udpAddress("127.255.255.255");
  const listeners = [await listen(address), await listen(address)];
  assert.equal(send(small(), address).status, 0);
  for (const listener of listeners) assert.equal((await listener.stop()).stdout, small().json);
});

test("a port that is in use is an error, unless both sides share it", async () => {
  const address = await udpAddress();
  const first = await listen(address, "--share-port");
  const second = nmsg(["relay", "-l", address]);
  assert.equal(second.status, 1);
  assert.match(
    second.stderr,
    new RegExp(`cannot listen on udp:${address}: address already in use`),
  );
  assert.equal((await (await listen(address, "--share-port")).stop()).status, 0);
  await first.stop();
});

test("a range is one endpoint for each port", async () => {
  // No other test binds this address, so the neighbouring ports are free.
  const port = await freePort("udp") - 2;
  const range = `127.0.8.43/${port}..${port + 2}`;
  const listener = await listen(range);
  assert.equal(send(small(), range).status, 0);
  const { stdout, stderr } = await listener.stop();
  assert.deepEqual(stdout.split("\n").sort(), small().json.split("\n").sort());
  assert.equal(
    stderr.match(/input udp:127\.0\.8\.43\/\d+: containers=\d+ payloads=100 /g).length,
    3,
  );
});

test("a stray datagram is counted, and the listener goes on", async () => {
  const port = await freePort("udp");
  const listener = await listen(`127.0.0.1/${port}`);
  const strays = ["", "hello", "NMSG", "NMSG\0\x02\xff\xff\xff\xff", "NMSG\x01\x02\0\0\0\x05hello"];
  const socket = dgram.createSocket("udp4");
  for (const stray of strays) {
    await new Promise((sent) => socket.send(stray, port, "127.0.0.1", sent));
  }
  socket.close();
  send(small(), `127.0.0.1/${port}`);
  const received = await listener.stop();
  assert.equal(received.stdout, small().json);
  assert.equal(summary(received).bad_units, strays.length);
  assert.match(received.stderr, /not NMSG.*from 127\.0\.0\.1\/\d+/);
  assert.equal(received.status, 0);
});

test("a stop still reads what the kernel has queued", async () => {
  const address = await udpAddress();
  const listener = await listen(address);
  listener.child.kill("SIGSTOP");
  send(small(), address);
  listener.child.kill("SIGTERM");
  assert.equal((await listener.stop("SIGCONT")).stdout, small().json);
});

test("what the kernel drops is counted while running", async () => {
  const address = await udpAddress();
  const listener = await startRelay(["-l", address, "-w", "/dev/null", "--rcvbuf", "64K"]);
  listener.child.kill("SIGSTOP");
  send(large(), address);
  listener.child.kill("SIGCONT");
  await listener.reaches("input_kernel_drops", 1);
  const counters = summary(await listener.stop());
  assert.equal(counters.containers + counters.kernel_drops, large().count);
});

test("a container that never came is a sequence gap", async () => {
  const [port, onward] = [await freePort("udp"), await freePort("udp")];
  const listener = await listen(`127.0.0.1/${onward}`);
  let [seen, passed] = [0, 0];
  const lossy = dgram.createSocket("udp4", (datagram) => {
    if (++seen !== 2) lossy.send(datagram, onward, "127.0.0.1", () => passed++);
  });
  await new Promise((bound) => lossy.bind(port, "127.0.0.1", bound));
  send(sample([10, 10, 10]), `127.0.0.1/${port}`, "--unbuffered");
  await until(() => passed === 2);
  lossy.close();
  const counters = summary(await listener.stop());
  assert.deepEqual([counters.in, counters.sequence_gaps], [2, 1]);
});

for (const [what, more] of [["containers", []], ["fragments", ["-m", "512"]]]) {
  test(`${what} sent to a refused port are all counted as dropped`, async () => {
    const sent = send(sample([700, 700, 700]), await udpAddress(), "--unbuffered", ...more);
    assert.equal(summary(sent).dropped, 3);
    assert.equal(sent.stderr.match(/connection refused/g).length, 1);
    assert.equal(sent.status, 1);
  });
}

test("a relay outlives a refused port, and delivers once it is open", async () => {
  const [from, to] = [await udpAddress(), await udpAddress()];
  const relay = await startRelay(["-l", from, "-s", to, "--flush", "0.01"]);
  send(small(), from);
  await relay.reaches("output_dropped", small().count);
  const listener = await listen(to);
  send(small(), from);
  const counters = summary(await relay.stop());
  assert.deepEqual([counters.out, counters.dropped], [small().count, small().count]);
  assert.equal((await listener.stop()).stdout, small().json);
});

test("a stop gives up on what a rate limit holds back, and counts it", async () => {
  const address = await udpAddress();
  const listener = await listen(address);
  const args = ["-r", small().path, "-s", `${address},2,10`, "--unbuffered", "--linger", "0.1"];
  const sender = await startRelay(args);
  await sender.reaches("output_written", 1);
  const sent = await sender.stop();
  assert.ok(summary(sent).dropped > 200);
  assert.equal(sent.status, 1);
  assert.equal((await listener.stop()).records.length, summary(sent).out);
});

test("a pace spaces turns evenly, and saves up little while idle", () => {
  const pace = new Pace(200);
  assert.deepEqual([0, 0, 0, 12].map((now) => pace.take(now)), [0, 5, 10, 3]);
  assert.deepEqual([1, 2, 3, 4].map(() => pace.take(9000)), [-10, -5, 0, 5]);
});

for (
  const [args, message] of [
    ["-l 127.0.0.1:8430", /give ADDR\/PORT/],
    ["-l localhost/8430", /"localhost" is not an IPv4 or IPv6 address/],
    ["-l 127.0.0.1/0", /a port is 1 to 65535/],
    ["-l 127.0.0.1/65535..65536", /a port is 1 to 65535/],
    ["-l 127.0.0.1/9..8", /starts with the lower/],
    ["-l 127.0.0.1/2000..3000", /at most 256 ports/],
    ["-r - -s 127.0.0.1/8430,fast", /RATE/],
    ["-r - -s 127.0.0.1/8430 -m 65508", /at most 65507/],
  ]
) {
  test(`relay ${args} is wrong usage`, () => {
    const { status, stderr } = nmsg(["relay", ...args.split(" ")]);
    assert.match(stderr, message);
    assert.equal(status, 2);
  });
}
