// Each selector against a plain filter over the JSON of the same records.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { read } from "../../mod.ts";
import { nmsg } from "../support/run.ts";
import { EPOCH, feed, inDomain, inPrefix, parseCsv, record, secondsOf, SEED } from "./support.ts";

// Few different values, so that most selectors keep some records and drop others.
const oneOf = fc.constantFrom;
const few = (item, minLength = 1) => fc.array(item, { minLength, maxLength: 3 });
const maybe = (item) => fc.option(item, { nil: undefined });
const name = fc.tuple(few(oneOf("a", "A", "b", "ab"), 0), oneOf("com", "COM", "org"))
  .map(([labels, last]) => `${[...labels, last].join(".")}.`);
const byte = oneOf(0, 1, 128, 255);
const ipv4 = fc.tuple(byte, byte).map(([a, b]) => `10.0.${a}.${b}`);
const ipv6 = fc.tuple(oneOf("0", "8000"), oneOf("1", "ff")).map(([a, b]) => `2001:db8:${a}::${b}`);
const address = fc.oneof(ipv4, ipv6);
const prefix = oneOf(
  ...["0.0.0.0/0", "10.0.0.0/17", "10.0.0.0/23", "10.0.128.0/24", "10.0.1.128/25", "10.0.0.1/32"],
  ...["::/0", "2001:db8::/33", "2001:db8:8000::/48", "2001:db8::/121", "2001:db8::ff/128"],
);
const domain = fc.tuple(oneOf("", "*."), name).map((parts) => parts.join(""));
const word = oneOf("", "a", "A", "ab", "b c", "é", 'x"y', "p,q");
const count = oneOf(0, 1, 127, 128, 70_000, 4_294_967_295);
const rrset = fc.oneof(
  ...Object.entries({
    A: ipv4,
    AAAA: ipv6,
    CNAME: name,
    MX: name.map((host) => `10 ${host}`),
    SOA: fc.tuple(name, name).map(([host, box]) => `${host} ${box} 1 2 3 4 5`),
    TXT: oneOf('"x y"', '"z z"'),
  }).map(([rrtype, rdata]) => fc.record({ rrtype: oneOf(rrtype), rdata: few(rdata, 0) })),
);
const message = (type, fields, more = oneOf({})) => {
  return fc.tuple(fc.record(fields), more).map(([a, b]) => record(type, { ...a, ...b }));
};
const anyRecord = fc.oneof(
  message("SIE:dnsdedupe", {
    type: maybe(oneOf("INSERTION", "EXPIRATION")),
    count: maybe(count),
    time_first: maybe(oneOf(EPOCH - 1, EPOCH, EPOCH + 1)),
    response_ip: maybe(address),
    bailiwick: maybe(name),
    rrname: name,
    rrclass: oneOf("IN"),
  }, rrset),
  message("base:dns", { qname: maybe(name), rrname: maybe(name), rrclass: oneOf("IN") }, rrset),
  message("base:ipconn", { srcip: maybe(address), dstip: address }),
  message("base:email", { type: oneOf("spamtrap"), helo: maybe(name), rcpt: few(word, 0) }),
  message("base:logline", { message: maybe(word) }),
);

const timeAt = (i) => `${EPOCH + (i >> 2)}.${(i & 3) * 25}`;
const path = feed(
  (await fc.sample(anyRecord, { seed: SEED, numRuns: 300 })).map((each, i) => {
    return { ...each, time: timeAt(i), source: ["0000000a", "f000000b", undefined][i % 3] };
  }),
);
const all = nmsg(["cat", path, "--json"]).records;

const valuesOf = (json, field) => [json[field] ?? json.message[field] ?? []].flat();
const wordsOf = (text) => text.startsWith('"') ? [] : text.split(" ");
const WATCHED = "response_ip bailiwick rrname qname rdata srcip dstip helo".split(" ");
const holds = (json, watches) => {
  const words = WATCHED.flatMap((field) => valuesOf(json, field)).flatMap(wordsOf);
  return watches.some(([kind, pattern]) => {
    return words.some((text) => (kind === "ip" ? inPrefix : inDomain)(pattern, text));
  });
};
const watches = few(fc.oneof(fc.tuple(oneOf("ip"), prefix), fc.tuple(oneOf("dns"), domain)));
const asArguments = (list) => list.map((parts) => parts.join("="));

const condition = (field, operator, operand, passes) => ({
  options: { where: [`${field}${operator}${operand}`] },
  keeps: (json) => valuesOf(json, field).some(passes),
});
const equality = (field, operand, isEqual = (a, b) => a === b) => {
  return fc.tuple(oneOf("=", "!="), few(operand)).map(([operator, operands]) => {
    const list = operands.map((each) => String(each).replace(",", "\\,")).join(",");
    return condition(field, operator, list, (value) => {
      return operands.some((each) => isEqual(each, value)) === (operator === "=");
    });
  });
};
const ORDERS = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};
const order = (field, operand, key = (value) => value) => {
  return fc.tuple(oneOf(...Object.keys(ORDERS)), operand).map(([operator, bound]) => {
    return condition(field, operator, bound, (value) => ORDERS[operator](key(value), bound));
  });
};
const exactSeconds = (time) => secondsOf(time) + Number(time.slice(19));
const moment = fc.nat(300).map((i) => Number(timeAt(i)));
const toTime = (at) => ({ seconds: Math.floor(at), nanoseconds: at % 1 * 1e9 });
const inRdata = (matches) => (operand, rdata) => wordsOf(rdata).some((w) => matches(operand, w));

