import type { Reporter } from "../engine/context.ts";
import { sleep } from "../engine/waiting.ts";
import { IoError } from "../errors.ts";
import { type SocketOptions, type SocketType, ZmqSocket } from "../native/zmq-socket.ts";
import type { Curve } from "./curve.ts";
import { EVENT, explainHandshake, parseEvent, type SocketEvent } from "./events.ts";
import { Gate } from "./gate.ts";
import type { ZmqSpec } from "./spec.ts";

/** A peer that vanished without a word is noticed within a minute. */
const KEEPALIVE: SocketOptions = {
  TCP_KEEPALIVE: 1,
  TCP_KEEPALIVE_IDLE: 30,
  TCP_KEEPALIVE_INTVL: 10,
  TCP_KEEPALIVE_CNT: 3,
};
/** libzmq tries every 100 to 200 ms. A peer that is only starting up deserves no warning. */
const RETRIES_BEFORE_WARNING = 10;
/** Waking for each of those tries would keep an idle relay busy. */
const ABSENT_LOOK_MS = 2000;
/** libzmq gives up for good on a peer that refused it or broke the protocol. We do not. */
const REDIAL_MS = 1000;
const MAX_CLOSE_MS = 1000;

/** What an endpoint is opened with. */
export interface LinkSetup {
  readonly spec: ZmqSpec;
  readonly curve: Curve | undefined;
  readonly report: Reporter;
}

/** A socket on its endpoint, with its keys. It follows the connections, and reports on them. */
export class Link {
  readonly socket: ZmqSocket;
  /** By descriptor. One is a peer once it has finished its handshake. */
  readonly connections: Map<number, { readonly remote: string; isPeer: boolean }> = new Map();
  /** How many of those are peers. */
  peers = 0;
  /** Runs after each event, before any other call on the socket. */
  onChange?: (hasLostPeer: boolean) => void;
  readonly #setup: LinkSetup;
  readonly #monitor: ZmqSocket;
  readonly #closed = new AbortController();
  readonly #tasks: Promise<void>[] = [];
  #failure: SocketEvent | undefined;
  #retries = 0;
  #redialTimer: ReturnType<typeof setTimeout> | undefined;
  #hasStopped = false;

  static async open(type: SocketType, options: SocketOptions, setup: LinkSetup): Promise<Link> {
    const { endpoint, direction } = setup.spec;
    if (direction === "accept") await clearIpcPath(setup.spec);
    const link = new Link(type, setup);
    try {
      link.socket.set({ ...KEEPALIVE, IPV6: Number(/^tcp:\/\/.*:.*:/.test(endpoint)), ...options });
      if (setup.curve !== undefined) link.#secure(setup.curve);
      if (direction === "accept") link.socket.bind(endpoint);
      else link.socket.connect(endpoint);
    } catch (error) {
      await link.close();
      throw error;
    }
    link.#tasks.push(link.#follow());
    return link;
  }

  private constructor(type: SocketType, setup: LinkSetup) {
    this.#setup = setup;
    this.socket = new ZmqSocket(type, setup.spec.name);
    this.#monitor = this.socket.monitor(Object.values(EVENT).reduce((all, one) => all | one));
  }

