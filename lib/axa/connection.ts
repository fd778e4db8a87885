import type { Socket } from "node:net";
import { unlessAborted } from "../engine/waiting.ts";
import { asDataError, DataError, describe, errorCode, IoError } from "../errors.ts";
import { MiB } from "../limits.ts";
import { formatAddress, type Server } from "./address.ts";
import { belongsInInbox, type Inbox } from "./inbox.ts";
import {
  MAX_VERSION,
  type Message,
  MessageReader,
  MIN_VERSION,
  opOf,
  writeMessage,
} from "./messages.ts";
import { Outbox } from "./outbox.ts";

/** AXA's tools name the host and its system here. A server needs neither. */
const HELLO_TEXT = JSON.stringify({ origin: "nmsg" });
/** Past this, hits stay in the socket, so that the server learns that we are slow. */
const MAX_INBOX_SIZE = 2 * MiB;
/** The limit while a reply is due, as that comes behind the hits that are on their way. */
const MAX_INBOX_SIZE_FOR_REPLY = 64 * MiB;
/** A channel may be listed once for each of its sources. */
const MAX_LISTED = 65_536;

/** The server said no, or is not to be trusted. Trying again would not help. */
export class Refusal extends IoError {}

/** A channel that a server offers. */
export interface AxaChannel {
  readonly channel: number;
  /** Whether this client has turned it on. */
  readonly on: boolean;
  /** The server's words for where the channel comes from. */
  readonly source: string;
}

interface Request {
  readonly op: number;
  /** What it is for, to follow "cannot" in an error. */
  readonly purpose: string;
  resolve(): void;
  reject(error: IoError): void;
}

/** One connection of a client: its requests and their replies, and the watch on the server. */
export class Connection {
  /** Why it has ended. */
  failure: IoError | undefined;
  /** Every server understands version 1, so that is spoken until its hello has come. */
  #version = MIN_VERSION;
  readonly #server: Server;
  readonly #name: string;
  readonly #inbox: Inbox;
  readonly #keepaliveMs: number;
  readonly #socket: Socket;
  readonly #outbox: Outbox;
  readonly #messages = new MessageReader("server");
  /** Oldest first, which is the order of the replies. */
  readonly #requests: Request[] = [];
  readonly #listed: AxaChannel[] = [];
  readonly #ended = new AbortController();
  #keepalive: ReturnType<typeof setInterval> | undefined;
  readonly #silence: ReturnType<typeof setTimeout>;
  #silentPeriods = 0;
  #isConnected = false;

