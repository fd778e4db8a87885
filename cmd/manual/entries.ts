import type { CommandSpec } from "../command.ts";
import { COMMANDS } from "../commands/table.ts";
import type { OptionGroup, OptionSpec } from "../options/option.ts";
import { ALL_OPTIONS } from "../options/table.ts";

// What the man page and docs/commands.md both say, in neither's markup.

export function synopsis({ name, arguments: args = [] }: CommandSpec): string {
  return ["nmsg", name, "[options]", ...args].join(" ").replace(/[<>]/g, "");
}

export function description({ summary, description }: CommandSpec): string {
  return [`${summary[0].toUpperCase()}${summary.slice(1)}.`, description ?? []].flat().join(" ");
}

export function flags({ short, long, value }: OptionSpec): string {
  return `${short ? `-${short}, ` : ""}--${long}${value ? ` ${value}` : ""}`;
}

/** The options that no other command has. The shared ones are listed once. */
export function ownOptions({ options }: CommandSpec): OptionSpec[] {
  const isShared = (option: OptionSpec) => {
    return ALL_OPTIONS.some((group: OptionGroup) => group.options.includes(option));
  };
  return options.flatMap((group) => group.options).filter((option) => !isShared(option));
}

const readers = COMMANDS.filter(({ options, alsoTakes = [] }) => {
  return [...options, ...alsoTakes].includes(ALL_OPTIONS[0]);
});

export const SHARED_OPTIONS_NOTE: string =
  `These are taken by ${readers.map(({ name }) => name).join(", ")}. ` +
  "A command that has an output of its own takes none for outputs, encoding or rotation.";

export const ENDPOINTS_NOTE: string =
  "An endpoint is KIND:SPEC, given to --from or --to any number of times. " +
  "A FILE of - is standard input or output. With no output, text goes to standard output.";

export const ENDPOINTS: readonly (readonly [string, string])[] = [
  ["nmsg:FILE", "NMSG; in and out"],
  ["json:FILE", "JSON; in and out"],
  ["pres:FILE", "presentation text; in and out"],
  ["csv:FILE", "CSV; out"],
  ["pcap:FILE", "pcap and pcapng in; pcap out"],
  ["dnstap:FILE", "Frame Streams; in and out"],
  ["file:FILE", "whichever of these the content shows; in"],
  ["udp:ADDR/PORT[..PORT][,RATE[,FREQ]]", "UDP; in and out"],
  ["zmq:ENDPOINT[,accept|connect][,pubsub|pushpull]", "ZeroMQ; in and out"],
  ["iface:NAME[+][,SNAPLEN]", "live capture; in"],
  ["dnstap:unix:PATH, dnstap:tcp:ADDR/PORT", "a dnstap listener; in"],
  ["kafka:nmsg|json:TOPIC[#PARTITION|%GROUP]@BROKERS[,OFFSET]", "Kafka; in and out"],
  ["axa:SERVER", "an AXA server; in"],
];

export const VARIABLES: readonly (readonly [string, string])[] = [
  ["NMSG_OPALIAS_FILE", "operator names, in place of /etc/nmsg.opalias"],
  ["NMSG_GRALIAS_FILE", "group names, in place of /etc/nmsg.gralias"],
  ["NMSG_CHALIAS_FILE", "channels for -C and -Z, in place of /etc/nmsg.chalias"],
  ["NMSG_TRACE", "if set, a failure also prints its stack, for a bug report"],
];

export const STATUSES: readonly (readonly [string, string])[] = [
  ["0", "success, a clean stop on a signal, or a closed pipe"],
  ["1", "a failure, bad data in a file, or payloads that an output dropped; the rest was written"],
  ["2", "wrong usage"],
];