  /** Takes in the events so far. That also happens by itself, a moment later. */
  update(): void {
    for (let frames; (frames = this.#monitor.receiveFrames());) {
      const peersBefore = this.peers;
      this.#handle(parseEvent(frames));
      this.onChange?.(this.peers < peersBefore);
    }
  }

  /** Discards what is queued, and waits until the address is free. */
  async close(): Promise<void> {
    this.#closed.abort();
    clearTimeout(this.#redialTimer);
    this.onChange = undefined;
    await Promise.all(this.#tasks);
    this.socket.close();
    const timeout = AbortSignal.timeout(MAX_CLOSE_MS);
    for (this.update(); !this.#hasStopped && !timeout.aborted; this.update()) {
      await this.#monitor.wait(timeout);
    }
    // libzmq's thread would block on an event that has no reader.
    if (this.#hasStopped) this.#monitor.close();
  }

  #secure(curve: Curve): void {
    const { publicKey, secretKey } = curve.own;
    this.socket.set({ CURVE_PUBLICKEY: publicKey, CURVE_SECRETKEY: secretKey });
    if (curve.role === "client") return this.socket.set({ CURVE_SERVERKEY: curve.serverKey });
    const gate = new Gate((key, address) => {
      if (curve.allows(key)) return true;
      const client = address ? `the client at ${address}` : "a client";
      this.#warn(`refused ${client}: its CURVE key "${key}" is not in --curve-allow`);
      return false;
    });
    this.socket.set({ CURVE_SERVER: 1, ZAP_DOMAIN: gate.domain, ZAP_ENFORCE_DOMAIN: 1 });
    this.#tasks.push(gate.serve(this.#closed.signal));
  }

  async #follow(): Promise<void> {
    const { signal } = this.#closed;
    while (!signal.aborted) {
      this.update();
      if (this.#retries > RETRIES_BEFORE_WARNING) await sleep(ABSENT_LOOK_MS, signal);
      else await this.#monitor.wait(signal);
    }
  }

  #handle(event: SocketEvent): void {
    if (this.#closed.signal.aborted) {
      this.#hasStopped ||= event.type === EVENT.MONITOR_STOPPED;
      return;
    }
    switch (event.type) {
      case EVENT.CONNECTED:
      case EVENT.ACCEPTED:
        this.connections.set(event.value, { remote: event.remote, isPeer: false });
        return;
      case EVENT.HANDSHAKE_SUCCEEDED:
        return this.#connected(event);
      case EVENT.DISCONNECTED:
        return this.#disconnected(event);
      case EVENT.CONNECT_RETRIED:
        clearTimeout(this.#redialTimer);
        this.#redialTimer = undefined;
        if (++this.#retries === RETRIES_BEFORE_WARNING) {
          this.#warn("no peer there yet; still trying");
        }
        return;
      default:
        this.#failure = event;
    }
  }

  /** This event has no descriptor, and with `ipc://` it has no address either. */
  #connected({ remote }: SocketEvent): void {
    const candidates = [...this.connections.values()].filter(({ isPeer }) => !isPeer);
    const connection = candidates.find((each) => each.remote === remote) ?? candidates[0];
    connection.isPeer = true;
    this.peers++;
    this.#retries = 0;
    this.#debug(`connected to ${remote || "a peer"}`);
  }

  #disconnected({ value: fd, remote }: SocketEvent): void {
    const { spec: { direction, endpoint }, curve } = this.#setup;
    const peer = direction === "accept" ? remote || "a peer" : "the peer";
    const failure = this.#failure;
    this.#failure = undefined;
    if (this.connections.get(fd)?.isPeer) {
      this.peers--;
      this.#debug(`${peer} has gone`);
    } else if (direction === "connect" || failure?.type !== EVENT.HANDSHAKE_FAILED_AUTH) {
      this.#retries = RETRIES_BEFORE_WARNING;
      this.#warn(`the handshake with ${peer} failed: ${explainHandshake(failure, curve)}`);
    }
    this.connections.delete(fd);
    if (direction === "accept") return;
    clearTimeout(this.#redialTimer);
    const timer = this.#redialTimer = setTimeout(() => {
      this.update();
      if (this.#redialTimer !== timer) return;
      this.socket.disconnect(endpoint);
      this.socket.connect(endpoint);
    }, REDIAL_MS);
  }

  #warn(message: string): void {
    this.#setup.report.warn(`${this.#setup.spec.name}: ${message}`);
  }

  #debug(message: string): void {
    this.#setup.report.debug(1, `${this.#setup.spec.name}: ${message}`);
  }
}

/** libzmq deletes whatever is at an `ipc://` path, which is right only for a dead socket. */
async function clearIpcPath({ endpoint, name }: ZmqSpec): Promise<void> {
  const [, path] = /^ipc:\/\/(.*)/s.exec(endpoint) ?? [];
  if (path === undefined) return;
  const { removeStaleSocket } = await import("../files/stale-socket.ts");
  await removeStaleSocket(path).catch((cause) => {
    throw new IoError(`listen on ${name}`, cause);
  });
}
