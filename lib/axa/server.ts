import type { Server, Socket } from "node:net";
import type { SecureContext } from "node:tls";
import type { Context, Reporter } from "../engine/context.ts";
import type { Input } from "../engine/input.ts";
import { batchOutput, type Output } from "../engine/output.ts";
import { Bell, unlessAborted } from "../engine/waiting.ts";
import { describe, UsageError } from "../errors.ts";
import { MiB } from "../limits.ts";
import { Contents } from "../select/contents.ts";
import { readFieldsFile } from "../select/fields-file.ts";
import type { Batch } from "../wire/batch.ts";
import { type Address, formatAddress, parseListener } from "./address.ts";
import { Feed, feedOf } from "./feed.ts";
import { Keys } from "./keys.ts";
import { type Host, Session } from "./session.ts";
import { checkListener, listen, loadCertificate, secure } from "./sockets.ts";

export interface AxaServerOptions {
  /** Each is `tcp:HOST,PORT`, `unix:PATH` or `apikey:HOST,PORT`. */
  readonly listen?: readonly string[];
  /** For `apikey:`, the file of keys, and the PEM files of the certificate and its key. */
  readonly keys?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  /** Whether plain TCP may listen off loopback. */
  readonly insecure?: boolean;
  readonly maxClients?: number;
  /** For each client. */
  readonly maxWatches?: number;
  /** The seconds that a client has to log in. */
  readonly loginTimeout?: number;
  readonly fieldsFile?: string;
}

const DEFAULT_MAX_CLIENTS = 256;
const DEFAULT_MAX_WATCHES = 10_000;
const DEFAULT_LOGIN_TIMEOUT = 30;
/** A file feed goes on once a client has less than this waiting. */
const PACE_BACKLOG = MiB;
/** How often keepalives, reports and losses are looked at, while there are clients. */
const TICK_MS = 100;
const TICKS_FOR_A_WARNING = 10;

interface Credentials {
  readonly keys: Keys;
  readonly certificate: SecureContext;
}

/** An SRA server. Its feeds are a run's inputs, and it is the run's output. */
export class AxaServer {
  readonly #options: AxaServerOptions;
  readonly #addresses: readonly Address[];
  readonly #report: Reporter;
  readonly #host: Host;
  readonly #channels = new Map<number, string>();
  readonly #feeds: Feed[] = [];
  readonly #listeners: Server[] = [];
  /** Oldest first. */
  readonly #sessions = new Set<Session>();
  readonly #change = new Bell();
  #credentials: Credentials | undefined;
  #ticker: ReturnType<typeof setInterval> | undefined;
  #ticks = 0;
  #lastId = 0;

