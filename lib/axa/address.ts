// Where a server is, as AXA's tools write it. Any part of a malformed spec may be a key, so no
// message here repeats what it was given.

import { Buffer } from "node:buffer";
import { UsageError } from "../errors.ts";
import { MAX_SOCKET_PATH } from "../limits.ts";
import { USER_SIZE } from "./messages.ts";

export type Address =
  | { readonly transport: "tcp" | "apikey"; readonly host: string; readonly port: number }
  | { readonly transport: "unix"; readonly path: string };

/** A server, and how to log in there. */
export interface Server {
  readonly address: Address;
  /** The user name, or for `apikey` the key. */
  readonly login?: string;
}

const SERVER_FORMS = "tcp:USER@HOST,PORT, unix:USER@PATH, apikey:KEY@HOST,PORT or an alias";
const LISTENER_FORMS = "tcp:HOST,PORT, unix:PATH or apikey:HOST,PORT";
const MAX_PORT = 65_535;

/** Reads `TRANSPORT:[LOGIN@]PLACE`. */
export function parseServer(spec: string): Server {
  const [, transport, login, place] = /^(\w+):(?:([^@]*)@)?(.*)$/s.exec(spec.trim()) ?? [];
  const address = parseAddress(transport, place);
  if (address === undefined) throw new UsageError(`an AXA server is ${SERVER_FORMS}`);
  const what = address.transport === "apikey" ? "key" : "user name";
  if (what === "key" && !login) throw new UsageError("the key is missing: apikey:KEY@HOST,PORT");
  if (login !== undefined && Buffer.byteLength(login) >= USER_SIZE) {
    throw new UsageError(`an AXA ${what} has at most ${USER_SIZE - 1} bytes`);
  }
  return { address, login: login || undefined };
}

/** Reads `TRANSPORT:PLACE`. */
export function parseListener(spec: string): Address {
  const [, transport, place] = /^(\w+):(.*)$/s.exec(spec) ?? [];
  const address = parseAddress(transport, place);
  if (address === undefined) throw new UsageError(`a place to listen is ${LISTENER_FORMS}`);
  return address;
}

function parseAddress(given = "", place = ""): Address | undefined {
  const transport = given.toLowerCase();
  if (transport === "unix" && place !== "") {
    if (Buffer.byteLength(place) <= MAX_SOCKET_PATH) return { transport, path: place };
    throw new UsageError(`the path of a Unix socket has at most ${MAX_SOCKET_PATH} bytes`);
  }
  if (transport !== "tcp" && transport !== "apikey") return undefined;
  const [, host, digits] = /^\[?([\w.:%-]+)\]?[,/](\d+)$/.exec(place) ?? [];
  const port = Number(digits);
  return port >= 1 && port <= MAX_PORT ? { transport, host, port } : undefined;
}

export function formatAddress(address: Address): string {
  const place = address.transport === "unix" ? address.path : `${address.host},${address.port}`;
  return `${address.transport}:${place}`;
}
