import assert from "node:assert/strict";
import { test } from "node:test";
import * as fc from "fast-check";
import { asDataError } from "../../lib/errors.ts";
import { parseRdata } from "../../lib/dns/rdata-parser.ts";
import { writeJsonRdata, writeRdata } from "../../lib/dns/rdata.ts";
import {
  anyDamage,
  anyRdata,
  ascii,
  counted,
  IN,
  keyed,
  labels,
  name,
  output,
  SEED,
  textOf,
  typeOf,
  u16,
  u32,
  wire,
} from "./support.ts";

const { raw } = String;
const HOST = name("h.example");
const IPV6 = "2001 0db8 0000 0000 0000 0000 0000 0001";
const SIGNING = wire(13, 2, u32(300), u32(1709294400), u32(1709208000), u16(7), HOST);
const SIGNING_TEXT = "13 2 300 1709294400 1709208000 7 h.example.";

function print(type, rdata, rrclass = IN) {
  const text = textOf(writeRdata, rdata, type, rrclass);
  assert.equal(textOf(writeJsonRdata, rdata, type, rrclass), JSON.stringify(text));
  return text;
}

/** Types, their bytes, their text, and other ways to type it. */
const wellFormed = [
  ["A", wire(192, 0, 2, 1), "192.0.2.1", " 192.0.2.1\t", raw`\# 4 C000 0201`],
  ["A MX TXT", wire(), "", raw`\# 0`],
  ["AAAA", wire(IPV6), "2001:db8::1", "2001:DB8:0:0:0:0:0:1"],
  ["NS MD MF CNAME MB MG MR PTR DNAME", HOST, "h.example.", "h.example"],
  ["CNAME", name("a "), raw`a\032.`, "a\\ "],
  ["MX AFSDB RT KX", wire(u16(10), HOST), "10 h.example.", "10\t h.example"],
  ["MX", wire(u16(0), 0), "0 ."],
  ["MINFO RP", wire(HOST, 0), "h.example. ."],
  ["PX", wire(u16(1), HOST, HOST), "1 h.example. h.example."],
  ["SRV", wire(u16(1), u16(2), u16(65535), HOST), "1 2 65535 h.example."],
  ["SOA", wire(HOST, 0, ...[2 ** 32 - 1, 2, 3, 4, 5].map(u32)), "h.example. . 4294967295 2 3 4 5"],
  ["TXT SPF HINFO ISDN", wire(counted("a"), counted("b=c")), '"a" "b=c"', "a  b=c", '"a""b=c"'],
  ["TXT X25 ISDN", counted('a "\\\n'), raw`"a \"\\\010"`, raw`a\ \"\\\010`],
  ["TXT", wire(0), '""'],
  ["TXT", wire("02 c3 a9"), raw`"\195\169"`, '"é"'],
  ["NAPTR", wire(u16(1), u16(2), counted("u"), 0, counted("!\\1!"), 0), raw`1 2 "u" "" "!\\1!" .`],
  ["NULL", wire("00 ab"), "00AB", "00 ab"],
  ["WKS", wire(192, 0, 2, 1, 6, 0x80), "3221225985 6 80", "192.0.2.1 6 80"],
  ["NXT", wire(HOST, 0x4f), "h.example. 4F"],
  ["SIG", wire(u16(1), SIGNING, 0xab), `1 ${SIGNING_TEXT} AB`],
  [
    "RRSIG",
    wire(u16(15), SIGNING, ascii("sign")),
    `MX ${SIGNING_TEXT} c2lnbg==`,
    "mx 13 2 300 20240301120000 20240229120000 7 h.example c2ln bg==",
  ],
  ["DS CDS", wire(u16(7), 13, 2, "ab cd"), "7 13 2 ABCD", "7 13 2 ab cd"],
  ["TLSA", wire(3, 1, 1, "ab cd"), "3 1 1 ABCD"],
  ["DNSKEY CDNSKEY", wire(u16(257), 3, 13, ascii("key")), "257 3 13 a2V5"],
  ["OPENPGPKEY", ascii("key"), "a2V5"],
  [
    "NSEC",
    wire(HOST, "00 02 4001 01 01 40 ff 01 80"),
    "h.example. A MX CAA TYPE65280",
    "h.example type65280 caa mx a A",
  ],
  ["NSEC", HOST, "h.example."],
  ["CSYNC", wire(u32(9), u16(3), "00 01 60"), "9 3 A NS"],
  [
    "NSEC3",
    wire(1, 0, u16(5), "02 abcd", counted("foob"), "00 01 40"),
    "1 0 5 abcd CPNMUOG A",
    "1 0 5 ABCD cpnmuog= a",
  ],
  ["NSEC3", wire(1, 0, u16(0), 0, 0), "1 0 0 - 0"],
  ["NSEC3PARAM", wire(1, 0, u16(0), 0), "1 0 0 -"],
  ["A6", wire(0, IPV6), "0 2001:db8::1"],
  ["A6", wire(116, "0abc", HOST), "116 ::abc h.example."],
  ["A6", wire(128, HOST), "128 h.example.", "128 :: h.example."],
  ["EUI48", wire("00 00 5e 00 53 2a"), "00-00-5e-00-53-2a", "00:00:5E:00:53:2A"],
  ["EUI64", wire("00 00 5e ef 10 00 00 2a"), "00-00-5e-ef-10-00-00-2a"],
  ["URI", wire(u16(1), u16(2), ascii("ftp://h/")), '1 2 "ftp://h/"', "1 2 ftp://h/"],
  ["CAA", wire(0, counted("issue"), ascii("ca; x")), '0 "issue" "ca; x"', '0 issue "ca; x"'],
  ["CAA", wire(0, counted("issue")), '0 "issue"', '0 issue ""'],
  ["SVCB HTTPS", wire(u16(0), HOST), "0 h.example."],
  [
    "HTTPS",
    wire(
      u16(1),
      0,
      keyed(0, u16(1), u16(9)),
      keyed(1, counted("h2"), counted("h3")),
      keyed(2),
      keyed(3, u16(443)),
    ),
    '1 . mandatory=alpn,key9 alpn="h2,h3" no-default-alpn port=443',
    '1 . mandatory=ALPN,key9\tALPN=h2,h3  no-default-alpn key3="443"',
  ],
  [
    "HTTPS",
    wire(u16(1), 0, keyed(4, "c0000201 c0000202"), keyed(5, ascii("key")), keyed(6, IPV6)),
    "1 . ipv4hint=192.0.2.1,192.0.2.2 ech=a2V5 ipv6hint=2001:db8::1",
  ],
  ["SVCB", wire(u16(1), 0, keyed(1, counted("a\\b,c"))), raw`1 . alpn="a\\\\b\\,c"`],
  [
    "SVCB",
    wire(u16(1), 0, keyed(7, ascii("/q")), keyed(8)),
    '1 . key7="/q" key8=""',
    "1 . dohpath=/q ohttp",
  ],
  [
    "OPT",
    wire(keyed(8, "0001 18 00 c00002"), keyed(15, u16(18), ascii("no")), keyed(10, "41 00")),
    'CLIENT-SUBNET: 192.0.2.0/24/0\nEDE: 18 (Prohibited): (no)\nOPT=10: 41 00 ("A.")',
  ],
  ["SSHFP TYPE65280", wire("01 ab"), raw`\# 2 01 ab `, raw`\# 2 01AB`],
];
for (const [types, rdata, text, ...typed] of wellFormed) {
  test(`${types} rdata ${JSON.stringify(text)} is printed and read`, () => {
    for (const type of types.split(" ").map(typeOf)) {
      assert.equal(print(type, rdata), text);
      for (const form of [text, ...typed]) {
        assert.deepEqual(output(parseRdata, form, type), rdata, form);
      }
    }
  });
}

