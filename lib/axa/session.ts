import type { Socket } from "node:net";
import type { Reporter } from "../engine/context.ts";
import { asDataError, describe } from "../errors.ts";
import { MiB } from "../limits.ts";
import type { Batch } from "../wire/batch.ts";
import { HitWriter } from "./hits.ts";
import { digestOf, type Grant, type Keys } from "./keys.ts";
import { MAX_VERSION, type Message, MessageReader, MIN_VERSION, writeMessage } from "./messages.ts";
import { Outbox } from "./outbox.ts";
import { error, type Offer, ok, Subscriber } from "./subscriber.ts";

/** sratool warns unless it finds "srad" in this. */
const HELLO_TEXT = "nmsg axa serve, an srad-compatible server, supporting AXA protocols v1 to v2";
const ANY_USER: Grant = { holder: "a user name" };
/** A client that asks faster than it reads is not read from while this many replies wait. */
const MAX_WAITING_REPLIES = MiB;
/**
 * sratunnel holds its last hits back until more bytes come. So the first keepalive follows them
 * closely, and each later one waits twice as long, up to the usual time.
 */
const FIRST_KEEPALIVE_MS = 100;
const KEEPALIVE_MS = 10_000;
/** How long a client that has been sent its last message has to hang up. */
const HANG_UP_MS = 1000;

/** What a session needs of its server. */
export interface Host extends Offer {
  readonly report: Reporter;
  readonly loginMs: number;
  /** Hears that a session may now want a batch that it did not want before. */
  onChange(): void;
}

/** The server's side of one connection. */
export class Session {
  readonly name: string;
  /** Resolves when the connection is gone. */
  readonly closed: Promise<void>;
  readonly #socket: Socket;
  readonly #host: Host;
  readonly #id: number;
  readonly #messages = new MessageReader("client");
  readonly #outbox: Outbox;
  readonly #writer = new HitWriter();
  /** Set on a connection that logs in with a key. */
  #keys: Keys | undefined;
  #keyDigest: Uint8Array | undefined;
  #subscriber: Subscriber | undefined;
  #isEnding = false;
  #waitingReplies = 0;
  #warnedOf = { congested: 0, tooLarge: 0 };
  #keepaliveMs = KEEPALIVE_MS;
  #lastSent = 0;
  /** The time left to log in, and later the time left to hang up. */
  #deadline: ReturnType<typeof setTimeout>;