  /** `keepaliveMs` is also the time that a silent server has to answer a request. */
  constructor(server: Server, socket: Socket, inbox: Inbox, keepaliveMs: number) {
    this.#server = server;
    this.#name = formatAddress(server.address);
    this.#inbox = inbox;
    this.#keepaliveMs = keepaliveMs;
    this.#socket = socket
      .on("data", (chunk) => this.#receive(chunk))
      .on("error", (error) => this.#failSocket(error))
      .on("close", () => this.close("the server closed the connection"));
    this.#outbox = new Outbox(this.#socket);
    this.#silence = setTimeout(() => this.#noteSilence(), keepaliveMs);
  }

  /** Aborts when the connection ends. */
  get ended(): AbortSignal {
    return this.#ended.signal;
  }

  async logIn(): Promise<void> {
    const { address, login: name } = this.#server;
    // Nothing is written before this, so a key goes only to a server that has been verified.
    const ready = address.transport === "apikey" ? "secureConnect" : "connect";
    await unlessAborted(new Promise((resolve) => this.#socket.once(ready, resolve)), this.ended);
    if (this.failure !== undefined) throw this.failure;
    this.#isConnected = true;
    this.#keepalive = setInterval(() => this.#send({ type: "nop" }), this.#keepaliveMs);
    if (name === undefined) return this.#send({ type: "nop" });
    await this.request({ type: "user", name }, "log in");
  }

  /** Sends a request and waits for its reply. If the server says no, that is a `Refusal`. */
  request(message: Message, purpose: string): Promise<void> {
    if (this.failure !== undefined) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      if (this.#requests.length === 0) this.#silence.refresh();
      this.#requests.push({ op: opOf(message.type), purpose, resolve, reject });
      this.#send(message);
      this.regulate();
    });
  }

  async listChannels(): Promise<AxaChannel[]> {
    const listed = this.request({ type: "getChannels" }, "list the channels");
    // The protocol has no end for a list, but the reply to the next request comes after it.
    this.#probe();
    await listed;
    return this.#listed.splice(0);
  }

  /** Reads from the socket only while the inbox has room. Call it after taking from the inbox. */
  regulate(): void {
    const limit = this.#requests.length > 0 ? MAX_INBOX_SIZE_FOR_REPLY : MAX_INBOX_SIZE;
    if (this.#inbox.size > limit) this.#socket.pause();
    else if (this.#socket.isPaused()) this.#socket.resume();
  }

  /** Ends the connection, and fails the requests that wait. The first cause is the one kept. */
  close(cause: unknown = "the client was closed"): void {
    if (this.failure !== undefined) return;
    const purpose = this.#requests.at(0)?.purpose;
    const doing = !this.#isConnected ? "connect to" : purpose ? `${purpose} at` : "read";
    const action = `${doing} ${this.#name}`;
    const failure = this.failure = cause instanceof IoError ? cause : new IoError(action, cause);
    clearInterval(this.#keepalive);
    clearTimeout(this.#silence);
    this.#socket.destroy();
    for (const request of this.#requests.splice(0)) request.reject(failure);
    this.#ended.abort();
  }

  #failSocket(error: Error): void {
    if (/WRONG_VERSION/.test(errorCode(error) ?? "")) return this.close("it does not speak TLS");
    if (!isCertificateError(error)) return this.close(error);
    const hint = errorCode(error) === "ERR_TLS_CERT_ALTNAME_INVALID"
      ? "connect by a name that it has"
      : "for a private CA, give --tls-ca";
    this.close(
      new Refusal(`trust the certificate of ${this.#name}`, `${describe(error)}; ${hint}`),
    );
  }

  #send(message: Message): void {
    writeMessage(this.#outbox.waiting, message, this.#version);
    this.#outbox.flush();
  }

  /** Asks for something that every server answers, and that changes nothing. */
  #probe(): void {
    this.request({ type: "accounting" }, "get an answer").catch(() => {});
  }

  /** A quiet server need not answer a keepalive, so only an unanswered request shows it dead. */
  #noteSilence(): void {
    if (this.#socket.isPaused()) this.#silentPeriods = 0;
    else if (this.#requests.length > 0 || !this.#isConnected) {
      return this.close(`the server has not answered for ${this.#keepaliveMs / 1000} s`);
    } else if (++this.#silentPeriods > 1) this.#probe();
    this.#silence.refresh();
  }

  #receive(chunk: Uint8Array): void {
    if (this.failure !== undefined) return;
    const messages = this.#messages;
    const inbox = this.#inbox;
    this.#silentPeriods = 0;
    this.#silence.refresh();
    messages.push(chunk);
    // Neighbouring hits are copied as one run.
    let run = messages.start;
    try {
      while (this.failure === undefined && messages.next()) {
        if (belongsInInbox(messages.op)) continue;
        inbox.put(messages.bytes, run, messages.start);
        run = messages.end;
        this.#handle(messages.decode());
      }
    } catch (error) {
      this.close(asDataError(error));
    }
    inbox.put(messages.bytes, run, messages.end);
    this.regulate();
  }

  #handle(message: Message): void {
    switch (message.type) {
      case "hello":
        return this.#negotiate(message);
      case "ok":
        return this.#answered(message.requestOp)?.resolve();
      case "option":
        return this.#answered(opOf("option"))?.resolve();
      case "error":
        return this.#refused(message);
      case "channelList":
        return this.#noteChannel(message);
    }
  }

  #noteChannel({ channel, on, source }: Message<"channelList">): void {
    if (this.#listed.length === MAX_LISTED) throw new DataError("the list of channels has no end");
    this.#listed.push({ channel, on, source: this.#withoutKey(source) });
  }

  #negotiate({ id, minVersion, maxVersion }: Message<"hello">): void {
    const version = Math.min(maxVersion, MAX_VERSION);
    if (version < Math.max(minVersion, MIN_VERSION)) {
      const reason = `it speaks versions ${minVersion} to ${maxVersion} of AXA, ` +
        `and this client ${MIN_VERSION} to ${MAX_VERSION}`;
      return this.close(new Refusal(`talk to ${this.#name}`, reason));
    }
    this.#version = version;
    if (version === 1) return;
    const range = { minVersion: MIN_VERSION, maxVersion: MAX_VERSION };
    this.#send({ type: "hello", id, ...range, text: HELLO_TEXT });
  }

  /** Takes the request that a reply is for. Those before it needed no reply, and are done. */
  #answered(op: number): Request | undefined {
    const place = this.#requests.findIndex((request) => request.op === op);
    const done = this.#requests.splice(0, place + 1);
    const answered = done.pop();
    for (const request of done) request.resolve();
    return answered;
  }

  #refused({ requestOp, text }: Message<"error">): void {
    const words = this.#withoutKey(text);
    const request = this.#answered(requestOp) ?? this.#requests.shift();
    if (request === undefined) return this.close(`the server says: ${words}`);
    request.reject(
      new Refusal(`${request.purpose} at ${this.#name}`, `the server refused: ${words}`),
    );
  }

  /** A server may quote the key back. */
  #withoutKey(text: string): string {
    const { address, login } = this.#server;
    return address.transport === "apikey" ? text.replaceAll(login!, "[key]") : text;
  }
}

/** The runtimes give these OpenSSL's names, such as `CERT_HAS_EXPIRED`. */
function isCertificateError(error: Error): boolean {
  return /CERT|UNABLE_TO_|INVALID_(CA|PURPOSE)|HOSTNAME_MISMATCH/.test(errorCode(error) ?? "");
}