const SELECTORS = {
  "--watch": watches.map((list) => {
    return { options: { watch: asArguments(list) }, keeps: (json) => holds(json, list) };
  }),
  "--unwatch": watches.map((list) => {
    return { options: { unwatch: asArguments(list) }, keeps: (json) => !holds(json, list) };
  }),
  "--since and --until": fc.tuple(moment, moment).map((pair) => {
    const [since, until] = pair.sort((a, b) => a - b);
    return {
      options: { since: toTime(since), until: toTime(until) },
      keeps: ({ time }) => exactSeconds(time) >= since && exactSeconds(time) < until,
    };
  }),
  "a name": equality("rrname", domain, inDomain),
  "a name in a string": equality("helo", domain, inDomain),
  "an address": equality("srcip", prefix, inPrefix),
  "names in rdata": equality("rdata", domain, inRdata(inDomain)),
  "addresses in rdata": equality("rdata", prefix, inRdata(inPrefix)),
  "whole rdata": equality(
    "rdata",
    fc.oneof(name.map((host) => `10 ${host}`), oneOf('"x y"')),
    (a, b) => a.toLowerCase() === b.toLowerCase(),
  ),
  "an RR type": equality("rrtype", oneOf("a", "MX", "aaaa"), (a, b) => a.toUpperCase() === b),
  "an enum of several types": equality("type", oneOf("INSERTION", "EXPIRATION", "spamtrap")),
  "a number": fc.oneof(equality("count", count), order("count", count)),
  "a string": fc.oneof(equality("rcpt", word), order("rcpt", word)),
  "a time field": order("time_first", oneOf(EPOCH - 1, EPOCH, EPOCH + 1), secondsOf),
  "the envelope": fc.oneof(
    order("time", moment, exactSeconds),
    equality("source", oneOf("0000000a", "f000000b")),
    equality("mname", oneOf("dns", "IPconn"), (a, b) => a.toLowerCase() === b),
  ),
  "a regular expression": fc.tuple(
    oneOf("rrname", "rdata", "rcpt", "srcip", "count", "rrtype"),
    oneOf("~", "!~"),
    oneOf("^a", "b\\.(com|org)\\.$", "1{1,2}", "A$", "é"),
  ).map(([field, operator, source]) => {
    const regex = new RegExp(source, field === "rrname" ? "i" : "");
    return condition(field, operator, source, (value) => regex.test(value) === (operator === "~"));
  }),
};
SELECTORS["several selectors"] = fc.tuple(
  SELECTORS["--watch"],
  SELECTORS["a name"],
  SELECTORS["an RR type"],
).map((parts) => ({
  options: { ...parts[0].options, where: parts.flatMap(({ options }) => options.where ?? []) },
  keeps: (json) => parts.every(({ keeps }) => keeps(json)),
}));

for (const [what, selector] of Object.entries(SELECTORS)) {
  test(`selecting by ${what} agrees with a filter over the JSON`, async () => {
    let telling = 0;
    const property = fc.property(selector, async ({ options, keeps }) => {
      const kept = [];
      for await (const each of read(path, options)) kept.push(JSON.parse(each.format("json")));
      assert.deepEqual(kept, all.filter(keeps));
      if (kept.length > 0 && kept.length < all.length) telling++;
    });
    await fc.assert(property, { seed: SEED, numRuns: 25 });
    assert.ok(telling >= 5, `only ${telling} selectors kept some records and dropped others`);
  });
}

test("columns agree with the JSON", async () => {
  const names = ["time", "mname", "source", "type", "count", "rrname", "rdata", "srcip", "rcpt"];
  const property = fc.property(fc.shuffledSubarray(names, { minLength: 1 }), (fields) => {
    const flat = all.map((json) => {
      const pairs = fields.map((field) => [field, json[field] ?? json.message[field]]);
      return JSON.stringify(Object.fromEntries(pairs));
    });
    assert.equal(nmsg(["cat", path, "--fields", fields.join()]).stdout, `${flat.join("\n")}\n`);
    const rows = all.map((json) => {
      return fields.map((field) => valuesOf(json, field).join("\n").replace(/^\n/, "'\n"));
    });
    const { stdout } = nmsg(["convert", "nmsg2csv", path, "--fields", fields.join()]);
    assert.deepEqual(parseCsv(stdout), [fields, ...rows]);
  });
  await fc.assert(property, { seed: SEED, numRuns: 4, examples: [[names]] });
});
