import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import * as make from "./packets.ts";
import { capture, CLIENT, outline, query, response, SERVER } from "./packets.ts";

const [PAIR, UNANSWERED, UNSOLICITED] = [
  "QUERY_RESPONSE",
  "UNANSWERED_QUERY",
  "UNSOLICITED_RESPONSE",
].map((type) => (id) => `${type} ${id}`);
const exchange = (options) => [query(options), response(options)];
const at = (seconds, packet) => ({ at: seconds, packet });
const v6 = { client: make.CLIENT6, server: make.SERVER6 };
const [RD, FORMERR, NXDOMAIN] = [0x100, 1, 3];

const rules = {
  "a response pairs only with a query of its own flow and question": [
    [
      query(),
      ...[{ port: 9 }, { id: 2 }, { name: "WWW.example.com" }, { type: 28 }].map(response),
      response({ server: "203.0.113.1" }),
    ],
    [...[1, 2, 1, 1, 1].map(UNSOLICITED), UNANSWERED(1)],
  ],
  "an error without a question pairs by flow, and a name error does not": [
    [1, 2].flatMap((id) => [query({ id }), response({ id, name: null, flags: id * 2 - 1 })]),
    [PAIR(1), UNSOLICITED(2), UNANSWERED(2)],
  ],
  "a query without a question pairs with an error only": [
    [query({ name: null }), response({ flags: NXDOMAIN }), response({ flags: FORMERR })],
    [UNSOLICITED(1), PAIR(1)],
  ],
  "a query is given up after its timeout": [
    [at(0, query()), at(60.9, response({ id: 2 })), at(61, response({ id: 3 })), response()],
    [UNSOLICITED(2), UNSOLICITED(3), UNANSWERED(1), UNSOLICITED(1)],
  ],
  "a message cut in its header or its question is no record": [
    [...[11, 20].map((n) => make.udp(CLIENT, SERVER, 1, 53, make.dns().subarray(0, n))), query()],
    [UNANSWERED(1)],
  ],
  "TCP and ICMP errors are recorded if they are about DNS": [
    [53, 80].flatMap((to) => {
      return [make.tcp(CLIENT, SERVER, 1025, to), make.unreachable(SERVER, CLIENT, query({ to }))];
    }),
    ["TCP 0", "ICMP 0"],
  ],
};
for (const [name, [packets, expected]] of Object.entries(rules)) {
  test(name, () => assert.deepEqual(outline(capture(packets)), expected));
}

test("a response answers the first of two retransmissions, and takes a missing question from it", () => {
  const answer = response({ name: null, flags: FORMERR });
  const [pair, second] = capture([at(0, query()), at(1, query()), at(2.5, answer)]).records;
  assert.deepEqual([pair.message.delay, pair.message.qname], [2.5, "www.example.com."]);
  assert.equal(second.message.timeout, 1.5);
});

test("the response's UDP checksum is judged", () => {
  const packets = [{}, { size: 100 }, v6, { sum: 0 }, { sum: 1 }].map(response);
  assert.deepEqual(
    capture(packets).records.map(({ message }) => message.udp_checksum),
    ["CORRECT", "CORRECT", "CORRECT", "ABSENT", "INCORRECT"],
  );
});

