import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { readProto } from "../../lib/message/proto.ts";
import { Registry } from "../../lib/message/registry.ts";
import { scratch } from "../support/run.ts";

const IDS = 'option (nmsg.vid) = 900; option (nmsg.vname) = "acme"; ' +
  'option (nmsg.msgtype) = 1; option (nmsg.mname) = "t";';

/** A file whose message has `body` from line 3 on. */
const file = (body, head = 'syntax = "proto3";') => `${head}\nmessage T { ${IDS}\n${body}\n}\n`;

function load(text, others = {}) {
  const { schemas } = readProto(scratch({ ...others, "t.proto": text })("t.proto"));
  return schemas.filter((schema) => schema.type);
}

const PROTO2 = 'syntax = "proto2";';
const EDITION = 'edition = "2023";';

// deno-fmt-ignore
const FIELDS = [
  ["keeps a name's case", file("string Host_name = 1;"), { name: "Host_name", kind: "string" }],
  ["packs proto3 numbers", file("repeated int32 a = 1;"), { repeated: true, packed: true }],
  ["unpacks on request", file("repeated int32 a = 1 [packed = false];"), { packed: false }],
  ["never packs strings", file("repeated string a = 1;"), { packed: false }],
  ["does not pack proto2", file("repeated int32 a = 1;", PROTO2), { packed: false }],
  ["takes no syntax line as proto2", file("required bool a = 1;", ""), { required: true }],
  ["packs in an edition", file("repeated int32 a = 1;", EDITION), { packed: true }],
  ["reads an edition's features", file("int32 a = 1 [features.field_presence = LEGACY_REQUIRED];", EDITION), { required: true }],
  ["reads enums", file("E a = 1; enum E { X = 0; Y = -2; }"), { kind: "enum", values: { X: 0, Y: -2 } }],
  ["reads a oneof", file("oneof pick { int32 a = 1; int32 b = 2; }"), { oneof: "pick" }],
  ["reads proto3 optional", file("optional int32 a = 1;"), { oneof: undefined }],
  ["reads flags", file("int32 a = 1 [(nmsg.hidden) = true, (nmsg.noprint) = true];"), { hidden: true, noPrint: true }],
  ["reads a bare word as a type", file("bytes a = 1 [(nmsg.type) = ip];"), { type: "ip" }],
  ["reads several watches", file('bytes a = 1 [(nmsg.watch) = "IP", (nmsg.watch) = "dns"];'), { watch: ["IP", "dns"] }],
  ["passes over others' options", file("int32 a = 1 [deprecated = true, (other.x) = 2];"), { kind: "int32" }],
  ["passes over services", file("int32 a = 1;") + "service S { rpc Get (T) returns (Missing); }", { kind: "int32" }],
  ["knows the well-known types", file("google.protobuf.Timestamp a = 1;", 'syntax = "proto3"; import "google/protobuf/timestamp.proto";'), { kind: "message" }],
  ["allows the options to be declared", file("int32 a = 1;", 'syntax = "proto3"; package nmsg; import "google/protobuf/descriptor.proto"; extend google.protobuf.MessageOptions { uint32 vid = 50000; }'), { kind: "int32" }],
  ["reads CRLF and a byte-order mark", `\ufeff${file("int32 a = 1;").replaceAll("\n", "\r\n")}`, { kind: "int32" }],
  ["reads UTF-16", Buffer.from(`\ufeff${file("int32 a = 1;")}`, "utf16le"), { kind: "int32" }],
];
for (const [what, text, expected] of FIELDS) {
  test(`readProto() ${what}`, () => {
    const [field] = load(text)[0].fields;
    for (const key of Object.keys(expected)) assert.deepEqual(field[key], expected[key], key);
  });
}

test("a map is a list of key and value", () => {
  const [{ repeated, message }] = load(file('map<string, bytes> a = 1 [(nmsg.type) = "ip"];'))[0]
    .fields;
  assert.equal(repeated, true);
  assert.deepEqual(message.fields.map(({ name, type }) => [name, type]), [
    ["key", undefined],
    ["value", "ip"],
  ]);
});

