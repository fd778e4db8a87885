import type { CommandSpec } from "../command.ts";
import { CAPTURE } from "../options/capture.ts";
import { INPUTS, OUTPUTS } from "../options/endpoints.ts";
import { ENVELOPE, LIMITS } from "../options/envelope.ts";
import { PROCESS, ROTATION } from "../options/operations.ts";
import { ALL_OPTIONS } from "../options/table.ts";
import { runPipeline } from "../run.ts";

export const capture: CommandSpec = {
  name: "capture",
  summary: "turn packets or dnstap into records: a passive DNS sensor",
  description: "Packets become base:dnsqr, unless -T names ncap, packet or pkt. " +
    "A FILE is the same as -p FILE.",
  arguments: ["[FILE...]"],
  options: [CAPTURE, INPUTS, OUTPUTS, ENVELOPE, LIMITS, ROTATION, PROCESS],
  alsoTakes: ALL_OPTIONS,
  examples: [
    ["nmsg capture -i eth0 -w /var/spool/dns -t 60 -k ''", "Store DNS traffic in a file a minute"],
    ["nmsg capture -p dns.pcap -J -", "Print a capture's queries and responses as JSON"],
    ["nmsg capture --from dnstap:unix:/run/dnstap.sock -w dns.nmsg", "Listen to a resolver"],
  ],
  run(files, settings) {
    const from = [...files.map((spec) => ({ kind: "pcap", spec })), ...settings.from ?? []];
    return runPipeline({ ...settings, from });
  },
};
