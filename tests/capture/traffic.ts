// Seeded traffic of every kind that dnsqr has a rule for.
import { Buffer } from "node:buffer";
import * as make from "./packets.ts";

const NAMES = [
  "www.example.com",
  "WWW.Example.COM",
  "a.b.example.org",
  "example.org",
  "example.net",
];

/** The entries of a capture of `count` exchanges, over as many seconds. */
export function mixedTraffic(seed, count) {
  const random = () => (seed = Math.imul(seed, 1_664_525) + 1_013_904_223 >>> 0) / 2 ** 32;
  const pick = (list) => list[Math.floor(random() * list.length)];
  const entries = [];
  for (let i = 0; i < count; i++) {
    const [client, server] = pick([
      [make.CLIENT, make.SERVER],
      ["192.0.2.200", "203.0.113.9"],
      [make.CLIENT6, make.SERVER6],
      ["2001:db8:1:0:0:0:0:2", "2001:db8:2:0:0:0:0:2"],
    ]);
    const id = pick([1, 2, 300, 65_535]);
    const asked = { client, server, id, port: pick([53, 1025, 40_000]), to: pick([53, 53, 5353]) };
    const ask = (more) => make.query({ ...asked, name, flags, ...more });
    const answer = (more) => make.response({ ...asked, name, flags, ...more });
    const name = pick(NAMES);
    const flags = pick([0, 0x100]);
    const large = answer({ size: 1201 });
    const pieces = (...cuts) => cuts.map(([from, to]) => make.fragment(large, from, to, i));
    const packets = pick([
      () => [ask(), answer()],
      () => [ask(), answer({ flags: 3, sum: pick([0, 1]) })],
      () => [ask()],
      () => [ask()],
      () => [answer()],
      () => [ask(), ask(), answer()],
      () => [ask(), answer({ name: null, flags: pick([0, 1, 2, 3, 4, 5]) })],
      () => [ask({ name: null }), answer({ flags: pick([0, 1]) })],
      () => [ask(), answer({ type: 28 })],
      () => [ask(), ...pieces([0, 400], [400, 800], [800])],
      () => [ask(), ...pieces([800], [0, 400], [400, 800])],
      () => [ask(), ...pieces([0, 400], [392, 800], [800])],
      () => [ask(), ...pieces([0, 400], [800])],
      () => [ask(), { packet: answer(), snap: 70 }],
      () => [make.join(ask(), Buffer.alloc(6)), make.join(answer(), Buffer.alloc(3))],
      () => [make.udp(client, server, 1025, 53, make.dns().subarray(0, pick([5, 12, 20, 31])))],
      () => [make.tcp(client, server, 1025, pick([53, 80, 5353]), make.dns())],
      () => [ask(), make.unreachable(make.SERVER, make.CLIENT, make.query({ to: 7 }))],
      () => [make.udp(client, server, 123, 123, "time"), make.ip(client, server, 47, make.u32(0))],
    ])();
    const start = i + random() / 2;
    packets.forEach((entry, n) => {
      entries.push({ at: start + n / 100, ...Buffer.isBuffer(entry) ? { packet: entry } : entry });
    });
  }
  return entries;
}