const traffic = [
  query({ id: 1, flags: RD, name: "a.Example.ORG" }),
  query({ id: 2, name: "b.keep.example.org", server: "203.0.113.9" }),
  at(5, query({ id: 3, ...v6 })),
  response({ id: 1, flags: RD, name: "a.Example.ORG" }),
  response({ id: 3, ...v6 }),
];
const everything = [PAIR(1), PAIR(3), UNANSWERED(2)];
const settings = [
  [{ CAPTURE_QR: "0" }, ["QUERY_ONLY 1", "QUERY_ONLY 2", "QUERY_ONLY 3"]],
  [{ CAPTURE_QR: "1" }, ["RESPONSE_ONLY 1", "RESPONSE_ONLY 3"]],
  [{ CAPTURE_RD: "1" }, [PAIR(1)]],
  [{ CAPTURE_RD: "-1", STATE_TABLE_MAX: "0" }, everything],
  [{ STATE_TABLE_MAX: "2" }, [UNANSWERED(1), UNSOLICITED(1), PAIR(3), UNANSWERED(2)]],
  [{ QUERY_TIMEOUT: "0x4" }, [UNANSWERED(1), UNANSWERED(2), UNSOLICITED(1), PAIR(3)]],
  [{ FILTER_QNAMES_EXCLUDE: "ample.com:EXAMPLE.org." }, [PAIR(3)]],
  [{ FILTER_QNAMES_EXCLUDE: ".", FILTER_QNAMES_INCLUDE: "keep.example.org" }, [UNANSWERED(2)]],
  [{ AUTH_ADDRS: "198.51.100.32/27, 2001:db8::53" }, [PAIR(1), PAIR(3)]],
  [{ RES_ADDRS: "192.0.2.1,198.51.100.0/24" }, [PAIR(1), UNANSWERED(2)]],
];
for (const [values, expected] of settings) {
  test(`${JSON.stringify(values)} works from the environment and as flags`, () => {
    const entries = Object.entries(values);
    const env = Object.fromEntries(entries.map(([name, value]) => [`DNSQR_${name}`, value]));
    const flags = entries.map(([name, value]) => {
      return `--${name.toLowerCase().replaceAll("_", "-")}=${value}`;
    });
    assert.deepEqual(outline(capture(traffic, [], env)), expected);
    assert.deepEqual(outline(capture(traffic, flags)), expected);
  });
}

test("--dns-port takes the place of the usual ports", () => {
  const packets = [53, 5353, 5300, 5301].flatMap((to) => exchange({ to, id: to }));
  assert.deepEqual(outline(capture(packets)), [PAIR(53), PAIR(5353)]);
  const given = capture(packets, ["--dns-port", "5300", "--dns-port", "5301"]);
  assert.deepEqual(outline(given), [PAIR(5300), PAIR(5301)]);
});

test("zeroing covers the querier's address in every UDP packet, and nothing else", () => {
  const large = response({ ...v6, size: 600 });
  const pieces = [make.fragment(large, 0, 304), make.fragment(large, 304)];
  const segment = make.tcp(CLIENT, SERVER, 1025, 53);
  const packets = [...exchange(), query(v6), ...pieces, segment];
  const { records } = capture(packets, [], { DNSQR_ZERO_RESOLVER_ADDRESS: "1" });
  const [ipv4, ipv6, tcp] = records.map(({ message }) => message);
  const zeroed = (start, size) => (packet) => {
    return Buffer.from(packet).fill(0, start, start + size).toString("base64");
  };
  assert.deepEqual([ipv4.query_ip, ipv6.query_ip, ipv4.response_ip], ["0.0.0.0", "::", SERVER]);
  assert.deepEqual(ipv4.query_packet, [query()].map(zeroed(12, 4)));
  assert.deepEqual(ipv4.response_packet, [response()].map(zeroed(16, 4)));
  assert.deepEqual(ipv6.query_packet, [query(v6)].map(zeroed(8, 16)));
  assert.deepEqual(ipv6.response_packet, pieces.map(zeroed(24, 16)));
  assert.deepEqual([ipv4.resolver_address_zeroed, ipv4.udp_checksum], [true, "CORRECT"]);
  assert.equal(tcp.tcp, segment.toString("base64"));
  assert.deepEqual(capture(packets, ["--zero-resolver-address"]).records, records);
});

const mistakes = [
  [[], { DNSQR_ZERO_RESOLVER_ADDRESS: "yes" }, /DNSQR_ZERO_RESOLVER_ADDRESS "yes"/],
  [["--auth-addrs", "192.0.2.0/33"], {}, /network "192.0.2.0\/33"/],
  [["--filter-qnames-exclude", "a..b"], {}, /domain "a..b"/],
  [["-T", "http"], {}, /cannot become base:http; .*base:dnsqr/],
];
for (const [args, env, message] of mistakes) {
  test(`${message.source} is wrong usage`, () => {
    const { status, stderr } = capture(exchange(), args, env);
    assert.match(stderr, message);
    assert.equal(status, 2);
  });
}
