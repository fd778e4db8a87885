import { domainToASCII } from "node:url";
import { MAX_CHANNEL, parseChannel } from "../axa/channels.ts";
import { parseAddress, writeAddress } from "../bytes/address.ts";
import { Sink } from "../bytes/sink.ts";
import { parseName, writeName } from "../dns/name.ts";
import { asDataError, DataError, UsageError } from "../errors.ts";
import { quote } from "../suggest.ts";
import { readLines } from "./list-file.ts";

/** An address of 4 or 16 bytes, whose bits past the prefix are 0. */
export interface AddressWatch {
  readonly kind: "ip";
  readonly address: Uint8Array;
  readonly prefix: number;
}

/** A name in wire form. A wildcard covers the name itself, and all below it. */
export interface DomainWatch {
  readonly kind: "dns";
  readonly name: Uint8Array;
  readonly wildcard: boolean;
}

/** What AXA calls a watch. Channels, errors and `shared` mean something only to a server. */
export type Watch =
  & (
    | AddressWatch
    | DomainWatch
    | { readonly kind: "channel"; readonly channel: number }
    | { readonly kind: "errors" }
  )
  & { readonly shared?: boolean };

const SHARED = /\s*\(shared\)$/i;
const KEYWORDS: readonly [keyword: RegExp, parse: (value: string) => Watch][] = [
  [/dns(?:\s*=\s*|\s+)/iy, parseDomain],
  [/ip(?:\s*=\s*|\s+)/iy, parsePrefix],
  [/ch(?:\s*=\s*|\s+)/iy, channelWatch],
];
/** No top-level domain is a number, so even a mistyped address is taken for an address. */
const LIKE_AN_ADDRESS = /^(?:[\d.]+|[\da-f.]*:[\da-f:.]*)(?:\/.*)?$/i;
const LIKE_A_DOMAIN = /^[^\s=/:,"']*\.[^\s=/:,"']*$/;

const typed = new Sink();
const scratch = new Sink();

/** Reads `ip=ADDRESS[/N]`, `dns=[*.]DOMAIN`, `ch=N` or `errors`. Else a `UsageError`. */
export function parseWatch(text: string): Watch {
  try {
    return parseAnyWatch(text.trim());
  } catch (error) {
    throw new UsageError(`watch ${quote(text)}: ${asDataError(error).reason}`);
  }
}

/** With `takesBare`, an address or a domain needs no keyword. */
function parseAnyWatch(text: string, takesBare = false): Watch {
  if (text.endsWith(")") && SHARED.test(text)) {
    return { ...parseAnyWatch(text.replace(SHARED, ""), takesBare), shared: true };
  }
  // A test with a sticky pattern finds the value without making a match.
  for (const [keyword, parse] of KEYWORDS) {
    keyword.lastIndex = 0;
    if (keyword.test(text)) return parse(text.slice(keyword.lastIndex));
  }
  if (/^errors?$/i.test(text)) return { kind: "errors" };
  const isAddress = LIKE_AN_ADDRESS.test(text);
  if (!isAddress && !LIKE_A_DOMAIN.test(text)) {
    throw new DataError("write ip=ADDRESS[/BITS] or dns=[*.]DOMAIN");
  }
  if (takesBare) return isAddress ? parsePrefix(text) : parseDomain(text);
  throw new DataError(`did you mean ${quote(`${isAddress ? "ip" : "dns"}=${text}`)}?`);
}

/** Reads `ADDRESS` or `ADDRESS/BITS`. Else a `DataError`. */
export function parsePrefix(text: string): AddressWatch {
  const slash = text.indexOf("/");
  const address = toWire(parseAddress, slash < 0 ? text : text.slice(0, slash));
  const most = address.length * 8;
  if (slash < 0) return { kind: "ip", address, prefix: most };
  const digits = text.slice(slash + 1);
  const prefix = /^\d+$/.test(digits) ? Number(digits) : Infinity;
  if (prefix > most) throw new DataError(`the prefix length must be 0 to ${most}`);
  for (let i = prefix >> 3; i < address.length; i++) {
    if ((address[i] & ~prefixMask(prefix, i)) === 0) continue;
    const network = formatPrefix(address.map((byte, n) => byte & prefixMask(prefix, n)), prefix);
    throw new DataError(`the address has bits set past /${prefix}; did you mean ${network}?`);
  }
  return { kind: "ip", address, prefix };
}

/** The bits of an address's byte `i` that lie in a prefix of this length. */
export function prefixMask(prefix: number, i: number): number {
  return 0xff00 >> Math.max(0, Math.min(prefix - i * 8, 8)) & 0xff;
}

/** Reads `DOMAIN` or `*.DOMAIN`, with or without the last dot. Else a `DataError`. */
export function parseDomain(text: string): DomainWatch {
  const wildcard = text.startsWith("*");
  const domain = wildcard ? text.slice(text[1] === "." ? 2 : 1) || "." : text;
  if (domain === "") throw new DataError("the domain is missing");
  if (/(?<!\\),/.test(domain)) {
    throw new DataError("give each domain its own watch; a comma in a name is written \\,");
  }
  // An international name travels in its xn-- form.
  const ascii = /[^ -~]/.test(domain) && domainToASCII(domain) || domain;
  return { kind: "dns", name: toWire(parseName, ascii), wildcard };
}

function channelWatch(text: string): Watch {
  const channel = parseChannel(text);
  if (channel !== undefined) return { kind: "channel", channel };
  throw new DataError(`a channel is a number from 0 to ${MAX_CHANNEL}`);
}

function toWire(parse: typeof parseAddress, text: string): Uint8Array {
  scratch.length = typed.length = 0;
  typed.text(text);
  parse(scratch, typed.bytes, 0, typed.length);
  return scratch.bytes.slice(0, scratch.length);
}

/** A watch as {@link parseWatch} reads it. */
export function formatWatch(watch: Watch): string {
  const suffix = watch.shared ? "(shared)" : "";
  if (watch.kind === "errors") return `errors${suffix}`;
  if (watch.kind === "channel") return `ch=${watch.channel}${suffix}`;
  if (watch.kind === "ip") return `ip=${formatPrefix(watch.address, watch.prefix)}${suffix}`;
  scratch.length = 0;
  writeName(scratch, watch.name, 0, watch.name.length);
  const name = scratch.toString();
  const domain = watch.wildcard ? `*${name === "." ? "" : "."}${name}` : name.replace(/^\*/, "\\*");
  return `dns=${domain}${suffix}`;
}

function formatPrefix(address: Uint8Array, prefix: number): string {
  scratch.length = 0;
  writeAddress(scratch, address, 0, address.length);
  return prefix === address.length * 8 ? scratch.toString() : `${scratch}/${prefix}`;
}

/** The file that a `--watch` argument names, if it is `@FILE`. */
export function listPath(argument: string): string | undefined {
  return argument.startsWith("@") ? argument.slice(1) : undefined;
}

/** The watches that arguments stand for. A list in `@FILE` may leave out `ip=` and `dns=`. */
export function* readWatches(args: readonly string[]): Iterable<Watch> {
  for (const argument of args) {
    const path = listPath(argument);
    if (path === undefined) yield parseWatch(argument);
    else for (const { text, line } of readLines(path)) yield parseListed(text, path, line);
  }
}

function parseListed(text: string, path: string, line: number): Watch {
  try {
    return parseAnyWatch(text, true);
  } catch (error) {
    throw new UsageError(`${path}:${line}: watch ${quote(text)}: ${asDataError(error).reason}`);
  }
}
