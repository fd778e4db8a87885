import { parseEndpoint } from "../../lib/endpoints/table.ts";
import { MAX_CONTAINER_SIZE, MIN_CONTAINER_SIZE } from "../../lib/wire/container-builder.ts";
import type { OptionGroup, OptionSpec } from "./option.ts";
import { countOrNone, integer, seconds, unescape } from "./values.ts";

type Shorthand = Omit<OptionSpec, "key" | "parse" | "repeat">;

/** nmsgtool's flag for one kind of endpoint. */
function shorthand(key: "from" | "to", kind: string, option: Shorthand): OptionSpec {
  return { ...option, key, repeat: true, parse: (spec) => ({ kind, spec }) };
}

function endpoint(key: "from" | "to", help: string): OptionSpec {
  return {
    long: key,
    value: "KIND:SPEC",
    key,
    repeat: true,
    secret: true,
    parse: parseEndpoint,
    help,
  };
}

// deno-fmt-ignore
export const INPUTS: OptionGroup = {
  title: "Inputs",
  options: [
    endpoint("from", "read nmsg, json, pres, pcap, dnstap, udp, zmq, iface, kafka or axa"),
    shorthand("from", "nmsg", { short: "r", long: "readnmsg", value: "FILE", help: "read NMSG; - is standard input" }),
    shorthand("from", "json", { short: "j", long: "readjson", value: "FILE", help: "read JSON" }),
    shorthand("from", "pres", { short: "f", long: "readpres", value: "FILE", help: "read presentation text" }),
    shorthand("from", "pcap", { short: "p", long: "readpcap", value: "FILE", help: "read a pcap or pcapng capture" }),
    shorthand("from", "iface", { short: "i", long: "readif", value: "NAME[+][,SNAPLEN]", help: "capture on an interface, or any; + is promiscuous" }),
    shorthand("from", "udp", { short: "l", long: "readsock", value: "ADDR/PORT[..PORT]", help: "listen on UDP" }),
    shorthand("from", "zmq", { short: "L", long: "readzsock", aliases: ["--readxsock"], value: "ENDPOINT", help: "read ZeroMQ; add ,connect or ,pushpull" }),
    shorthand("from", "kafka", { long: "readkafka", value: "ADDRESS", help: "read nmsg|json:TOPIC[#PARTITION|%GROUP]@BROKERS[,OFFSET]" }),
    { short: "C", long: "readchan", value: "CHANNEL", key: "udpChannels", repeat: true, help: "listen on a channel alias's UDP addresses" },
    { short: "Z", long: "readzchan", aliases: ["-X", "--readxchan"], value: "CHANNEL", key: "zmqChannels", repeat: true, help: "read a channel alias's ZeroMQ endpoints" },
    { short: "B", long: "byterate", value: "BYTES", key: "byteRate", parse: countOrNone, help: "read files at this many bytes a second" },
  ],
};

// deno-fmt-ignore
export const OUTPUTS: OptionGroup = {
  title: "Outputs",
  options: [
    endpoint("to", "write nmsg, json, pres, csv, pcap, dnstap, udp, zmq or kafka"),
    shorthand("to", "nmsg", { short: "w", long: "writenmsg", value: "FILE", help: "write NMSG; - is standard output" }),
    shorthand("to", "json", { short: "J", long: "writejson", value: "FILE", help: "write JSON" }),
    shorthand("to", "pres", { short: "o", long: "writepres", value: "FILE", help: "write presentation text" }),
    shorthand("to", "udp", { short: "s", long: "writesock", value: "ADDR/PORT[,RATE[,FREQ]]", help: "send UDP, at most RATE containers a second" }),
    shorthand("to", "zmq", { short: "S", long: "writezsock", aliases: ["--writexsock"], value: "ENDPOINT", help: "write ZeroMQ; add ,accept or ,pushpull" }),
    shorthand("to", "kafka", { long: "writekafka", value: "ADDRESS", help: "write nmsg|json:TOPIC[#PARTITION]@BROKERS" }),
    { long: "mirror", key: "mirror", help: "give every output every payload, instead of taking turns" },
  ],
};

// deno-fmt-ignore
export const ENCODING: OptionGroup = {
  title: "Encoding",
  options: [
    { short: "z", long: "zlibout", key: "compress", help: "compress NMSG containers" },
    { short: "m", long: "mtu", value: "BYTES", key: "mtu", parse: integer(MIN_CONTAINER_SIZE, MAX_CONTAINER_SIZE), help: "container size on sockets (8192; use 1280 over the Internet)" },
    { long: "unbuffered", key: "unbuffered", help: "write each payload at once, in a container of its own" },
    { long: "flush", value: "SECS", key: "flush", parse: seconds, help: "longest wait for a container to fill (1 for live inputs; 0 is no limit)" },
    { short: "e", long: "endline", value: "TEXT", key: "endline", parse: unescape, help: "end lines of presentation text with TEXT; knows \\n and \\t" },
  ],
};
