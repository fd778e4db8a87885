// The command line's parsers check each value. A program in JavaScript has no such help.
import { FORMATS } from "../lib/codecs/formats.ts";
import { UsageError } from "../lib/errors.ts";
import type { Options } from "./relay.ts";

type Rule = readonly [wanted: string, holds: (value: unknown) => boolean];

const isWhole = (value: unknown) => Number.isSafeInteger(value) && value as number > 0;
const isId = (value: unknown) => isWhole(value) && value as number <= 0xffffffff;

const COUNT: Rule = ["a whole number above 0", isWhole];
const SECONDS: Rule = ["a number of seconds", (value) => typeof value === "number" && value >= 0];
const ID: Rule = ["a number from 1 to 4294967295", isId];
const ALIAS: Rule = [`a name, or ${ID[0]}`, (value) => typeof value === "string" || isId(value)];
const LIST: Rule = ["a list", Array.isArray];
const FORMAT: Rule = [
  `one of ${Object.keys(FORMATS).join(", ")}`,
  (value) => Object.hasOwn(FORMATS, value as string),
];
const TIME: Rule = [
  "an object with seconds and nanoseconds",
  (value) => ["seconds", "nanoseconds"].every((key) => Number.isInteger(Object(value)[key])),
];

const RULES: { readonly [Key in keyof Options]?: Rule } = {
  count: COUNT,
  byteRate: COUNT,
  rotateSize: COUNT,
  mtu: COUNT,
  containerSize: COUNT,
  interval: SECONDS,
  flush: SECONDS,
  linger: SECONDS,
  getSource: ID,
  setSource: ID,
  getOperator: ALIAS,
  setOperator: ALIAS,
  getGroup: ALIAS,
  setGroup: ALIAS,
  watch: LIST,
  unwatch: LIST,
  where: LIST,
  fields: LIST,
  filters: LIST,
  statsModules: LIST,
  format: FORMAT,
  inputFormat: FORMAT,
  time: TIME,
  since: TIME,
  until: TIME,
  policy: ["accept or drop", (value) => value === "accept" || value === "drop"],
};

/** Throws a `UsageError` for a value that would otherwise be misread in silence. */
export function checkOptions(options: Options): void {
  for (const [key, [wanted, holds]] of Object.entries(RULES)) {
    const value = options[key as keyof Options];
    if (value !== undefined && !holds(value)) {
      throw new UsageError(`the option ${key} is ${wanted}`);
    }
  }
}