const malformed = [
  ["A", wire(192, 0, 2), " ### PARSE ERROR ###"],
  ["A", wire(192, 0, 2, 1, 9), "192.0.2.1"],
  ["MX", u16(10), "10"],
  ["MX", wire(u16(10), "c0 0c"), "10  ### PARSE ERROR #3 ###"],
  ["NS", name("x.".repeat(127) + "x"), " ### PARSE ERROR #8 ###"],
  ["NS", labels("a"), "a."],
  ["RP", labels("a"), "a.  ### PARSE ERROR #11 ###"],
  ["RRSIG", wire(u16(1), SIGNING.subarray(0, -1)), `A ${SIGNING_TEXT}  ### PARSE ERROR ###`],
  ["TXT", wire(counted("a"), 5, 0), '"a"  ### PARSE ERROR ###'],
  ["NSEC", wire(0, "00 02 40"), ".  ### PARSE ERROR ###"],
  ["A6", wire(129), " ### PARSE ERROR ###"],
  ["SVCB", wire(u16(1), 0, u16(3), u16(2), 1), "1 . port= ### PARSE ERROR ###"],
  [
    "SVCB",
    wire(u16(1), 0, keyed(4, "c0000201 c0")),
    "1 . ipv4hint=192.0.2.1, ### PARSE ERROR #12 ###",
  ],
  ["OPT", keyed(8, "0003 00 00"), "CLIENT-SUBNET:  ### PARSE ERROR #12 ###"],
];
for (const [type, rdata, text] of malformed) {
  test(`malformed ${type} rdata is printed as "${text}"`, () => {
    assert.equal(print(typeOf(type), rdata), text);
  });
}

