import { FORMATS } from "../../lib/codecs/formats.ts";
import { UsageError } from "../../lib/errors.ts";
import { didYouMean, quote } from "../../lib/suggest.ts";
import type { CommandSpec } from "../command.ts";
import { ENCODING } from "../options/endpoints.ts";
import { ENVELOPE } from "../options/envelope.ts";
import { CHECKING, MODULES } from "../options/operations.ts";
import { QUERY } from "../options/query.ts";
import { ALL_OPTIONS } from "../options/table.ts";
import { runPipeline, withFiles } from "../run.ts";

const CONVERSIONS: readonly string[] = Object.entries(FORMATS).flatMap(([from, format]) => {
  return format.decoder ? Object.keys(FORMATS).map((to) => `${from}2${to}`) : [];
});

export const convert: CommandSpec = {
  name: "convert",
  summary: "turn files of one format into another",
  description: "FROM2TO is two formats, such as pres2nmsg. Each is nmsg, json, pres, pcap or " +
    "dnstap, and TO may be csv. Reads the files in order, or standard input.",
  arguments: ["<FROM2TO>", "[FILE...]"],
  firstArguments: CONVERSIONS,
  options: [
    {
      title: "Result",
      options: [{
        short: "o",
        long: "output",
        value: "FILE",
        key: "output",
        help: "write the result to FILE, not to standard output",
      }],
    },
    CHECKING,
    MODULES,
    ENVELOPE,
    QUERY,
    ENCODING,
  ],
  alsoTakes: ALL_OPTIONS,
  examples: [
    ["nmsg convert pres2nmsg -T logline logs.txt -o logs.nmsg", "Turn a text fixture into NMSG"],
    ["nmsg convert json2nmsg --check records.json", "Only validate"],
    ["nmsg convert nmsg2csv --fields time,rrname,rdata feed.nmsg", "Make a table"],
  ],
  run([conversion, ...files], settings) {
    if (!CONVERSIONS.includes(conversion.toLowerCase())) {
      const hint = didYouMean(conversion, CONVERSIONS);
      throw new UsageError(`unknown conversion ${quote(conversion)}${hint}`);
    }
    const [from, kind] = conversion.toLowerCase().split("2");
    const { output, to = [] } = settings;
    const result = output !== undefined || to.length === 0 ? [{ kind, spec: output ?? "-" }] : [];
    // No timed flush, so that the bytes do not depend on how fast a pipe is filled.
    const all = { flush: 0, ...withFiles(settings, from, files), to: [...result, ...to] };
    return runPipeline(all, { explainEmptyResult: true });
  },
};
