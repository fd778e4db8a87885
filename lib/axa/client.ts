import type { Socket } from "node:net";
import type { Reporter } from "../engine/context.ts";
import { InputLog } from "../engine/input.ts";
import { sleep } from "../engine/waiting.ts";
import { DataError, IoError, UsageError } from "../errors.ts";
import type { Batch } from "../wire/batch.ts";
import { formatAddress, type Server } from "./address.ts";
import { resolveServer } from "./config.ts";
import { type AxaChannel, Connection, Refusal } from "./connection.ts";
import { Inbox } from "./inbox.ts";
import { connector } from "./sockets.ts";
import { type AxaSubscription, Subscription } from "./subscription.ts";

export type { AxaChannel, AxaSubscription };

/** How to reach an AXA server. */
export interface AxaClientOptions {
  /** The file of aliases, in place of `~/.axa/config`. */
  readonly axaConfig?: string;
  /** A PEM file with the certificates to trust, in place of the usual authorities. */
  readonly tlsCa?: string;
  /** Seconds between keepalives. A server that is silent for three times as long is dead. */
  readonly keepalive?: number;
}

const DEFAULT_KEEPALIVE = 15;
const FIRST_BACKOFF_MS = 1000;
const MAX_BACKOFF_MS = 60_000;
const SILENT: Reporter = { badData() {}, warn() {}, debug() {} };

/** How long to wait after this many failures in a row. */
export function backoffMs(failures: number): number {
  return Math.min(FIRST_BACKOFF_MS * 2 ** (failures - 1), MAX_BACKOFF_MS);
}

/**
 * A client of an SRA or RAD server. It connects when it is first asked for something. While its
 * hits are read, it reconnects and subscribes again by itself, unless the server refuses it.
 *
 * @example Count the records of a channel that are about one domain
 * ```ts ignore
 * await using client = new AxaClient("tcp:me@127.0.0.1,1021");
 * console.log(await client.channels());
 * await client.subscribe({ channels: [204], watch: ["dns=*.example.com"] });
 * for await (const batch of client.hits(AbortSignal.timeout(60_000))) console.log(batch.count);
 * console.log(client.log.counters.missed, "missed");
 * ```
 */
export class AxaClient implements AsyncDisposable {
  /** The client's name, which holds no key, and its counters. */
  readonly log: InputLog;
  readonly #server: Server;
  readonly #openSocket: () => Socket;
  readonly #keepaliveMs: number;
  readonly #report: Reporter;
  readonly #inbox: Inbox;
  readonly #closed = new AbortController();
  #connection: Connection | undefined;
  #subscription: Subscription | undefined;
  /** The last of the tasks that talk to the server, which run one at a time. */
  #lastTask: Promise<unknown> = Promise.resolve();

  /**
   * `server` is `tcp:USER@HOST,PORT`, `unix:USER@PATH`, `apikey:KEY@HOST,PORT` or an alias.
   * `report` hears of lost connections, missed hits and bad data.
   */
  constructor(server: string, options: AxaClientOptions = {}, report: Reporter = SILENT) {
    const { axaConfig, tlsCa, keepalive = DEFAULT_KEEPALIVE } = options;
    if (!(keepalive > 0)) throw new UsageError("the time between keepalives must be over 0");
    this.#server = resolveServer(server, axaConfig);
    this.#openSocket = connector(this.#server.address, tlsCa);
    this.#keepaliveMs = keepalive * 1000;
    this.#report = report;
    this.log = new InputLog(`axa:${formatAddress(this.#server.address)}`, "feed", report);
    this.#inbox = new Inbox(this.log);
  }

  /** Logs in now, so that a server that is down or refuses shows at once. */
  async connect(): Promise<this> {
    await this.#inTurn(() => this.#readyConnection());
    return this;
  }

  /** The channels that the server offers this client. */
  channels(): Promise<AxaChannel[]> {
    return this.#inTurn(async () => (await this.#readyConnection()).listChannels());
  }

  /** Asks for hits, once. If this throws because the server is down, `hits` keeps trying. */
  async subscribe(wanted: AxaSubscription): Promise<void> {
    if (this.#subscription !== undefined) throw new UsageError("the client has subscribed already");
    this.#subscription = new Subscription(wanted);
    await this.connect();
  }

  /** Reads the subscription's `@FILE` lists again, and sends the server what has changed. */
  reload(): Promise<void> {
    return this.#inTurn(async () => await this.#subscription?.reload());
  }

  /**
   * Yields the hits, each batch good until the next is asked for. Once `stop` aborts, it yields
   * what has come and ends. However the loop ends, the client is then closed.
   */
  async *hits(stop?: AbortSignal): AsyncIterable<Batch> {
    if (this.#subscription === undefined) throw new UsageError("subscribe before reading hits");
    const close = () => this.close();
    if (stop?.aborted) close();
    stop?.addEventListener("abort", close);
    try {
      while (true) {
        const batch = this.#inbox.take();
        const connection = this.#connection;
        connection?.regulate();
        if (batch !== undefined) yield batch;
        else if (this.#closed.signal.aborted) return this.#inbox.finish();
        else if (connection && !connection.failure) await this.#inbox.wait(connection.ended);
        else await this.#reconnect(connection?.failure);
      }
    } finally {
      stop?.removeEventListener("abort", close);
      close();
    }
  }

  close(): void {
    this.#closed.abort();
    this.#connection?.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.close());
  }

  async #reconnect(failure: unknown): Promise<void> {
    const closed = this.#closed.signal;
    for (let failures = 1; !closed.aborted; failures++) {
      if (!isPassing(failure)) throw failure;
      if (failure.cause instanceof DataError) this.log.counters.badUnits++;
      this.#report.warn(`${failure.message}; trying again in ${backoffMs(failures) / 1000} s`);
      await sleep(backoffMs(failures), closed);
      try {
        await this.connect();
        return this.#report.warn(`${this.log.name} is connected; hits until now were not sent`);
      } catch (error) {
        failure = error;
      }
    }
  }

  /** A connection that is logged in, and has been given the subscription. */
  async #readyConnection(): Promise<Connection> {
    if (this.#closed.signal.aborted) throw new IoError(`use ${this.log.name}`, "it is closed");
    const open = this.#connection?.failure ? undefined : this.#connection;
    const connection = this.#connection = open ??
      new Connection(this.#server, this.#openSocket(), this.#inbox, this.#keepaliveMs);
    try {
      if (connection !== open) await connection.logIn();
      await this.#subscription?.startOn(connection);
      return connection;
    } catch (error) {
      connection.close(error);
      throw error;
    }
  }

  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    const result = this.#lastTask.then(task);
    this.#lastTask = result.catch(() => {});
    return result;
  }
}

/** Whether a failure may be gone at the next try. */
export function isPassing(error: unknown): error is IoError {
  return error instanceof IoError && !(error instanceof Refusal);
}
