import assert from "node:assert/strict";
import { readFileSync, symlinkSync } from "node:fs";
import { test } from "node:test";
import { Sink } from "../../lib/bytes/sink.ts";
import { Fields } from "../../lib/message/fields.ts";
import { loadModules } from "../../lib/message/load-modules.ts";
import { Registry } from "../../lib/message/registry.ts";
import { BUILT_IN_TYPES } from "../../modules/mod.ts";
import { nmsg, scratch } from "../support/run.ts";

function proto(body, { vid = 900, vname = "acme", msgtype = 1, mname = "probe" } = {}) {
  return `syntax = "proto3";
    message M${msgtype} {
      option (nmsg.vid) = ${vid}; option (nmsg.vname) = "${vname}";
      option (nmsg.msgtype) = ${msgtype}; option (nmsg.mname) = "${mname}";
      ${body}
    }`;
}

const PROBE = proto(`
  bytes host = 1 [(nmsg.type) = "ip"];
  uint32 mode = 2;
  repeated sint64 deltas = 3;
  Place place = 4;
  map<string, bool> seen = 5;
  oneof result { string error = 6; float load = 7; }
  uint32 kind = 8 [(nmsg.type) = "rrtype"];
  bytes answer = 9 [(nmsg.type) = "rdata"];
  message Place { bytes zone = 1 [(nmsg.type) = "name"]; repeated Place parts = 2; }`);

const line = (message) =>
  `${JSON.stringify({ time: 0, vname: "acme", mname: "probe", message })}\n`;

test("a .proto file is enough to go from JSON to NMSG to text and back", () => {
  const options = { cwd: scratch({ "probe.proto": PROBE })() };
  const convert = (conversion, input) => {
    return nmsg(["convert", conversion, "--module", "probe.proto"], { ...options, input });
  };
  const message = {
    host: "2001:db8::1",
    mode: 0,
    deltas: [-1, 2],
    place: { zone: "com.", parts: [{ zone: "a.com.", parts: [] }] },
    seen: [{ key: "x", value: true }],
    load: 0.5,
    kind: "MX",
    answer: "10 com.",
  };
  const { bytes } = convert("json2nmsg", line(message));
  assert.deepEqual(convert("nmsg2json", bytes).records[0].message, message);
  const text = convert("nmsg2pres", bytes).stdout;
  assert.ok(text.includes(`\nplace: ${JSON.stringify(message.place)}\n`), text);
  assert.deepEqual(convert("pres2nmsg", text).bytes, bytes);

  const { status, stderr } = convert(
    "json2nmsg",
    line({ error: "", load: 1 }) + line({ load: 1e39 }),
  );
  assert.match(stderr, /:1: "error" and "load" are both given, and result is a oneof/);
  assert.match(stderr, /:2: load: 1e\+39 is out of range for a float/);
  assert.equal(status, 1);
});

const MODULE = `
  import { appendFileSync } from "node:fs";
  const note = (word: string): void => appendFileSync(process.env.NOTES!, word + "\\n");
  let names: Map<string, string>;
  export default {
    schema: "probe.proto",
    async setUp() { names = new Map([["0.0.0.0", "nobody"]]); await null; note("up"); },
    tearDown() { note("down"); },
    fields: {
      mode: {
        format: {
          text: (out, value) => out.text(value.number.toString(8)),
          parse(_out, text) {
            if (!/^[0-7]+$/.test(text.text())) throw new Error("it is not octal");
            return parseInt(text.text(), 8);
          },
        },
      },
      owner: { after: "host", compute: (record) => names.get(record.get("host")?.slice().join(".")) },
      bits: { type: "uint16", repeated: true, compute: (record) => [record.get("mode").number, 1] },
    },
  };`;

function withModule(args, input) {
  const path = scratch({ "probe.proto": PROBE, "probe.ts": MODULE, "old.so": "\x7fELF" });
  const env = { NMSG_MSGMOD_DIR: path(), NOTES: path("notes") };
  const result = nmsg(args, { input, env, cwd: scratch()() });
  return { result, notes: readFileSync(path("notes"), "utf8").trim().split("\n") };
}

test("a .ts module in the folder adds computed fields, formats and hooks", () => {
  const input = line({ host: "0.0.0.0", mode: "755" });
  const { result, notes } = withModule(["convert", "json2json"], input);
  assert.deepEqual([result.status, result.stderr, notes], [0, "", ["up", "down"]]);
  assert.equal(
    JSON.stringify(result.records[0].message),
    '{"host":"0.0.0.0","owner":"nobody","mode":"755","deltas":[],"seen":[],"bits":[493,1]}',
  );
});

