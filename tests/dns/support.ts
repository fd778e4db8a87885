import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { Sink } from "../../lib/bytes/sink.ts";
import { RR_TYPES } from "../../lib/dns/codes.ts";
import * as Kind from "../../lib/dns/kinds.ts";
import { layoutOf } from "../../lib/dns/layouts.ts";

export const SEED = 53;
export const IN = 1;

/** Joins bytes, lists of them, and strings of hex digits. */
export function wire(...parts) {
  return Buffer.concat(parts.map((part) => {
    if (typeof part === "string") return Buffer.from(part.replaceAll(" ", ""), "hex");
    return Buffer.from(typeof part === "number" ? [part] : part);
  }));
}

export const u16 = (n) => wire(n >> 8, n & 255);
export const u32 = (n) => wire(u16(n >>> 16), u16(n & 0xffff));
export const ascii = (text) => Buffer.from(text, "latin1");
export const counted = (bytes) => wire(bytes.length, Buffer.from(bytes, "latin1"));
export const labels = (text) => wire(...text.split(".").map(counted));
export const name = (text) => wire(labels(text), 0);
export const pointer = (offset) => u16(0xc000 | offset);
/** A service parameter or an EDNS option. */
export const keyed = (key, ...value) => wire(u16(key), u16(wire(...value).length), ...value);
export const typeOf = (text) => RR_TYPES.parse(ascii(text), 0, text.length);

export function question(owner, type, rrclass = IN) {
  return wire(owner, u16(typeOf(type)), u16(rrclass));
}

export function record(owner, type, rdata, { ttl = 60, rrclass = IN } = {}) {
  return wire(question(owner, type, rrclass), u32(ttl), u16(rdata.length), rdata);
}

/** A response. The first question's name is at offset 12. */
export function message({ flags = 0x8180, ...given }) {
  const sections = ["questions", "answers", "authority", "additional"].map((s) => given[s] ?? []);
  return wire(u16(7), u16(flags), ...sections.map((s) => u16(s.length)), ...sections.flat());
}

/**
 * Calls `use(bytes, start, end)` with the input in the middle of other bytes, so that reading
 * outside it shows.
 */
export function inSpan(input, use) {
  const bytes = wire("03 5c 22 c0 01", Buffer.from(input), "01 41 2e 39 00");
  return use(bytes, 5, bytes.length - 5);
}

/** What a writer or a parser appends to a sink that is full, so that it must make room. */
export function output(write, input, ...rest) {
  const out = new Sink(1);
  out.text(" ");
  inSpan(input, (bytes, start, end) => write(out, bytes, start, end, ...rest));
  if (out.length < 1 || out.length > out.bytes.length) throw new Error("wrote outside its room");
  return Buffer.from(out.written().subarray(1));
}

export const textOf = (write, input, ...rest) => output(write, input, ...rest).toString();

const join = (arbitrary) => arbitrary.map((parts) => wire(...parts));
const list = (item, minLength = 1) => join(fc.array(item, { minLength, maxLength: 4 }));
const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, ...ascii('aZ09 .,\\"();#=-')));
const bytesOf = (minLength, maxLength = minLength) =>
  join(fc.array(byte, { minLength, maxLength }));
const string = bytesOf(0, 20).map(counted);
const keyedBy = (key, value) => value.map((bytes) => keyed(key, bytes));

export const anyName = list(bytesOf(1, 12).map(counted), 0).map((bytes) => wire(bytes, 0));

const typeBitmap = fc.uniqueArray(fc.constantFrom(0, 1, 128, 255)).chain((windows) => {
  return join(fc.tuple(
    ...windows.sort((a, b) => a - b).map((window) => {
      const bits = join(fc.tuple(bytesOf(0, 31), fc.integer({ min: 1, max: 255 })));
      return bits.map((bytes) => wire(window, counted(bytes)));
    }),
  ));
});

