import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { join } from "node:path";
import { test } from "node:test";
import { body, container, lines, logline, summary, textsOf, unit } from "../support/records.ts";
import { nmsg, ROOT, scratch } from "../support/run.ts";

const input = container(lines(6));
const path = scratch({
  "accept0.js": 'export default (m) => m.get("message") === "line 0" ? "accept" : "declined";',
  "drop1.ts": `export default {
    filter(m: { get(name: string): unknown }): string | undefined {
      if (["line 0", "line 1"].includes(m.get("message") as string)) return "drop";
    },
  };`,
  "life.js": `const log = (text) => console.error(text);
    export default {
      setUp: async (param) => (log("up " + param), "S"),
      setUpThread: (state) => (log("thread " + state), { seen: 0 }),
      filter(message, state, thread) { thread.seen++; },
      tearDownThread: (state, thread) => log("seen " + thread.seen),
      tearDown: (state) => log("down " + state),
    };`,
  "change.js": `export default {
    setUp: (param, host) => host,
    filter(message, host) {
      if (message.get("message") === "line 0") {
        return host.createMessage("base:ipconn", { srcip: "192.0.2.1" }, message);
      }
      message.set("category", "seen").source = 9;
    },
  };`,
  "throws.js":
    'export default (m) => { if (m.get("message") === "line 2") throw new Error("boom"); };',
  "odd.js": 'export default () => "keep";',
  "async.js": 'export default async () => "drop";',
  "none.js": "export default {};",
});
const filter = (...args) => nmsg(["cat", "--json", ...args], { input, cwd: path() });

const chains = [
  [["-F", "sample,count=3"], [2, 5]],
  [["-F", "/usr/lib/nmsg/nmsg_flt1_sample.so,count=6"], [5]],
  [["-F", "sample,random=1"], [0, 1, 2, 3, 4, 5]],
  [["-F", "sample,random=0"], []],
  [["-F", "sample,count=1", "--policy", "DROP"], []],
  [["-F", "accept0.js", "-F", "./drop1.ts"], [0, 2, 3, 4, 5]],
  [["-F", "drop1.ts", "-F", "accept0.js"], [2, 3, 4, 5]],
  [["-F", "accept0.js", "--policy", "drop"], [0]],
];
for (const [args, kept] of chains) {
  test(`${args.join(" ")} keeps [${kept}]`, () => {
    const { records, stderr } = filter(...args, "-d");
    assert.deepEqual(textsOf(records), kept.map((n) => `line ${n}`));
    assert.deepEqual(summary(stderr), {
      in: 6,
      out: kept.length,
      filtered: 6 - kept.length,
      dropped: 0,
    });
  });
}

test("a filter is set up and torn down, as a module and for its thread", () => {
  assert.equal(filter("-F", "life.js,a=1,b").stderr, "up a=1,b\nthread S\nseen 6\ndown S\n");
});

test("a filter may change or replace a message", () => {
  const [replaced, changed] = filter("-F", "change.js").records;
  assert.deepEqual([replaced.message, replaced.time], [{ srcip: "192.0.2.1" }, changed.time]);
  assert.deepEqual([changed.message, changed.source], [
    { category: "seen", message: "line 1" },
    "00000009",
  ]);
});

test("a filter that throws stops the run cleanly, and is named", () => {
  const { status, records, stderr } = filter("-F", "life.js", "-F", "throws.js");
  assert.deepEqual([status, textsOf(records)], [1, lines(2)]);
  assert.deepEqual(summary(stderr), { in: 6, out: 2, filtered: 0, dropped: 4 });
  assert.match(stderr, /down S\nnmsg: filter throws\.js failed: boom\n/);
});

test("a payload that cannot be read is no fault of the filter", () => {
  const bad = unit(body([logline("", { payload: [0x12, 9] })]));
  const done = nmsg(["cat", "--json", "-F", path("accept0.js")], {
    input: Buffer.concat([bad, input]),
  });
  assert.deepEqual([done.status, textsOf(done.records)], [1, lines(6)]);
  assert.match(done.stderr, /byte 0: a base:logline payload is unreadable/);
});

const refusals = [
  ["odd.js", 1, /odd\.js failed: it returned "keep"/],
  ["async.js", 1, /returned a promise/],
  ["none.js", 2, /no function "filter"/],
  ["mine.so", 2, /C module.*docs\/filters\.md/],
  ["smaple,count=1", 2, /did you mean "sample"/],
  ["sample,random=2", 2, /from 0 to 1/],
];
for (const [spec, status, message] of refusals) {
  test(`-F ${spec} is refused`, () => {
    const done = filter("-F", spec);
    assert.deepEqual([done.status, done.stdout], [status, ""]);
    assert.match(done.stderr, message);
  });
}

test("the example filter caps TTLs", () => {
  const args = ["examples/hello.pres", "-F", "examples/cap-ttl.ts,600"];
  const { records } = nmsg(["cat", "--json", ...args], { cwd: join(ROOT) });
  assert.deepEqual(records.map(({ message }) => message.rrttl), [600, 300]);
});
