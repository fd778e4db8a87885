import { Buffer } from "node:buffer";
import { IoError } from "../errors.ts";
import { addressOf, cString, errno, type Pointer, readCString, systemError } from "./ffi.ts";
import { EAGAIN, EINTR, libcFunctions } from "./libc.ts";
import { libzmq } from "./libzmq.ts";
import { waitFor } from "./ready.ts";

const TYPES = { PAIR: 0, SUB: 2, REP: 4, PULL: 7, PUSH: 8, XPUB: 9 };
const OPTIONS = {
  SUBSCRIBE: 6,
  RCVMORE: 13,
  FD: 14,
  EVENTS: 15,
  LINGER: 17,
  MAXMSGSIZE: 22,
  SNDHWM: 23,
  RCVHWM: 24,
  TCP_KEEPALIVE: 34,
  TCP_KEEPALIVE_CNT: 35,
  TCP_KEEPALIVE_IDLE: 36,
  TCP_KEEPALIVE_INTVL: 37,
  IMMEDIATE: 39,
  IPV6: 42,
  CURVE_SERVER: 47,
  CURVE_PUBLICKEY: 48,
  CURVE_SECRETKEY: 49,
  CURVE_SERVERKEY: 50,
  ZAP_DOMAIN: 55,
  XPUB_NODROP: 69,
  ZAP_ENFORCE_DOMAIN: 93,
  IN_BATCH_SIZE: 101,
  OUT_BATCH_SIZE: 102,
};
const [DONTWAIT, SNDMORE] = [1, 2];
const POLLIN = 1;
/** libzmq numbers its own errors from here. */
const FIRST_ZMQ_ERROR = 156_384_712;
/** Events of this version name both ends of a connection. */
const MONITOR_VERSION = 2;
/** Control frames are short, and a longer one is cut. */
const MAX_FRAME_SIZE = 512;

export type SocketType = keyof typeof TYPES;
/** A bigint is for an option of 64 bits. */
export type SocketOptions = { readonly [Name in keyof typeof OPTIONS]?: number | bigint | string };

const libc = libcFunctions({ dlsym: [["pointer", "buffer"], "pointer"] });
const integer = new Int32Array(1);
const integerSize = new BigUint64Array([4n]);
const frame = new Uint8Array(MAX_FRAME_SIZE);
/** A `zmq_msg_t`. */
const message = new BigUint64Array(8);
/** One serves the whole thread. It is never ended, because ending one blocks. */
let context: Pointer | undefined;
let bzero: Pointer | undefined;
let monitors = 0;

/** A libzmq socket on which no call blocks. A failure is an `IoError`. */
export class ZmqSocket {
  readonly #zmq = libzmq();
  readonly #name: string;
  readonly #handle: Pointer;

