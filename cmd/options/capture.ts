import type { OptionGroup } from "./option.ts";
import { integer } from "./values.ts";

/** An integer as C reads one: with a sign, and in decimal, `0x` hex or `0` octal. */
function cInteger(text: string): number {
  const [, sign, digits] = /^\s*([+-]?)(0x[\da-f]+|0[0-7]*|[1-9]\d*)$/i.exec(text) ?? [];
  if (digits === undefined) throw new Error("give a whole number");
  return (sign === "-" ? -1 : 1) * (/^0\d/.test(digits) ? parseInt(digits, 8) : Number(digits));
}

// As in nmsgtool, a number that is out of range stands for the default.

function bit(text: string): number | undefined {
  return [0, 1].find((value) => value === cInteger(text));
}

function positive(text: string): number | undefined {
  return cInteger(text) > 0 ? cInteger(text) : undefined;
}

function list(separator: string): (text: string) => string[] {
  return (text) => {
    const items = text.split(separator).map((item) => item.trim()).filter(Boolean);
    if (items.length === 0) throw new Error(`give one or more, with "${separator}" between them`);
    return items;
  };
}

// deno-fmt-ignore
export const CAPTURE: OptionGroup = {
  title: "Packet capture",
  options: [
    { short: "b", long: "bpf", value: "EXPR", key: "bpf", env: "NMSG_BPF", help: "take only the IP datagrams that match a pcap-filter(7) expression" },
    { long: "dns-port", value: "PORT", key: "dnsPorts", repeat: true, parse: integer(1, 65_535), help: "find DNS on this port, and not on 53 and 5353; may be repeated" },
    { long: "capture-qr", value: "0|1", key: "captureQr", env: "DNSQR_CAPTURE_QR", parse: bit, help: "record only queries (0) or only responses (1), unpaired" },
    { long: "capture-rd", value: "0|1", key: "captureRd", env: "DNSQR_CAPTURE_RD", parse: bit, help: "record only exchanges whose RD flag is this" },
    { long: "zero-resolver-address", key: "zeroResolverAddress", env: "DNSQR_ZERO_RESOLVER_ADDRESS", parse: (text) => cInteger(text) !== 0, help: "zero the querier's address in UDP records; TCP and ICMP records keep it" },
    { long: "state-table-max", value: "N", key: "stateTableMax", env: "DNSQR_STATE_TABLE_MAX", parse: positive, help: "most queries that wait for a response (131072)" },
    { long: "query-timeout", value: "SECS", key: "queryTimeout", env: "DNSQR_QUERY_TIMEOUT", parse: positive, help: "how long a query waits for its response (60)" },
    { long: "filter-qnames-exclude", value: "DOMAIN[:...]", key: "qnamesExclude", env: "DNSQR_FILTER_QNAMES_EXCLUDE", parse: list(":"), help: "leave out the questions under these domains" },
    { long: "filter-qnames-include", value: "DOMAIN[:...]", key: "qnamesInclude", env: "DNSQR_FILTER_QNAMES_INCLUDE", parse: list(":"), help: "keep these although they are excluded; exclude . to keep only them" },
    { long: "auth-addrs", value: "NET[,...]", key: "authAddrs", env: "DNSQR_AUTH_ADDRS", parse: list(","), help: "take only queries to these addresses or networks, and their responses" },
    { long: "res-addrs", value: "NET[,...]", key: "resAddrs", env: "DNSQR_RES_ADDRS", parse: list(","), help: "take only queries from these addresses or networks, and their responses" },
  ],
};
