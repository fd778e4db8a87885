// AXA's own tools against our server, and beside our client.

import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import { freePort, needsPeer, nmsg, scratch, start, until } from "../support/run.ts";
import {
  AT_HOME,
  credentials,
  dnsRecords,
  fileFeed,
  KEY,
  logRecords,
  mockServer,
  NEEDS_OPENSSL,
  OP,
  relay,
  serve,
} from "./support.ts";

const RECORDS = dnsRecords(600);
const WATCHES = [
  ["ch=1", RECORDS],
  ["dns=*.example.com", RECORDS.filter((_, i) => i % 3 === 0)],
  ["ip=192.0.2.0/24", RECORDS.filter((_, i) => i % 4 === 0)],
];

async function tunnel(server, channel, watch, count) {
  const out = scratch()("out.nmsg");
  const request = ["-s", server, "-c", String(channel), "-w", watch, "-C", String(count)];
  const { status, stderr } = await start(
    ["sratunnel", ...request, "-o", `nmsg:file:${out}`],
    AT_HOME,
  ).ended;
  assert.equal(status, 0, stderr);
  return nmsg(["cat", "--json", out]).records;
}

const TRANSPORTS = {
  tcp: () => ({ flags: [] }),
  unix() {
    const path = scratch()("socket");
    return { flags: ["--listen", `unix:${path}`], spec: `unix:me@${path}` };
  },
  async apikey() {
    const place = `127.0.0.1,${await freePort()}`;
    return {
      flags: ["--listen", `apikey:${place}`, ...credentials().flags],
      spec: `apikey:${KEY}@${place}`,
    };
  },
};

for (const [name, prepare] of Object.entries(TRANSPORTS)) {
  const options = { ...needsPeer("sratunnel"), ...name === "apikey" && NEEDS_OPENSSL };
  test(`sratunnel gets a whole channel, or just the matches, over ${name}`, options, async (t) => {
    const { flags, spec } = await prepare();
    const server = await serve(t, [
      ...flags,
      ...WATCHES.flatMap((_, i) => fileFeed(i + 1, RECORDS)),
    ]);
    await Promise.all(WATCHES.map(async ([watch, expected], i) => {
      assert.deepEqual(await tunnel(spec ?? server.spec, i + 1, watch, expected.length), expected);
    }));
  });
}

test(
  "sratunnel gets a large record compressed, and no fragment",
  needsPeer("sratunnel"),
  async (t) => {
    const records = logRecords([
      randomBytes(300_000).toString("base64"),
      "x".repeat(300_000),
      "last",
    ]);
    const server = await serve(t, fileFeed(1, records));
    assert.deepEqual(await tunnel(server.spec, 1, "ch=1", 2), records.slice(1));
    await server.says(/cannot take records over 192 KiB: 1 hits dropped/);
  },
);

test(
  "sratool lists channels and watches, and reads the accounting",
  needsPeer("sratool"),
  async (t) => {
    const server = await serve(t, [...fileFeed(204, RECORDS), ...fileFeed(5, [])]);
    const tool = start(["sratool"], AT_HOME);
    const type = (lines, pattern) => {
      tool.child.stdin.write(`${lines.join("\n")}\n`);
      return until(
        () => pattern.test(tool.soFar().stdout),
        () => `${pattern} in ${tool.soFar().stdout}`,
      );
    };
    t.after(() => tool.stop("SIGKILL"));
    await type([`connect ${server.spec}`], /Using AXA protocol 2\n\* OK USER/);
    await type(
      ["1 watch dns=h599.example.org", "2 watch ip=2001:db8::/32", "channel 204 on"],
      /1 ch204 .*h599/,
    );
    await type(["list channels"], /ch5 off .*\n +ch204 +on /);
    await type(["list watches"], /1 dns=h599.example.org.\n +2 IP=2001:db8::\/32/);
    await type(
      ["rate limit 5 2", "sample 12.5"],
      /5 per second[^]*2 seconds between[^]*sample 12.50%/,
    );
    await type(
      ["accounting"],
      /OK ACCOUNTING total-filtered=600 total-missed=0 total-collected=1 total-sent=1/,
    );
  },
);

const FLAGS = {
  "-c": "--channel",
  "-w": "--watch",
  "-r": "--rate-limit",
  "-m": "--sample",
  "-a": "--anomaly",
};
// deno-fmt-ignore
const REQUESTS = [
  ["sratunnel", ["-c", "204", "-w", "dns=*.Example.com"]],
  ["sratunnel", ["-c", "ch204", "-c", "all", "-w", "ch=204", "-w", "errors", "-w", "ip=192.0.2.0/24", "-w", "ip=2001:db8::1", "-w", "dns=*.", "-r", "500", "-m", "0.57"]],
  ["radtunnel", ["-w", "dns=example.com(shared)", "-w", "ip=192.0.2.1", "-a", "brand brand=a,b matcher=c", "-a", "scan"]],
];

for (const [program, args] of REQUESTS) {
  test(
    `our client sends what ${program} ${args.join(" ")} sends`,
    needsPeer(program),
    async (t) => {
      const record = async (begin) => {
        const server = await mockServer(t);
        const client = begin(server.spec);
        const { messages } = await server.subscribed();
        await client.stop("SIGKILL");
        const withoutText = ({ op, raw }) => op === OP.hello ? raw.subarray(4, 18) : raw;
        return messages.map((message) => withoutText(message).toString("hex"));
      };
      const ours = args.map((word) => FLAGS[word] ?? word.replace(" ", ","));
      assert.deepEqual(
        await record((server) => relay(server, ...ours)),
        await record((server) =>
          start([program, "-s", server, "-o", `nmsg:file:${scratch()("out")}`, ...args], AT_HOME)
        ),
      );
    },
  );
}