test("only a type that every class has is printed outside the class IN", () => {
  assert.equal(print(typeOf("A"), wire(192, 0, 2, 1), 3), "");
  assert.equal(print(typeOf("TXT"), counted("a"), 3), '"a"');
});

test("more rdata than a record can hold is printed in the generic form", () => {
  assert.equal(print(typeOf("TXT"), new Uint8Array(65_536)), `\\# 65536 ${"00 ".repeat(65_536)}`);
});

const refused = [
  ["A", "192.0.2.256", '"192.0.2.256" is not A rdata: "192.0.2.256" is not an IPv4 address'],
  ["A", "2001:db8::1", /not an IPv4 address/],
  ["A", "192.0.2.1 192.0.2.2", /"192.0.2.2" is left over/],
  ["A", " ### PARSE ERROR ###", /malformed when it was printed/],
  ["TXT", '"a"  ### PARSE ERROR ###', /malformed when it was printed/],
  ["AAAA", "192.0.2.1", /not an IPv6 address/],
  ["MX", "10", /EXCHANGE is missing; write PREFERENCE EXCHANGE/],
  ["MX", "h.example.", /"h.example." is not a whole number/],
  ["MX", "65536 h.example.", /out of range \(0 to 65535\)/],
  ["MX", "-1 h.example.", /out of range/],
  ["SOA", ". . 4294967296 2 3 4 5", /out of range/],
  ["SOA", ". . 1 2 3 4", /MINIMUM is missing/],
  ["CNAME", "a..b", /empty label/],
  ["TXT", '"open', /no closing quote/],
  ["TXT", "x".repeat(256), /256 bytes do not fit/],
  ["TXT", `${"x".repeat(255)} `.repeat(256), /over 65535 bytes/],
  ["CAA", "0 issue two words", /"words" is left over/],
  ["DS", "7 13 2 ABC", /odd number of digits/],
  ["DNSKEY", "257 3 13 a2*5", /not a base64 character/],
  ["RRSIG", "A 13 2 300 20240230120000 1 7 . AA==", /calendar/],
  ["RRSIG", "A 13 2 300 22000101000000 1 7 . AA==", /out of range/],
  ["NSEC", ". A RRSGI", /did you mean "RRSIG"/],
  ["NSEC3", "1 0 0 - WXYZ", /not a base32hex digit/],
  ["NSEC3", "1 0 0 - ABC", /cut short/],
  ["A6", "0 ::1 h.example.", /left over/],
  ["EUI48", "00-00-5e-00-53", /6 pairs/],
  ["HTTPS", "1 . aplb=h2", /did you mean "alpn"/],
  ["HTTPS", "1 . port", /port needs a value/],
  ["HTTPS", "1 . port=65536", /out of range/],
  ["HTTPS", "1 . no-default-alpn=1", /takes no value/],
  ["HTTPS", "1 . alpn=h2,", /empty protocol id/],
  ["HTTPS", "1 . ipv4hint=::1", /not an IPv4 address/],
  ["HTTPS", '1 . ipv4hint="192.0.2.1 192.0.2.2"', /needs a comma/],
  ["OPT", "NSID: 00", /not an option/],
  ["SSHFP", "1 1 ab", /is written \\# LENGTH HEX/],
  ["SSHFP", raw`\# 3 01 ab`, /length is 3, but 2 bytes follow/],
  ["SSHFP", raw`\#`, /needs a length/],
];
for (const [type, text, message] of refused) {
  test(`${type} rdata ${text.slice(0, 40)} is refused`, () => {
    assert.throws(() => output(parseRdata, text, typeOf(type)), { name: "DataError", message });
  });
}

const RUNS = { seed: SEED, numRuns: 4000 };

test("all well-formed rdata reads back from its text", async () => {
  await fc.assert(
    fc.property(anyRdata, ({ type, rdata }) => {
      assert.deepEqual(output(parseRdata, print(type, rdata), type), rdata);
    }),
    RUNS,
  );
});

test("damaged rdata is printed as plain ASCII", async () => {
  await fc.assert(
    fc.property(anyRdata, anyDamage, ({ type, rdata }, damage) => {
      assert.match(print(type, damage(rdata)), /^[ -~\n]*$/);
    }),
    RUNS,
  );
});

test("damaged text gives a data error, or rdata with no fault in it", async () => {
  await fc.assert(
    fc.property(anyRdata, anyDamage, ({ type, rdata }, damage) => {
      let parsed;
      try {
        parsed = output(parseRdata, damage(ascii(print(type, rdata))), type);
      } catch (error) {
        return void asDataError(error);
      }
      // The damage may have turned an option's number into one whose value has a form.
      if (type !== typeOf("OPT")) assert.doesNotMatch(print(type, parsed), /PARSE ERROR/);
    }),
    RUNS,
  );
});
