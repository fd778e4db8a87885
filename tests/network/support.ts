import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { freePort, nmsg, scratch, startNmsg, until } from "../support/run.ts";

/** Text that zlib can shrink only by a quarter, and that is the same in every run. */
function noise(seed, size) {
  const hash = createHash("shake256", { outputLength: size }).update(String(seed));
  return hash.digest("base64url").slice(0, size);
}

/** One line of JSON for each size: a numbered record whose message is that long. */
export function jsonRecords(sizes) {
  return sizes.map((size, i) => {
    const message = { category: String(i), message: noise(i, size) };
    const time = "2020-01-02 03:04:05.000000006";
    return `${JSON.stringify({ time, vname: "base", mname: "logline", message })}\n`;
  }).join("");
}

/** An NMSG file of such records. */
export function sample(sizes) {
  const json = jsonRecords(sizes);
  const path = scratch()("sample.nmsg");
  const made = nmsg(["convert", "json2nmsg", "-o", path], { input: json });
  assert.equal(made.status, 0, made.stderr);
  return { path, json, count: sizes.length };
}

/** Makes a fixture on first use. */
export function once(make) {
  let value;
  return () => value ??= make();
}

export const small = once(() => sample(Array(300).fill(100)));
/** More than the kernel and libzmq hold between two programs. One record fills a container. */
export const large = once(() => {
  const [period, copies] = [100, 40];
  const { path } = sample(Array(period).fill(8000));
  const units = fs.readFileSync(path);
  for (let i = 1; i < copies; i++) fs.appendFileSync(path, units);
  return { path, period, count: period * copies };
});

/** The counters that a run printed on exit. Checks that they add up. */
export function summary({ stderr }) {
  const lines = stderr.split("\n").filter((line) => /^nmsg: (input|total)/.test(line));
  const pairs = [...lines.join(" ").matchAll(/(\w+)=(\d+)/g)];
  const counters = Object.fromEntries(pairs.map(([, name, value]) => [name, Number(value)]));
  assert.ok("in" in counters, stderr);
  const copies = Number(/mirrored to (\d+)/.exec(stderr)?.[1] ?? 1);
  assert.equal((counters.in - counters.filtered) * copies, counters.out + counters.dropped, stderr);
  return counters;
}

/** Starts a relay that serves its counters. `reaches` waits for the sum of one of them. */
export async function startRelay(args, options) {
  const port = await freePort();
  const relay = await startNmsg(["relay", ...args, "--metrics", `127.0.0.1/${port}`], options);
  async function metric(name) {
    const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    const values = [...text.matchAll(new RegExp(`^nmsg_${name}(?:_total)?{.*} (\\d+)$`, "gm"))];
    assert.notEqual(values.length, 0, `no ${name} in ${text}`);
    return values.reduce((sum, [, value]) => sum + Number(value), 0);
  }
  const reaches = (name, value) => {
    const what = () => `${name} to reach ${value}: ${relay.soFar().stderr}`;
    return until(async () => await metric(name) >= value, what);
  };
  return { ...relay, metric, reaches };
}

/** The most memory that a running program has had, in MiB. */
export function peakMemory({ child }) {
  return /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, "utf8"))[1] / 1024;
}

export async function tcpEndpoint() {
  return `tcp://127.0.0.1:${await freePort()}`;
}

export async function udpAddress(host = "127.0.0.1") {
  return `${host}/${await freePort("udp")}`;
}
