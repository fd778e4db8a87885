// Answers libzmq's question whether a client may come in, by ZAP (ZeroMQ RFC 27).
import { Buffer } from "node:buffer";
import { ZmqSocket } from "../native/zmq-socket.ts";
import { encodeKey } from "./keys.ts";

/** Decides on a client that has proved it holds the secret half of `key`. */
type Judge = (key: string, address: string) => boolean;

const [ALLOWED, DENIED] = ["200", "400"];
/** libzmq asks at this one place for all its sockets, and tells them apart by their domain. */
const HANDLER = "inproc://zeromq.zap.01";
const judges = new Map<string, Judge>();
let handler: ZmqSocket | undefined;
let gates = 0;

/** The check on one accepting socket. No client gets past it unless `serve` is running. */
export class Gate {
  readonly domain: string = `nmsg-${gates++}`;
  readonly #judge: Judge;

  constructor(judge: Judge) {
    this.#judge = judge;
    if (handler !== undefined) return;
    handler = new ZmqSocket("REP", "the CURVE key check");
    handler.bind(HANDLER);
  }

  /** Answers requests until `closed` aborts. */
  async serve(closed: AbortSignal): Promise<void> {
    judges.set(this.domain, this.#judge);
    while (!closed.aborted) {
      for (let request; (request = handler!.receiveFrames());) handler!.sendFrames(answer(request));
      await handler!.wait(closed);
    }
    judges.delete(this.domain);
  }
}

function answer([version, id, domain, address, , mechanism, key]: Buffer[]): Buffer[] {
  const judge = judges.get(String(domain));
  const isAllowed = String(mechanism) === "CURVE" && judge?.(encodeKey(key), String(address));
  const empty = Buffer.alloc(0);
  return [version, id, Buffer.from(isAllowed ? ALLOWED : DENIED), empty, empty, empty];
}
