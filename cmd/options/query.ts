import { timeFromText } from "../../lib/bytes/time.ts";
import type { OptionGroup } from "./option.ts";

/** Field names with commas between them. */
export function fieldNames(text: string): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (names.includes("")) throw new Error("give names between commas, such as time,rrname,rdata");
  return names;
}

// deno-fmt-ignore
export const SELECTORS: OptionGroup = {
  title: "Watches and conditions",
  options: [
    { long: "watch", value: "WATCH", key: "watch", repeat: true, help: "keep records that hold ip=ADDRESS[/BITS], dns=[*.]DOMAIN, or an entry of @FILE" },
    { long: "unwatch", value: "WATCH", key: "unwatch", repeat: true, help: "drop records that match, as for --watch" },
    { long: "fields-file", value: "FILE", key: "fieldsFile", help: "more fields for watches to look in, in AXA's format" },
    { long: "where", value: "CONDITION", key: "where", repeat: true, help: "keep records with FIELD=A,B; also != < <= > >=, and ~ or !~ for a regular expression" },
    { long: "since", value: "TIME", key: "since", parse: timeFromText, help: "keep records from this time on: a UTC date and time, RFC 3339 or epoch seconds" },
    { long: "until", value: "TIME", key: "until", parse: timeFromText, help: "keep records from before this time" },
  ],
};

// deno-fmt-ignore
export const QUERY: OptionGroup = {
  title: "Watches, conditions and columns",
  options: [
    ...SELECTORS.options,
    { long: "fields", value: "NAME,...", key: "fields", parse: fieldNames, help: "write only these fields, as flat JSON or as the columns of CSV" },
  ],
};
