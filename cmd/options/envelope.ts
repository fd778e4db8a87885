import type { OptionGroup } from "./option.ts";
import { countOrNone, sourceId } from "./values.ts";

// deno-fmt-ignore
export const ENVELOPE: OptionGroup = {
  title: "Type and origin",
  options: [
    { short: "V", long: "vendor", value: "VENDOR", key: "vendor", help: "the vendor of -T: base or SIE" },
    { short: "T", long: "msgtype", value: "TYPE", key: "type", help: "keep only this type; text without headers and packets become it" },
    { long: "getsource", value: "ID", key: "getSource", parse: sourceId, help: "keep only this source, such as 0x1a2b3c4d" },
    { long: "getoperator", value: "NAME", key: "getOperator", help: "keep only this operator, by alias or number" },
    { long: "getgroup", value: "NAME", key: "getGroup", help: "keep only this group, by alias or number" },
    { long: "setsource", value: "ID", key: "setSource", parse: sourceId, help: "give every payload this source" },
    { long: "setoperator", value: "NAME", key: "setOperator", help: "give every payload this operator" },
    { long: "setgroup", value: "NAME", key: "setGroup", help: "give every payload this group" },
  ],
};

// deno-fmt-ignore
export const LIMITS: OptionGroup = {
  title: "When to stop",
  options: [
    { short: "c", long: "count", value: "N", key: "count", parse: countOrNone, help: "stop, or with -k start a new file, after N payloads to each output" },
    { short: "t", long: "interval", value: "SECS", key: "interval", parse: countOrNone, help: "stop, or with -k start a new file, when the clock reaches a multiple of SECS" },
    { short: "R", long: "randomize", key: "randomize", help: "shift -t's boundaries by a random number of seconds" },
  ],
};
