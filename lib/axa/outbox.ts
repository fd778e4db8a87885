import type { Socket } from "node:net";
import { Sink } from "../bytes/sink.ts";
import { MiB } from "../limits.ts";

/** A buffer that a burst has made larger than this is let go once the burst is over. */
const KEPT_SIZE = 4 * MiB;

/**
 * What is on its way to a peer. One buffer is with the socket while the other fills, so there is
 * one write at a time, however many messages wait, and the memory is used again.
 */
export class Outbox {
  /** Write messages here, then call `flush`. */
  waiting: Sink = new Sink();
  #writing = new Sink();
  readonly #socket: Socket;
  readonly #onWritten: () => void;

  /** `onWritten` hears of each finished write, and may add to what goes out next. */
  constructor(socket: Socket, onWritten: () => void = () => {}) {
    this.#socket = socket;
    this.#onWritten = onWritten;
  }

  /** The bytes that the socket has yet to take. */
  get backlog(): number {
    return this.waiting.length + this.#writing.length;
  }

  flush(): void {
    if (this.#writing.length > 0 || this.waiting.length === 0 || !this.#socket.writable) return;
    [this.#writing, this.waiting] = [this.waiting, this.#writing];
    this.#socket.write(this.#writing.written(), this.#finishWrite);
  }

  readonly #finishWrite = (error?: Error | null): void => {
    // The socket's owner hears of a failure from the socket.
    if (error) return;
    const isOversized = this.#writing.bytes.length > Math.max(KEPT_SIZE, 8 * this.#writing.length);
    if (isOversized) this.#writing = new Sink();
    this.#writing.length = 0;
    this.#onWritten();
    this.flush();
  };
}