  constructor(type: SocketType, name: string) {
    this.#name = name;
    this.#handle = this.#zmq.zmq_socket(context ??= this.#zmq.zmq_ctx_new(), TYPES[type]);
    if (this.#handle === 0) throw this.#failure("open");
    this.set({ LINGER: 0 });
  }

  set(options: SocketOptions): void {
    for (const [name, value] of Object.entries(options)) {
      const data = typeof value === "string"
        ? Buffer.from(value)
        : typeof value === "bigint"
        ? BigInt64Array.of(value)
        : Int32Array.of(value);
      const option = OPTIONS[name as keyof typeof OPTIONS];
      const result = this.#zmq.zmq_setsockopt(this.#handle, option, data, data.byteLength);
      if (result < 0) throw this.#failure(`set ${name} on`);
    }
  }

  bind(endpoint: string): void {
    if (this.#zmq.zmq_bind(this.#handle, cString(endpoint)) < 0) throw this.#failure("listen on");
  }

  connect(endpoint: string): void {
    const result = this.#zmq.zmq_connect(this.#handle, cString(endpoint));
    if (result < 0) throw this.#failure("connect to");
  }

  /** Forgets an endpoint, if libzmq has not already. */
  disconnect(endpoint: string): void {
    this.#zmq.zmq_disconnect(this.#handle, cString(endpoint));
  }

  /** A socket that receives this one's `events`, a mask. */
  monitor(events: number): ZmqSocket {
    const endpoint = `inproc://monitor-${monitors++}`;
    const result = this.#zmq
      .zmq_socket_monitor_versioned(this.#handle, cString(endpoint), events, MONITOR_VERSION, 0);
    if (result < 0) throw this.#failure("monitor");
    const reader = new ZmqSocket("PAIR", this.#name);
    // libzmq's own thread would block on a full queue of events.
    reader.set({ RCVHWM: 0 });
    reader.connect(endpoint);
    return reader;
  }

  /** Copies the next frame, and returns its size, which may be more than fitted; -1 if none. */
  receive(into: Uint8Array): number {
    const size = this.#zmq.zmq_recv(this.#handle, into, into.length, DONTWAIT);
    if (size < 0 && !isTransient()) throw this.#failure("read");
    return size;
  }

  /** The frames of the next control message, if one is waiting. */
  receiveFrames(): Buffer[] | undefined {
    const frames = [];
    do {
      const size = this.receive(frame);
      if (size < 0) return undefined;
      frames.push(Buffer.from(frame.subarray(0, size)));
    } while (this.#get("RCVMORE"));
    return frames;
  }

  sendFrames(frames: readonly Uint8Array[]): void {
    frames.forEach((bytes, i) => {
      const flags = i < frames.length - 1 ? DONTWAIT | SNDMORE : DONTWAIT;
      const result = this.#zmq.zmq_send(this.#handle, bytes, bytes.length, flags);
      if (result < 0) throw this.#failure("write");
    });
  }

  /**
   * Queues a message without a copy, or returns false if there is no room. When libzmq has done
   * with it, either way, its first byte becomes 0. Until then the caller must keep it unchanged.
   */
  lend(bytes: Uint8Array, size: number): boolean {
    // libzmq calls `free(data, hint)` on its own thread, where only C can run: `bzero(data, 1)`.
    bzero ??= libc().dlsym(0, cString("bzero"));
    this.#zmq.zmq_msg_init_data(message, addressOf(bytes), size, bzero, 1);
    if (this.#zmq.zmq_msg_send(message, this.#handle, DONTWAIT) >= 0) return true;
    const failure = isTransient() ? undefined : this.#failure("write");
    this.#zmq.zmq_msg_close(message);
    if (failure !== undefined) throw failure;
    return false;
  }

  /** Takes in what libzmq's thread has told the socket, and says whether a message is waiting. */
  refresh(): boolean {
    return (this.#get("EVENTS") & POLLIN) !== 0;
  }

  /** Waits until a message may have come. */
  async wait(signal?: AbortSignal, timeoutMs?: number): Promise<void> {
    // The descriptor only signals changes since the last refresh.
    if (!this.refresh()) await waitFor(this.#get("FD"), "read", signal, timeoutMs);
  }

  /** Starts to close, and discards what is queued. */
  close(): void {
    this.#zmq.zmq_close(this.#handle);
  }

  #get(option: keyof typeof OPTIONS): number {
    while (this.#zmq.zmq_getsockopt(this.#handle, OPTIONS[option], integer, integerSize) < 0) {
      if (errno() !== EINTR) throw this.#failure("query");
    }
    return integer[0];
  }

  #failure(action: string): IoError {
    const number = errno();
    const isOwn = number >= FIRST_ZMQ_ERROR;
    const cause = isOwn ? readCString(this.#zmq.zmq_strerror(number)) : systemError(number);
    return new IoError(`${action} ${this.#name}`, cause);
  }
}

function isTransient(): boolean {
  return errno() === EAGAIN || errno() === EINTR;
}
