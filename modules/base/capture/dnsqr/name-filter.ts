import { Buffer } from "node:buffer";
import { asBuffer, Sink } from "../../../../lib/bytes/sink.ts";
import { parseName } from "../../../../lib/dns/name.ts";
import { asDataError, UsageError } from "../../../../lib/errors.ts";
import type { CaptureOptions } from "../../../../lib/packet/options.ts";
import { quote } from "../../../../lib/suggest.ts";

/** Whether the question name at `bytes[start..end)` is to be left out. */
export type NameFilter = (bytes: Uint8Array, start: number, end: number) => boolean;

export function nameFilter(options: CaptureOptions): NameFilter | undefined {
  const excluded = new Set(options.qnamesExclude?.map(keyOfText));
  const included = new Set(options.qnamesInclude?.map(keyOfText));
  if (excluded.size === 0) return undefined;
  return (bytes, start, end) => {
    const name = keyOf(bytes, start, end);
    return isUnderAny(name, excluded) && !isUnderAny(name, included);
  };
}

/** A name's wire form, as a string in lower case. No label is as long as a letter's code. */
function keyOf(bytes: Uint8Array, start: number, end: number): string {
  const name = asBuffer(bytes, start, end).toString("latin1");
  return name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

function keyOfText(domain: string): string {
  const text = Buffer.from(domain);
  const name = new Sink();
  try {
    parseName(name, text, 0, text.length);
  } catch (error) {
    throw new UsageError(
      `cannot filter by the domain ${quote(domain)}: ${asDataError(error).reason}`,
    );
  }
  return keyOf(name.bytes, 0, name.length);
}

function isUnderAny(name: string, domains: ReadonlySet<string>): boolean {
  for (let label = 0; label < name.length; label += name.charCodeAt(label) + 1) {
    if (domains.has(name.slice(label))) return true;
  }
  return false;
}
