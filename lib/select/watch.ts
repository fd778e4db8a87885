import { Buffer } from "node:buffer";
import { domainToASCII } from "node:url";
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

const MAX_CHANNEL = 4095;
const SHARED = /\s*\(shared\)$/i;
const WITH_KEYWORD = /^(ip|dns|ch)(?:\s*=\s*|\s+)(.*)$/is;
/** No top-level domain is a number, so even a mistyped address is taken for an address. */
const LIKE_AN_ADDRESS = /^(?:[\d.]+|[\da-f.]*:[\da-f:.]*)(?:\/.*)?$/i;
const LIKE_A_DOMAIN = /^[^\s=/:,"']*\.[^\s=/:,"']*$/;

const scratch = new Sink();

/** Reads `ip=ADDRESS[/N]`, `dns=[*.]DOMAIN`, `ch=N` or `errors`. Else a `UsageError`. */
export function parseWatch(text: string): Watch {
  try {
    return parseWithKeyword(text.trim());
  } catch (error) {
    throw new UsageError(`watch ${quote(text)}: ${asDataError(error).reason}`);
  }
}

function parseWithKeyword(text: string): Watch {
  if (SHARED.test(text)) return { ...parseWithKeyword(text.replace(SHARED, "")), shared: true };
  const [, keyword, value] = WITH_KEYWORD.exec(text) ?? [];
  switch (keyword?.toLowerCase()) {
    case "ip":
      return parsePrefix(value);
    case "dns":
      return parseDomain(value);
    case "ch":
      return { kind: "channel", channel: parseChannel(value) };
  }
  if (/^errors?$/i.test(text)) return { kind: "errors" };
  const missing = missingKeyword(text);
  if (missing !== undefined) throw new DataError(`did you mean ${quote(`${missing}=${text}`)}?`);
  throw new DataError("write ip=ADDRESS[/BITS], dns=[*.]DOMAIN or @FILE");
}

/** The kind of watch that a bare address or domain would be. */
export function missingKeyword(text: string): "ip" | "dns" | undefined {
  return LIKE_AN_ADDRESS.test(text) ? "ip" : LIKE_A_DOMAIN.test(text) ? "dns" : undefined;
}

/** Reads `ADDRESS` or `ADDRESS/BITS`. Else a `DataError`. */
export function parsePrefix(text: string): AddressWatch {
  const slash = text.indexOf("/");
  const address = toWire(parseAddress, slash < 0 ? text : text.slice(0, slash));
  const most = address.length * 8;
  if (slash < 0) return { kind: "ip", address, prefix: most };
  const prefix = /^\d+$/.test(text.slice(slash + 1)) ? Number(text.slice(slash + 1)) : Infinity;
  if (prefix > most) throw new DataError(`the prefix length must be 0 to ${most}`);
  const masked = (byte: number, i: number) => byte & prefixMask(prefix, i);
  if (address.some((byte, i) => masked(byte, i) !== byte)) {
    const network = formatPrefix(address.map(masked), prefix);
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
  // An international name travels in its xn-- form.
  const ascii = /[^ -~]/.test(domain) && domainToASCII(domain) || domain;
  return { kind: "dns", name: toWire(parseName, ascii), wildcard };
}

function parseChannel(text: string): number {
  const channel = Number(/^(?:ch)?(\d+)$/i.exec(text)?.[1]);
  if (channel <= MAX_CHANNEL) return channel;
  throw new DataError(`a channel is a number from 0 to ${MAX_CHANNEL}`);
}

function toWire(parse: typeof parseAddress, text: string): Uint8Array {
  const bytes = Buffer.from(text);
  scratch.length = 0;
  parse(scratch, bytes, 0, bytes.length);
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
    const keyword = missingKeyword(text);
    if (keyword === undefined) return parseWithKeyword(text);
    return keyword === "ip" ? parsePrefix(text) : parseDomain(text);
  } catch (error) {
    throw new UsageError(`${path}:${line}: watch ${quote(text)}: ${asDataError(error).reason}`);
  }
}