test("a message may hold itself, but not inline", () => {
  const [schema] = load(file("repeated T children = 1;"));
  assert.equal(schema.fields[0].message, schema);
  const [inline] = load(file("T child = 1 [(nmsg.inline) = true];"));
  assert.throws(() => new Registry().add({ schema: inline }, "t.proto"), /t.proto: .*holds itself/);
});

test("a file's vendor serves all its types, and no other file's", () => {
  const typed = (name, id) => {
    return `message ${name} { option (nmsg.msgtype) = ${id}; option (nmsg.mname) = "${name}"; }`;
  };
  const vendor = (id) => `package p; option (nmsg.vid) = ${id}; option (nmsg.vname) = "v${id}";`;
  const schemas = load(
    `${vendor(7)} import "o.proto"; message Part {} ${typed("a", 1)} ${typed("b", 2)}`,
    {
      "o.proto": `${vendor(8)} import "t.proto"; ${typed("c", 3)}`,
    },
  );
  assert.deepEqual(schemas.map(({ vendor, type }) => [vendor.id, type.name]), [[7, "a"], [7, "b"]]);
});

test("an import is found beside the file, or from a folder above it", () => {
  const path = scratch();
  mkdirSync(path("acme"));
  writeFileSync(path("acme/a.proto"), "message A {}");
  writeFileSync(path("acme/b.proto"), 'import "a.proto"; message B { optional A a = 1; }');
  const head = 'syntax = "proto3"; import "acme/a.proto"; import "b.proto";';
  writeFileSync(path("acme/t.proto"), file("A a = 1; B b = 2;", head));
  const [a, b] = readProto(path("acme/t.proto")).schemas[0].fields;
  assert.equal(b.message.fields[0].message, a.message);
});

// deno-fmt-ignore
const MISTAKES = [
  [file("int32 a = 1\nint32 b = 2;"), /t.proto:4: illegal token 'int32', ';' expected/],
  [file("int32 a = 1;", ""), /t.proto:3: .*a proto2 field starts with optional/],
  ["message T {\n optional int32 a = 1;", /t.proto:2: the file ends too soon/],
  [file("// a = 1\nstrng a = 1;"), /t.proto:4: unknown protobuf type "strng"; did you mean "string"/],
  [file('bytes a = 1 [(nmsg.type) = "mlstirng"];'), /t.proto:3: .*did you mean "mlstring"/],
  [file('bytes a = 1 [\n(nmsg.tpye) = "ip"];'), /t.proto:4: unknown option \(nmsg.tpye\); did you mean "\(nmsg.type\)"/],
  [file('option (nmsg.vnam) = "x";'), /t.proto:3: .*did you mean "\(nmsg.vname\)"/],
  [file('int32 a = 1 [(nmsg.hidden) = "yes"];'), /t.proto:3: \(nmsg.hidden\) must be true or false/],
  [file('uint32 a = 1 [(nmsg.type) = "ip"];'), /t.proto:3: .*cannot hold the type "ip"; make it bytes/],
  [file('uint32 a = 1 [(nmsg.type) = "int16"];'), /t.proto:3: .*make it int32/],
  [file("int32 a = 1 [(nmsg.inline) = true];"), /t.proto:3: .*only a single nested message/],
  [file("int32 a = 0;"), /t.proto:3: a field's number must be from 1/],
  [file("int32 a = 7;\nint32 b = 7;"), /t.proto:4: duplicate id 7/],
  [file("int32 a = 7;\nint32 a = 8;"), /t.proto:4: duplicate name 'a'/],
  [file("optional group G = 1 {}", PROTO2), /t.proto:\d: .*is a group/],
  ["\nmessage T { option (nmsg.vid) = 9; }", /t.proto:2: message T lacks the option \(nmsg.vname\)/],
  ['\nimport "nmsg.proto";', /t.proto:2: cannot find the import "nmsg.proto"; .*need no import/],
];
for (const [text, message] of MISTAKES) {
  test(`readProto() reports ${message.source}`, () => {
    assert.throws(() => load(text), { name: "UsageError", message });
  });
}
