import { UsageError } from "../errors.ts";
import { didYouMean, quote } from "../suggest.ts";

/** A ZeroMQ endpoint, and how to use it. */
export interface ZmqSpec {
  /** As libzmq takes it. */
  readonly endpoint: string;
  /** `zmq:ENDPOINT`. */
  readonly name: string;
  readonly direction: "accept" | "connect";
  readonly pattern: "pubsub" | "pushpull";
  /** Whether it stays without CURVE in a run that has keys. */
  readonly isPlain: boolean;
  /** The file with the public key of the side that this endpoint connects to. */
  readonly serverKeyFile?: string;
}

const SERVER_KEY = "curve-server=";
const WORDS = ["accept", "connect", "pubsub", "pushpull", "plain"];

/** Reads `ENDPOINT[,accept|connect][,pubsub|pushpull][,plain|curve-server=FILE]`, in any order. */
export function parseZmqSpec(spec: string, defaultDirection: ZmqSpec["direction"]): ZmqSpec {
  const wrong = (reason: string) => new UsageError(`ZeroMQ endpoint ${quote(spec)}: ${reason}`);
  const [endpoint = "", ...rest] = spec.split(",").filter((word) => word !== "");
  const [, port] = /^tcp:\/\/.+:(\d+)$/.exec(endpoint) ?? [];
  if (port === undefined && !/^ipc:\/\/./.test(endpoint)) {
    throw wrong("give tcp://HOST:PORT or ipc://PATH");
  }
  if (Number(port) < 1 || Number(port) > 0xffff) throw wrong("a port is 1 to 65535");
  const serverKeyFile = rest.find((word) => word.startsWith(SERVER_KEY))?.slice(SERVER_KEY.length);
  const words = rest.filter((word) => !word.startsWith(SERVER_KEY)).map((w) => w.toLowerCase());
  const unknown = words.find((word) => !WORDS.includes(word));
  if (unknown !== undefined) {
    throw wrong(`${quote(unknown)} is not one of ${WORDS.join(", ")}${didYouMean(unknown, WORDS)}`);
  }
  function either<const T extends string>(...pair: T[]): T | undefined {
    const given = pair.filter((word) => words.includes(word));
    if (given.length > 1) throw wrong(`give ${pair.join(" or ")}, not both`);
    return given[0];
  }
  const direction = either("accept", "connect") ?? defaultDirection;
  const pattern = either("pubsub", "pushpull") ?? "pubsub";
  const isPlain = words.includes("plain");
  if (direction === "connect" && endpoint.startsWith("tcp://*:")) {
    throw wrong("* is an address to listen on; add ,accept");
  }
  if (serverKeyFile !== undefined && (isPlain || direction === "accept")) {
    throw wrong(`${SERVER_KEY} is for an endpoint that connects with CURVE`);
  }
  return { endpoint, name: `zmq:${endpoint}`, direction, pattern, isPlain, serverKeyFile };
}