  private constructor(options: AxaServerOptions, addresses: Address[], context: Context) {
    const { fieldsFile, maxWatches = DEFAULT_MAX_WATCHES } = options;
    const fields = fieldsFile === undefined ? undefined : readFieldsFile(fieldsFile, context);
    this.#options = options;
    this.#addresses = addresses;
    this.#report = context.report;
    this.#credentials = this.#readCredentials();
    this.#host = {
      channels: this.#channels,
      contents: new Contents(context.registry, fields),
      maxWatches,
      loginMs: (options.loginTimeout ?? DEFAULT_LOGIN_TIMEOUT) * 1000,
      report: context.report,
      onChange: () => this.#change.ring(),
    };
  }

  /** Checks the options and reads the files that they name. Nothing listens yet. */
  static async create(options: AxaServerOptions, context: Context): Promise<AxaServer> {
    const given = (options.listen ?? []).map(parseListener);
    const addresses = await Promise.all(given.map((each) => checkListener(each, options.insecure)));
    return new AxaServer(options, addresses, context);
  }

  /** Makes an input a feed of a channel. The run reads the result in its place. */
  addFeed(channel: number, input: Input): Input {
    const feed = new Feed(
      channel,
      input,
      (stop) => this.#waitForClient(channel, stop),
      this.#report,
    );
    const others = this.#channels.get(channel);
    this.#channels.set(channel, others ? `${others} ${feed.log.name}` : feed.log.name);
    this.#feeds.push(feed);
    return feed;
  }

  /** Starts to listen. Closing the output stops the server. */
  async open(): Promise<Output> {
    try {
      for (const address of this.#addresses) {
        const listener = await listen(address, (socket) => this.#accept(socket, address));
        listener.on("error", (error) => this.#report.warn(`cannot accept: ${describe(error)}`));
        this.#listeners.push(listener);
      }
    } catch (error) {
      await this.#close(AbortSignal.abort());
      throw error;
    }
    return batchOutput(
      `axa:${this.#addresses.map(formatAddress).join(" ")}`,
      (batch) => this.#publish(batch),
      ({ giveUp }) => this.#close(giveUp),
    );
  }

  /** Reads the keys and the certificate again. If that fails, it throws and the old ones stay. */
  reload(): void {
    const credentials = this.#credentials = this.#readCredentials();
    if (credentials) { for (const session of this.#sessions) session.rekey(credentials.keys); }
  }

  #readCredentials(): Credentials | undefined {
    const { keys, tlsCert, tlsKey } = this.#options;
    if (!this.#addresses.some(({ transport }) => transport === "apikey")) {
      if ((keys ?? tlsCert ?? tlsKey) === undefined) return undefined;
      throw new UsageError("keys and certificates count only with --listen apikey:HOST,PORT");
    }
    if (keys === undefined || tlsCert === undefined || tlsKey === undefined) {
      throw new UsageError("--listen apikey: needs --keys, --tls-cert and --tls-key");
    }
    return { keys: new Keys(keys, this.#report), certificate: loadCertificate(tlsCert, tlsKey) };
  }

  #accept(plain: Socket, address: Address): void {
    // A connection that was reset before it was accepted has no address left.
    const { remoteAddress = "unknown", remotePort = 0 } = plain;
    const peer = address.transport === "unix" ? address.path : `${remoteAddress},${remotePort}`;
    const credentials = address.transport === "apikey" ? this.#credentials : undefined;
    const socket = credentials ? secure(plain, credentials.certificate) : plain;
    const session = new Session(++this.#lastId, peer, socket, credentials?.keys, this.#host);
    // What the feeds have lost so far is no loss of this client's.
    this.#shareOutLosses();
    this.#sessions.add(session);
    this.#ticker ??= setInterval(() => this.#tick(), TICK_MS);
    session.closed.then(() => this.#sessions.delete(session));

    const { maxClients = DEFAULT_MAX_CLIENTS } = this.#options;
    if (this.#sessions.size <= maxClients) return;
    // Connections that never log in must not keep out those that would.
    const extra = [...this.#sessions].find(({ isLoggedIn }) => !isLoggedIn)!;
    this.#sessions.delete(extra);
    extra.drop(`the limit of ${maxClients} connections is reached`);
  }

  #publish(batch: Batch): void {
    const { channel, isLive } = feedOf(batch);
    const audience = this.#audience(channel);
    // A feed that is not live has waited for its fastest client, which therefore loses nothing.
    const least = isLive ? -1 : Math.min(...audience.map(({ backlog }) => backlog));
    for (const session of audience) session.deliver(batch, channel, session.backlog > least);
  }

  #audience(channel: number): Session[] {
    return [...this.#sessions].filter((session) => session.wants(channel));
  }

  async #waitForClient(channel: number, stop: AbortSignal): Promise<void> {
    const hasRoom = ({ backlog }: Session) => backlog < PACE_BACKLOG;
    while (!stop.aborted && !this.#audience(channel).some(hasRoom)) await this.#change.wait(stop);
  }

  #shareOutLosses(): void {
    for (const feed of this.#feeds) {
      const loss = feed.takeLoss();
      if (loss > 0) {
        for (const session of this.#audience(feed.channel)) session.noteFeedLoss(loss);
      }
    }
  }

  #tick(): void {
    const now = performance.now();
    const isTimeToWarn = ++this.#ticks % TICKS_FOR_A_WARNING === 0;
    this.#shareOutLosses();
    for (const session of this.#sessions) {
      session.tick(now);
      if (isTimeToWarn) session.warnOfDrops();
    }
    if (this.#sessions.size > 0) return;
    clearInterval(this.#ticker);
    this.#ticker = undefined;
  }

  async #close(giveUp: AbortSignal): Promise<void> {
    clearInterval(this.#ticker);
    for (const listener of this.#listeners) listener.close();
    this.#shareOutLosses();
    for (const session of this.#sessions) session.end();
    await unlessAborted(Promise.all([...this.#sessions].map(({ closed }) => closed)), giveUp);
    for (const session of this.#sessions) {
      session.warnOfDrops();
      session.drop(`the server is stopping, with ${session.backlog} bytes unsent`);
    }
  }
}
