import type { CommandSpec } from "../command.ts";
import { ENCODING, OUTPUTS } from "../options/endpoints.ts";
import { ENVELOPE, LIMITS } from "../options/envelope.ts";
import { QUERY } from "../options/query.ts";
import { ALL_OPTIONS } from "../options/table.ts";
import { runPipeline, withFiles } from "../run.ts";

export const cat: CommandSpec = {
  name: "cat",
  summary: "print files of any format as text or JSON",
  description: "Reads the files in order, or standard input. The content shows the format: " +
    "NMSG, JSON, presentation text, pcap, pcapng or dnstap, each with or without gzip.",
  arguments: ["[FILE...]"],
  options: [
    { title: "Format", options: [{ long: "json", key: "json", help: "print JSON, not text" }] },
    QUERY,
    ENVELOPE,
    LIMITS,
    OUTPUTS,
    ENCODING,
  ],
  alsoTakes: ALL_OPTIONS,
  examples: [
    ["nmsg cat feed.nmsg --json", "Print each record as a line of JSON"],
    ["nmsg cat feed.nmsg -T dnsqr -c 10", "Print the first ten dnsqr records"],
    ["nmsg cat a.nmsg b.nmsg.gz -z -w all.nmsg", "Join two files into one, compressed"],
  ],
  run(files, settings) {
    const { to = [], json } = settings;
    const printed = json ? [{ kind: "json", spec: "-" }] : [];
    return runPipeline({ ...withFiles(settings, "file", files), to: [...to, ...printed] });
  },
};
