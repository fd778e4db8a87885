// `inflateSync` returns each result in fresh memory, which takes as long to touch as the data takes
// to inflate. The handle inside a zlib stream writes into ours. Node, Bun and Deno all have it.
import type { Sink } from "../bytes/sink.ts";

const Z_FINISH = 4;

interface Stream {
  readonly _handle: {
    onerror(message: string): void;
    reset(): void;
    writeSync(
      flush: number,
      ...inputThenOutput: [Uint8Array, number, number, Uint8Array, number, number]
    ): void;
  };
  /** The room that is left in the output, and the input that is left. */
  readonly _writeState: Uint32Array;
}

/** One direction of zlib, used again for each whole stream. */
export class Zlib {
  readonly #open: () => unknown;
  #stream: Stream | undefined;
  #failure: string | undefined;

  /** Loading `node:zlib` takes a fifth of the start-up time, so `open` runs on first use. */
  constructor(open: (zlib: typeof import("node:zlib")) => unknown) {
    this.#open = () => open(process.getBuiltinModule("node:zlib"));
  }

  /** Appends at most `room` bytes of what `input` becomes. Returns zlib's complaint, if any. */
  run(out: Sink, input: Uint8Array, room: number): string | undefined {
    const { _handle: handle, _writeState: left } = this.#stream ??= this.#open() as Stream;
    this.#failure = undefined;
    handle.onerror = (message) => this.#failure = message;
    handle.writeSync(Z_FINISH, input, 0, input.length, out.reserve(room), out.length, room);
    if (this.#failure === undefined) out.length += room - left[0];
    handle.reset();
    return this.#failure;
  }
}