test("what a module throws, or gives out of range, costs only that record", () => {
  const modes = ["9", "77777777777", undefined, "7777777", "7"];
  const { result } = withModule(
    ["convert", "json2json"],
    modes.map((mode) => line({ mode })).join(""),
  );
  assert.match(result.stderr, /:1: mode: it is not octal/);
  assert.match(result.stderr, /:2: mode: 8589934591 is out of range/);
  assert.match(result.stderr, /compute\(\) of "bits" in .*probe.ts: /);
  assert.deepEqual([result.status, result.records.map(({ message }) => message.mode)], [1, ["7"]]);
});

test("worker threads load the module, and run its hooks", () => {
  const count = 150_000;
  const input = scratch({ "in.json": line({ host: "0.0.0.0", mode: "7" }).repeat(count) })(
    "in.json",
  );
  const { result, notes } = withModule(["convert", "json2json", "--threads", "2", input]);
  assert.equal(result.stdout.split('"owner":"nobody"').length - 1, count);
  const ups = notes.filter((note) => note === "up").length;
  assert.ok(ups > 1, "no worker started");
  assert.equal(notes.length, ups * 2);
});

test("a module that cannot be set up stops the run, and is named", () => {
  const source =
    `export default { schema: \`${PROBE}\`, setUp() { throw new Error("no licence"); } };`;
  const { status, stderr } = nmsg(["modules", "--module", scratch({ "a.js": source })("a.js")]);
  assert.match(stderr, /cannot run setUp of acme:probe \(.*a.js\): no licence/);
  assert.equal(status, 1);
});

async function load(files, named = Object.keys(files)) {
  const path = scratch(files);
  const warnings = [];
  const report = { debug() {}, warn: (message) => warnings.push(message) };
  const paths = named.map((name) => path(name));
  const added = await loadModules(paths, undefined, new Registry(BUILT_IN_TYPES), report);
  return { names: added.map(({ name }) => name), warnings };
}

const TWO = `${proto("")} ${proto("", { msgtype: 2, mname: "other" }).replace(/syntax.*/, "")}`;
const BARE = "message Part {} message Whole { optional Part part = 1; }";
const NAMED = 'vendor: { id: 900, name: "acme" }, type: { id: 1, name: "probe" }';
const script = (members) => `export default { ${members} };`;
const withFields = (fields) => script(`schema: \`${PROBE}\`, fields: ${fields}`);

// deno-fmt-ignore
const LOADS = [
  ["several types in one file", { "a.proto": TWO }, ["probe", "other"]],
  ["a module that takes one of them", { "a.proto": TWO, "b.js": script('schema: "a.proto", message: "M2"') }, ["other", "probe"]],
  ["a list of modules", { "a.proto": TWO, "b.mjs": 'export default ["M1", "M2"].map((message) => ({ schema: "./a.proto", message }));' }, ["probe", "other"]],
  ["a module that gives the ids", { "a.proto": BARE, "b.ts": script(`schema: "a.proto", ${NAMED}`) }, ["probe"]],
  ["a schema as a value", { "b.cjs": `module.exports = { ${NAMED}, schema: { name: "P", fields: [{ name: "n", number: 1, kind: "uint32" }] } };` }, ["probe"]],
  ["a file that is only imported", { "a.proto": BARE, "b.proto": proto("Part part = 1;").replace(";", '; import "a.proto";') }, ["probe"]],
];
for (const [what, files, expected] of LOADS) {
  test(`${what} loads by name and from a folder`, async () => {
    const names = expected.map((name) => `acme:${name}`);
    assert.deepEqual(await load(files), { names, warnings: [] });
    assert.deepEqual(await load(files, [""]), { names, warnings: [] });
  });
}

test("a folder may hold other files, and a .proto with no type gets a warning", async () => {
  const others = ["README", "c.la", "c.so.1", "._a.proto", "a.d.ts", "a.test.ts"];
  const files = Object.fromEntries(others.map((name) => [name, "not a module"]));
  const helper = "export const shared = 1;";
  const loaded = await load({ ...files, "a.proto": PROBE, "b.proto": BARE, "c.ts": helper }, [""]);
  assert.deepEqual(loaded.names, ["acme:probe"]);
  assert.match(loaded.warnings.join(), /^\S*b.proto: no message in it has the options/);
});

test("one file under several names is no clash", () => {
  const path = scratch({ "a.proto": PROBE });
  symlinkSync("a.proto", path("b.proto"));
  const args = ["modules", "probe", "--module", "a.proto", "--module", path("b.proto")];
  const { status, stderr } = nmsg(args, { cwd: path(), env: { NMSG_MSGMOD_DIR: path() } });
  assert.deepEqual([status, stderr], [0, ""]);
});

