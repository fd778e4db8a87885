import { Buffer } from "node:buffer";
import fs from "node:fs";
import { join } from "node:path";
import { NMSG, run } from "./measure.ts";
import { Random } from "./random.ts";
import { capture } from "./traffic.ts";

const SEED = 8430;
const START = 1_720_000_000;
const RR_TYPES = ["A", "A", "A", "A", "AAAA", "CNAME", "CNAME", "NS", "MX", "SOA", "TXT"];

function date(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace("T", " ").slice(0, 19);
}

function* dedupe(random: Random, count: number): Iterable<string> {
  for (let i = 0; i < count; i++) {
    const now = START + (i >> 14);
    const [zone, rrtype, isNew] = [random.zone(), random.pick(RR_TYPES), random.fraction() < 0.4];
    const message = {
      type: isNew ? "INSERTION" : "EXPIRATION",
      count: isNew ? 1 : random.integer(1, 400),
      time_first: date(isNew ? now : now - random.integer(20_000, 40_000)),
      time_last: date(isNew ? now : now - random.integer(0, 20_000)),
      response_ip: isNew ? random.ipv4() : undefined,
      bailiwick: `${zone}.`,
      rrname: `${random.host(zone)}.`,
      rrclass: "IN",
      rrtype,
      rrttl: random.ttl(),
      rdata: random.rdata(rrtype, zone),
    };
    const time = `${date(now)}.${String((i & 0x3fff) * 61_000).padStart(9, "0")}`;
    const source = random.pick(["1a2b3c01", "1a2b3c02"]);
    yield `${JSON.stringify({ time, vname: "SIE", mname: "dnsdedupe", source, message })}\n`;
  }
}

function* email(random: Random, count: number): Iterable<string> {
  const address = () => `${random.word(4, 10)}@${random.zone()}`;
  for (let i = 0; i < count; i++) {
    yield [
      `type: ${random.pick(["spamtrap", "rej_network", "rej_content"])}`,
      `srcip: ${random.ipv4()}`,
      `helo: ${random.host()}`,
      `from: ${address()}`,
      ...random.list(random.integer(1, 2), () => `rcpt: ${address()}`),
      ...random.list(
        random.integer(0, 2),
        () => `bodyurl: https://${random.host()}/${random.word(5, 18)}`,
      ),
    ].join("\n") + "\n\n";
  }
}

function writeFile(path: string, pieces: Iterable<string | Uint8Array>): void {
  const fd = fs.openSync(path, "w");
  const pending: Uint8Array[] = [];
  const flush = () => fs.writeFileSync(fd, Buffer.concat(pending.splice(0)));
  for (const piece of pieces) if (pending.push(Buffer.from(piece)) === 4096) flush();
  flush();
  fs.closeSync(fd);
}

/** Makes each input that `folder` lacks, for this many dnsdedupe records. */
export async function makeInputs(folder: string, records: number): Promise<void> {
  const convert = (conversion: string, source: string, ...flags: string[]) => (path: string) =>
    run([NMSG, "convert", conversion, join(folder, source), ...flags, "-o", path]);
  const makers: Record<string, (path: string) => unknown> = {
    "dedupe.json": (path) => writeFile(path, dedupe(new Random(SEED), records)),
    "email.pres": (path) => writeFile(path, email(new Random(SEED), records / 2)),
    "dns.pcap": (path) => writeFile(path, capture(new Random(SEED), records * 0.3, START)),
    "dedupe.nmsg": convert("json2nmsg", "dedupe.json"),
    "dedupe.z.nmsg": convert("nmsg2nmsg", "dedupe.nmsg", "-z"),
    "dnsqr.nmsg": convert("pcap2nmsg", "dns.pcap"),
  };
  fs.mkdirSync(folder, { recursive: true });
  for (const [name, make] of Object.entries(makers)) {
    const path = join(folder, name);
    if (fs.existsSync(path)) continue;
    console.error(`making ${name}`);
    await make(`${path}.part`);
    fs.renameSync(`${path}.part`, path);
  }
}
