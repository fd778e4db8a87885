// The body of an option message: a setting that a client changes, or that a server states.

import { DataError } from "../errors.ts";
import { convert, padded, type Part, readWhole, struct, UINT32, UINT64, UINT8 } from "./parts.ts";

/** The highest rate limit, in hits a second. */
export const MAX_RATE_LIMIT = 1_000_000_000;
/** A sample is counted in millionths of the hits. */
export const WHOLE_SAMPLE = 1_000_000;
/** As a sample or a buffer size: leave it as it is, and say what it is. */
export const ASK = 0;
/** The same for a trace level, where 0 has a meaning. */
export const ASK_TRACE = 0xffffffff;

/** In a rate limit, `Infinity` is "no limit", and a missing value is left as it is. */
export interface RateLimit {
  readonly perSecond?: number;
  /** The hits of the present second. */
  readonly current?: number;
  /** The least time between two missed reports. */
  readonly reportSeconds?: number;
}

export type Option =
  | { readonly kind: "trace" | "sample" | "bufferSize"; readonly value: number }
  | { readonly kind: "rateLimit"; readonly value: RateLimit };

/** In the order of their numbers. */
const KINDS = ["trace", "rateLimit", "sample", "bufferSize"] as const;
const KIND = padded(UINT8, 7);
const UNCHANGED = 2n ** 64n - 1n;

const LIMIT = convert<bigint, number | undefined>(
  UINT64,
  (wire) => wire === UNCHANGED ? undefined : wire > MAX_RATE_LIMIT ? Infinity : Number(wire),
  (value) => value === undefined ? UNCHANGED : BigInt(Math.min(value, MAX_RATE_LIMIT + 1)),
);

const RATE_LIMIT = struct<RateLimit>({
  perSecond: LIMIT,
  current: padded(LIMIT, 16),
  reportSeconds: LIMIT,
});

export const OPTION: Part<Option> = {
  minSize: KIND.minSize + UINT32.minSize,
  maxSize: KIND.maxSize + RATE_LIMIT.maxSize,
  read(bytes) {
    const kind = KINDS.at(KIND.read(bytes));
    const value = bytes.subarray(KIND.maxSize);
    if (kind === undefined) throw new DataError(`there is no option number ${bytes[0]}`);
    return kind === "rateLimit"
      ? { kind, value: readWhole(RATE_LIMIT, value, "a rate limit") }
      : { kind, value: readWhole(UINT32, value, "this option") };
  },
  write(out, option) {
    KIND.write(out, KINDS.indexOf(option.kind));
    if (option.kind === "rateLimit") RATE_LIMIT.write(out, option.value);
    else UINT32.write(out, option.value);
  },
};
