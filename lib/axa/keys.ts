import { Buffer } from "node:buffer";
import { createHash, timingSafeEqual } from "node:crypto";
import type { Reporter } from "../engine/context.ts";
import { UsageError } from "../errors.ts";
import { ALL_CHANNELS, parseChannels } from "./channels.ts";
import { readSecretFile } from "./config.ts";
import { USER_SIZE } from "./messages.ts";

/** What a client that has logged in may do. */
export interface Grant {
  /** What the log calls it. */
  readonly holder: string;
  /** The channels that it may read, if not all. */
  readonly channels?: ReadonlySet<number>;
}

/** Keys are kept and compared as digests, which all have one length. */
export function digestOf(key: string): Uint8Array {
  return createHash("sha256").update(key).digest();
}

/** The keys of a file in which each line is `KEY [CHANNEL...]`. */
export class Keys {
  readonly #entries: { readonly digest: Uint8Array; readonly grant: Grant }[] = [];

  constructor(path: string, report: Reporter) {
    const { lines, exposure } = readSecretFile(path);
    if (exposure !== undefined) report.warn(exposure);
    const lineOf = new Map<string, number>();
    for (const { number, text } of lines) {
      // No message quotes the line: with its words in the wrong order, any of them is the key.
      const refuse = (reason: string) => new UsageError(`${path}:${number}: ${reason}`);
      const [key, ...words] = text.split(/\s+/);
      if (Buffer.byteLength(key) >= USER_SIZE || key.includes("@")) {
        throw refuse(`a key has at most ${USER_SIZE - 1} bytes, and no "@"`);
      }
      if (lineOf.has(key)) throw refuse(`line ${lineOf.get(key)} has the same key`);
      lineOf.set(key, number);
      const listed = words.length === 0 ? [ALL_CHANNELS] : parseChannels(words.join());
      if (listed === undefined) throw refuse("a line is a key, then any channels, such as 204 208");
      const channels = listed.includes(ALL_CHANNELS) ? undefined : new Set(listed);
      const grant = { holder: `the key on line ${number}`, channels };
      this.#entries.push({ digest: digestOf(key), grant });
    }
    if (lines.length === 0) report.warn(`${path} has no keys, so nobody can log in with one`);
  }

  /** What a key grants. It takes the same time whichever key it is, or is close to. */
  find(digest: Uint8Array): Grant | undefined {
    let found;
    for (const entry of this.#entries) {
      if (timingSafeEqual(entry.digest, digest)) found = entry.grant;
    }
    return found;
  }
}
