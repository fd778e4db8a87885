import assert from "node:assert/strict";
import { BlockList, isIP } from "node:net";
import { nmsg, scratch } from "../support/run.ts";

export const SEED = 7;
export const EPOCH = 1_700_000_000;

/** A record as JSON has it. `type` is `VENDOR:TYPE`. */
export function record(type, message, envelope = {}) {
  const [vname, mname] = type.split(":");
  return { time: EPOCH, vname, mname, ...envelope, message };
}

/** Writes records to an NMSG file, and returns its path. */
export function feed(records, args = []) {
  const path = scratch()("feed.nmsg");
  const input = records.map((each) => `${JSON.stringify(each)}\n`).join("");
  const { status, stderr } = nmsg(["convert", "json2nmsg", "-o", path, ...args], { input });
  assert.equal(status, 0, stderr);
  return path;
}

/** A file of named records. The result runs `cat`, and gives the names of the records it kept. */
export function namedFeed(records, args = []) {
  const names = Object.keys(records);
  const path = feed(names.map((name, i) => ({ ...records[name], time: EPOCH + i })), args);
  return (...selectors) => {
    const result = nmsg(["cat", path, "--fields", "time", ...args, ...selectors]);
    assert.equal(result.status, 0, result.stderr);
    return result.records.map(({ time }) => names[secondsOf(time) - EPOCH]);
  };
}

export function secondsOf(time) {
  return Date.parse(`${time.slice(0, 19)}Z`) / 1000;
}

export function assertRefused(args, pattern) {
  const { status, stdout, stderr } = nmsg(args, { input: "" });
  assert.match(stderr, pattern);
  assert.deepEqual([status, stdout], [2, ""]);
}

/** Whether `ADDRESS/BITS` covers some text, by the runtime's own reckoning. */
export function inPrefix(prefix, text) {
  const [network, bits] = prefix.split("/");
  if (isIP(text) !== isIP(network)) return false;
  const list = new BlockList();
  list.addSubnet(network, Number(bits), `ipv${isIP(network)}`);
  return list.check(text, `ipv${isIP(text)}`);
}

/** Whether `[*.]DOMAIN` covers a name. */
export function inDomain(pattern, text) {
  const plain = (name) => name.toLowerCase().replace(/\.$/, "");
  const [name, domain] = [plain(text), plain(pattern.replace("*.", ""))];
  return name === domain || pattern.startsWith("*.") && name.endsWith(`.${domain}`);
}

/** The rows of RFC 4180 text, which must follow its grammar to the letter. */
export function parseCsv(text) {
  const cell = /(?:"((?:[^"]|"")*)"|([^",\r\n]*))(,|\r\n)/y;
  const rows = [[]];
  while (cell.lastIndex < text.length) {
    const [, quoted, bare, end] = cell.exec(text) ?? assert.fail(`not CSV: ${text}`);
    rows.at(-1).push(bare ?? quoted.replaceAll('""', '"'));
    if (end !== ",") rows.push([]);
  }
  assert.deepEqual(rows.pop(), []);
  return rows;
}

/** A user's type, with nested and repeated messages, and no watch entries. */
const PROBE_PROTO = `syntax = "proto2";
message Probe {
  option (nmsg.vid) = 901;
  option (nmsg.vname) = "lab";
  option (nmsg.msgtype) = 1;
  option (nmsg.mname) = "probe";
  message Hop {
    optional bytes address = 1 [(nmsg.type) = "ip"];
    optional double rtt = 2;
  }
  optional bytes target = 1 [(nmsg.type) = "name"];
  optional string note = 2;
  optional uint64 serial = 3;
  optional sint64 offset = 4;
  optional string source = 5;
  repeated Hop hops = 6;
  optional bool reached = 7;
  repeated int32 codes = 8 [packed = true];
}`;

export function probeModule() {
  return ["--module", scratch({ "probe.proto": PROBE_PROTO })("probe.proto")];
}