  constructor(id: number, peer: string, socket: Socket, keys: Keys | undefined, host: Host) {
    this.name = `client ${id} (${peer})`;
    this.#id = id;
    this.#socket = socket;
    this.#keys = keys;
    this.#host = host;
    this.#writer.version = MIN_VERSION;
    this.#outbox = new Outbox(socket, () => this.#noteWritten());
    this.#deadline = setTimeout(() => {
      this.drop(`it did not log in within ${host.loginMs / 1000} s`);
    }, host.loginMs);
    socket.on("data", (chunk) => {
      if (this.#isEnding) return;
      this.#messages.push(chunk);
      this.#answerRequests();
    });
    socket.on("error", (cause) => host.report.debug(2, `${this.name}: ${describe(cause)}`));
    this.closed = new Promise((resolve) => socket.on("close", () => resolve(this.#noteClosed())));
  }

  get isLoggedIn(): boolean {
    return this.#subscriber !== undefined;
  }

  /** The bytes that wait for the client. */
  get backlog(): number {
    return this.#outbox.backlog;
  }

  wants(channel: number): boolean {
    return !this.#isEnding && this.#subscriber !== undefined && this.#subscriber.wants(channel);
  }

  /** Sends the hits in a batch that it `wants`. With `mayDrop`, a slow client loses them. */
  deliver(batch: Batch, channel: number, mayDrop: boolean): void {
    const subscriber = this.#subscriber!;
    const before = this.backlog;
    this.#writer.channel = channel;
    const isCongested = mayDrop && before > subscriber.bufferSize;
    subscriber.collect(batch, this.#writer, this.#outbox.waiting, isCongested);
    if (this.backlog === before) return;
    this.#keepaliveMs = FIRST_KEEPALIVE_MS;
    this.#flush();
  }

  /** Counts what the feed of a channel that it `wants` has lost. */
  noteFeedLoss(count: number): void {
    this.#subscriber!.flow.totals.missed += count;
  }

  /** Sends the keepalive or the missed report that is due. */
  tick(now: number): void {
    if (this.#isEnding || !this.isLoggedIn || this.backlog > 0) return;
    this.#reportLosses();
    if (this.backlog === 0 && now - this.#lastSent >= this.#keepaliveMs) {
      this.#keepaliveMs = Math.min(this.#keepaliveMs * 2, KEEPALIVE_MS);
      this.#queue({ type: "nop" });
    }
    if (this.backlog > 0) this.#flush();
  }

  /** Tells the operator of the hits that have been dropped since the last call. */
  warnOfDrops(): void {
    const { congested = 0, tooLarge = 0 } = this.#subscriber?.flow.totals ?? {};
    const warn = (count: number, cause: string) => {
      if (count > 0) this.#host.report.warn(`${this.name} ${cause}: ${count} hits dropped`);
    };
    warn(congested - this.#warnedOf.congested, "is too slow");
    warn(tooLarge - this.#warnedOf.tooLarge, "cannot take records over 192 KiB");
    this.#warnedOf = { congested, tooLarge };
  }

  /** Goes on under new keys, unless they take away the client's key or a channel that it has on. */
  rekey(keys: Keys): void {
    if (this.#keys === undefined) return;
    this.#keys = keys;
    if (this.#keyDigest === undefined || this.#isEnding) return;
    const grant = keys.find(this.#keyDigest);
    if (grant === undefined) this.#dismiss("the key has been withdrawn");
    else if (!this.#subscriber!.regrant(grant)) this.#dismiss("the key has lost a channel");
  }

  /** Sends what waits, with a last missed report, and closes. */
  end(): void {
    if (this.#isEnding) return;
    if (!this.isLoggedIn && this.backlog === 0) return void this.#socket.destroy();
    this.#reportLosses(true);
    this.#isEnding = true;
    this.#socket.resume();
    this.#noteWritten();
    this.#flush();
  }

  /** Closes at once. */
  drop(reason: string): void {
    this.#host.report.warn(`${this.name} is disconnected: ${reason}`);
    this.#isEnding = true;
    this.#socket.destroy();
  }

  #answerRequests(): void {
    const messages = this.#messages;
    const before = this.backlog;
    const isFlooded = () => this.#waitingReplies + this.backlog - before > MAX_WAITING_REPLIES;
    try {
      while (!this.#isEnding && !isFlooded() && messages.next()) {
        this.#writer.version = messages.version;
        this.#handle(messages.decode());
      }
    } catch (cause) {
      this.#dismiss(asDataError(cause).reason);
    }
    if (this.#isEnding) return;
    if (isFlooded()) this.#socket.pause();
    else if (this.#socket.isPaused()) this.#socket.resume();
    this.#waitingReplies += this.backlog - before;
    if (this.backlog > before) this.#flush();
    this.#host.onChange();
  }

  #handle(request: Message & { readonly tag: number }): void {
    if (request.type === "nop") return;
    if (request.type === "hello") {
      // sratunnel exits at the first fragment, as libaxa takes it for an error.
      this.#writer.mayFragment = !request.text.includes('"libaxa"');
    } else if (this.#subscriber !== undefined) {
      for (const reply of this.#subscriber.answer(request)) this.#queue(reply);
    } else if (request.type === "user") {
      this.#logIn(request);
    } else {
      this.#dismiss("log in first, with a user name or a key", request);
    }
  }

  /** The name is never repeated or logged: it may be a key, sent to the wrong listener. */
  #logIn(request: Message<"user">): void {
    const digest = this.#keys && digestOf(request.name);
    const grant = digest ? this.#keys!.find(digest) : ANY_USER;
    if (grant === undefined) return this.#dismiss("unknown API key", request);
    clearTimeout(this.#deadline);
    this.#keyDigest = digest;
    this.#subscriber = new Subscriber(this.#host, grant);
    this.#host.report.debug(1, `${this.name} has logged in with ${grant.holder}`);
    const versions = { minVersion: MIN_VERSION, maxVersion: MAX_VERSION };
    this.#queue({ type: "hello", id: BigInt(this.#id), ...versions, text: HELLO_TEXT });
    this.#queue(ok(request, "authorized"));
  }

  /** Tells the client and the operator why, and closes. */
  #dismiss(reason: string, request: Message = { type: "nop" }): void {
    this.#host.report.warn(`${this.name} is disconnected: ${reason}`);
    this.#queue(error(request, reason));
    this.end();
    this.#closeWithin(HANG_UP_MS);
  }

  #closeWithin(milliseconds: number): void {
    clearTimeout(this.#deadline);
    this.#deadline = setTimeout(() => this.#socket.destroy(), milliseconds);
  }

  /** Reports go out only as the socket takes bytes, so they do not pile up for a stalled client. */
  #reportLosses(isLast = false): void {
    const report = this.#subscriber?.flow.takeReport(isLast);
    if (report !== undefined) this.#queue(report);
  }

  #queue(message: Message): void {
    writeMessage(this.#outbox.waiting, message, this.#writer.version);
  }

  #flush(): void {
    this.#lastSent = performance.now();
    this.#outbox.flush();
  }

  #noteWritten(): void {
    if (!this.#isEnding) {
      this.#waitingReplies = 0;
      this.#reportLosses();
      this.#answerRequests();
    } else if (this.backlog === 0) {
      this.#socket.end();
      this.#closeWithin(HANG_UP_MS);
    }
  }

  #noteClosed(): void {
    this.#isEnding = true;
    clearTimeout(this.#deadline);
    this.warnOfDrops();
    const accounting = this.#subscriber?.flow.describe();
    if (accounting) this.#host.report.debug(1, `${this.name} has left: ${accounting}`);
  }
}