const svcParam = fc.oneof(
  keyedBy(0, list(fc.nat(9).map(u16))),
  keyedBy(1, list(bytesOf(1, 8).map(counted))),
  keyedBy(2, bytesOf(0)),
  keyedBy(3, bytesOf(2)),
  keyedBy(4, list(bytesOf(4))),
  keyedBy(5, bytesOf(0, 20)),
  keyedBy(6, list(bytesOf(16))),
  keyedBy(7, bytesOf(0, 20)),
  keyedBy(65534, bytesOf(0, 20)),
);

const subnet = (family, most) => bytesOf(0, most).map((a) => wire(u16(family), a.length * 8, 0, a));
const option = fc.oneof(
  keyedBy(8, subnet(1, 4)),
  keyedBy(8, subnet(2, 16)),
  keyedBy(10, bytesOf(0, 24)),
  keyedBy(15, join(fc.tuple(fc.nat(30).map(u16), fc.string().map(ascii)))),
);

const FIELDS = {
  [Kind.NAME]: anyName,
  [Kind.STRING]: string,
  [Kind.OPTIONAL_STRING]: fc.oneof(string, bytesOf(0)),
  [Kind.SALT]: string,
  [Kind.BASE32]: string,
  [Kind.IPV6_SUFFIX]: fc.integer({ min: 1, max: 128 }).chain((prefix) => {
    return bytesOf(Math.ceil((128 - prefix) / 8)).map((suffix) => wire(prefix, suffix));
  }),
  [Kind.STRINGS]: list(string),
  [Kind.TYPE_BITMAP]: typeBitmap,
  [Kind.SVC_PARAMS]: list(svcParam, 0),
  [Kind.EDNS_OPTIONS]: list(option, 0),
};

function anyField(kind) {
  return FIELDS[kind] ?? (kind < Kind.NAME ? bytesOf(Kind.FIXED_SIZES[kind]) : bytesOf(0, 40));
}

const TYPES = [...Array(260).keys()].filter((type) => layoutOf(type)).concat(0, 29, 44, 65280);

/** A type, and well-formed rdata for it. */
export const anyRdata = fc.constantFrom(...TYPES).chain((type) => {
  const kinds = layoutOf(type)?.kinds ?? [Kind.HEX];
  return join(fc.tuple(...kinds.map(anyField))).map((rdata) => ({ type, rdata }));
});

const owner = fc.oneof(
  anyName,
  fc.constant(pointer(12)),
  fc.constantFrom("www", "WWW", "mail").map((label) => wire(labels(label), pointer(12))),
);
const records = fc.array(
  fc.tuple(owner, anyRdata, fc.nat(2 ** 32 - 1), fc.constantFrom(IN, IN, IN, 3, 1232), fc.nat(3))
    .map(([name, { type, rdata }, ttl, rrclass, more]) => {
      return [ttl, 5, 300].slice(0, more || 1).map((ttl) => {
        return record(name, String(type), rdata, { ttl, rrclass });
      });
    }),
  { maxLength: 3 },
).map((groups) => groups.flat());

/** A well-formed message. */
export const anyMessage = fc.record({
  flags: fc.nat(0xffff),
  questions: anyName.map((qname) => [question(qname, "A")]),
  answers: records,
  authority: records,
  additional: records,
}).map(message);

/** A change to some bytes: a few are replaced, and the end may be cut off. */
export const anyDamage = fc.tuple(
  fc.array(fc.tuple(fc.nat(9999), fc.oneof(byte, fc.constantFrom(1, 12, 63, 64, 0xc0))), {
    maxLength: 3,
  }),
  fc.option(fc.nat(9999), { freq: 2 }),
).map(([changes, cut]) => (bytes) => {
  const damaged = Buffer.from(bytes);
  for (const [at, value] of changes) damaged[at % damaged.length] = value;
  return cut === null ? damaged : damaged.subarray(0, cut % (damaged.length + 1));
});