// deno-fmt-ignore
const REFUSALS = [
  [{ "a.proto": PROBE, "b.proto": proto("", { mname: "b" }) }, /acme:b \(900:1, .*b.proto\) and acme:probe \(900:1, .*a.proto\) have the same ids/],
  [{ "a.proto": proto("", { vid: 1, vname: "base", msgtype: 99, mname: "DNS" }) }, /a.proto\) and base:dns \(1:7, built in\) have the same name/],
  [{ "a.proto": proto("", { vid: 2, msgtype: 99 }) }, /give one vendor id two names/],
  [{ "a.proto": proto("", { vname: "sie" }) }, /give one vendor name two ids/],
  [{ "a.proto": proto("", { mname: "a b" }) }, /a.proto: the option \(nmsg.mname\) must be a name/],
  [{ "a.proto": BARE }, /a.proto: no message in it has the options/],
  [{ "a.so": "" }, /a.so: it is a C module; give the type's .proto file/],
  [{ "a.txt": "" }, /must end in .proto, .ts or .js/],
  [{ "a.ts": "export const a = 1;" }, /a.ts has no default export/],
  [{ "a.ts": "\nexport default {;" }, /cannot load .*a.ts: .*a.ts:2/s],
  [{ "a.js": 'throw new Error("not today");' }, /cannot load .*a.js: not today/],
  [{ "a.js": "export default 5;" }, /a.js: the module must be an object, not a number/],
  [{ "a.js": "export default [];" }, /list of modules is empty/],
  [{ "a.js": script("") }, /the module has no "schema"/],
  [{ "a.js": script('schema: "gone.proto"') }, /cannot load .*gone.proto: no such file/],
  [{ "a.js": script('schema: "a.proto", setup() {}') }, /unknown key "setup"; did you mean "setUp"/],
  [{ "a.js": script(`schema: \`${TWO}\``) }, /say with "message" which one is meant: M1, M2/],
  [{ "a.js": script(`schema: \`${BARE}\`, message: "Hole"`) }, /no message "Hole"; did you mean "Whole"/],
  [{ "a.js": script(`schema: \`${BARE}\``) }, /a.js: .*\(nmsg.vid\)/],
  [{ "a.js": script('schema: { name: "P", fields: [{ name: "n", number: 1, kind: "uint" }] }') }, /fields\[0\] has the unknown kind "uint"/],
  [{ "a.js": withFields("{ hots: { noPrint: true } }") }, /no field "hots"; did you mean "host"/],
  [{ "a.js": withFields("{ n: { compute: 5 } }") }, /fields.n: "compute" must be a function, not a number/],
  [{ "a.js": withFields('{ n: { type: "unit32", compute() {} } }') }, /did you mean "uint32"/],
];
for (const [files, message] of REFUSALS) {
  test(`loading refuses with ${message.source}`, async () => {
    await assert.rejects(load(files), { name: "UsageError", message });
  });
}

// deno-fmt-ignore
const RESULTS = [
  [{ type: "ip", compute: () => "192.0.2.1" }, '"192.0.2.1"'],
  [{ type: "name", compute: () => "example.com" }, '"example.com."'],
  [{ type: "uint64", compute: () => 2n ** 64n - 1n }, "18446744073709551615"],
  [{ type: "bool", compute: () => true }, "true"],
  [{ values: { LOW: 0, HIGH: 1 }, compute: () => "HIGH" }, '"HIGH"'],
  [{ type: "uint16", compute: () => 7, format: { pres: () => false } }, "7"],
  [{ type: "ip", compute: () => 5 }, /cannot hold the number/],
  [{ type: "ip", compute: () => "nowhere" }, /not an IPv4 or IPv6 address/],
  [{ type: "uint16", compute: () => 0.5 }, /not a whole number/],
  [{ compute: () => ({}) }, /cannot hold the object/],
  [{ compute: () => ["a"] }, /"repeated: true"/],
  [{ compute: () => Promise.reject(new Error("late")) }, /cannot be async/],
  [{ compute: () => "a", format: { text: () => "b" } }, /must write with out.text/],
];
for (const [spec, expected] of RESULTS) {
  test(`a computed field gives ${expected}`, async () => {
    const module = { schema: proto(""), fields: { extra: spec } };
    const [type] = await loadModules([module], undefined, new Registry(), { debug() {} });
    const print = () => {
      const [out, record] = [new Sink(), new Fields(type)];
      type.field("extra").format.json(out, record.get("extra"), record);
      return out.toString();
    };
    if (typeof expected === "string") assert.equal(print(), expected);
    else assert.throws(print, { name: "DataError", message: expected });
  });
}
