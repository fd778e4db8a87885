import { type FormatName, FORMATS } from "../codecs/formats.ts";
import type { Context } from "../engine/context.ts";
import type { Input } from "../engine/input.ts";
import type { Output } from "../engine/output.ts";
import { UsageError } from "../errors.ts";
import { fileSource } from "../files/source.ts";
import { didYouMean, quote } from "../suggest.ts";
import type { AxaOptions } from "./axa.ts";
import {
  type FileInputOptions,
  type FileOutputOptions,
  openFileOutput,
  sourceInput,
} from "./file.ts";
import type { KafkaOptions } from "./kafka.ts";
import type { UdpOptions } from "./udp.ts";
import type { ZmqOptions } from "./zmq.ts";

/** The options of every kind of endpoint. Each kind looks only at its own. */
export interface EndpointOptions
  extends FileInputOptions, FileOutputOptions, UdpOptions, ZmqOptions, KafkaOptions, AxaOptions {}

/** One spec can open several endpoints, as a range of ports does. */
type Open<T> = (spec: string, options: EndpointOptions, context: Context) => T[] | Promise<T[]>;

/** What the code of one kind of endpoint exports. */
interface Transport {
  readonly openInputs?: Open<Input>;
  // deno-lint-ignore no-explicit-any
  readonly openOutputs?: Open<Output<any>>;
}

function files(format?: FormatName): Transport {
  const canRead = format === undefined || FORMATS[format].decoder !== undefined;
  const openInputs: Open<Input> = (path, options, context) => {
    return [sourceInput(fileSource(path), format, options, context)];
  };
  return {
    openInputs: canRead ? openInputs : undefined,
    openOutputs: format && (async (path, options, context) => {
      return [await openFileOutput(path, format, options, context)];
    }),
  };
}

/** Each kind's code is loaded on first use, which keeps start-up short. */
const KINDS = new Map<string, (spec: string) => Transport | Promise<Transport>>([
  ["file", () => files()],
  ["nmsg", () => files("nmsg")],
  ["json", () => files("json")],
  ["pres", () => files("pres")],
  ["csv", () => files("csv")],
  ["pcap", () => files("pcap")],
  ["dnstap", (spec) => isSocket(spec) ? import("./dnstap.ts") : files("dnstap")],
  ["udp", () => import("./udp.ts")],
  ["zmq", () => import("./zmq.ts")],
  ["iface", () => import("./iface.ts")],
  ["kafka", () => import("./kafka.ts")],
  ["axa", () => import("./axa.ts")],
]);

function isSocket(dnstapSpec: string): boolean {
  return /^(unix|tcp):/.test(dnstapSpec);
}

/** An endpoint's two halves. The kind `file` is a file whose content shows its format. */
export interface Endpoint {
  readonly kind: string;
  readonly spec: string;
}

/** Reads `KIND:SPEC`. A message never repeats the spec, which may hold a key. */
export function parseEndpoint(text: string): Endpoint {
  const [, kind, spec] = /^(\w+):(.+)$/s.exec(text) ?? [];
  if (kind === undefined) {
    const kinds = [...KINDS.keys()].join(", ");
    throw new UsageError(`an endpoint is KIND:SPEC, such as nmsg:FILE; the kinds are ${kinds}`);
  }
  if (KINDS.has(kind.toLowerCase())) return { kind: kind.toLowerCase(), spec };
  throw new UsageError(`unknown kind of endpoint ${quote(kind)}${didYouMean(kind, KINDS.keys())}`);
}

/** An endpoint if the text starts with a kind and a colon, and otherwise nothing. */
export function tryParseEndpoint(text: string): Endpoint | undefined {
  const kind = /^(\w+):./s.exec(text)?.[1].toLowerCase();
  return kind !== undefined && KINDS.has(kind) ? parseEndpoint(text) : undefined;
}

/** The path of the file that an endpoint is, if it is one. */
export function filePath({ kind, spec }: Endpoint): string | undefined {
  const isFile = kind === "file" || kind in FORMATS && !(kind === "dnstap" && isSocket(spec));
  return isFile ? spec : undefined;
}

export async function openInputs(
  { kind, spec }: Endpoint,
  options: EndpointOptions,
  context: Context,
): Promise<Input[]> {
  const { openInputs } = await KINDS.get(kind)!(spec);
  if (openInputs === undefined) throw new UsageError(`${kind} cannot be an input`);
  return await openInputs(spec, options, context);
}

export async function openOutputs(
  { kind, spec }: Endpoint,
  options: EndpointOptions,
  context: Context,
): Promise<Output[]> {
  const { openOutputs } = await KINDS.get(kind)!(spec);
  const what = kind === "dnstap" ? "a dnstap socket" : kind;
  if (openOutputs === undefined) throw new UsageError(`${what} cannot be an output`);
  return await openOutputs(spec, options, context);
}
