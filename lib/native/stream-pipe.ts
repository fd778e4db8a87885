import fs from "node:fs";
import type { Duplex } from "node:stream";
import { Bell, unlessAborted } from "../engine/waiting.ts";
import type { Descriptor, Pipe } from "./pipe.ts";

/** A pipe for a runtime without FFI, through the runtime's own streams. */
export class StreamPipe implements Pipe {
  readonly #opening: Promise<Duplex>;
  readonly #isOwn: boolean;
  readonly #change = new Bell();
  #unread: Uint8Array = new Uint8Array(0);

  constructor(descriptor: Descriptor, mode: "r" | "w") {
    const ring = () => this.#change.ring();
    this.#isOwn = descriptor.isOwn;
    this.#opening = openStream(descriptor, mode).then((stream) => {
      if (mode === "r") stream.on("readable", ring).on("end", ring);
      return stream.on("error", ring);
    });
  }

  async read(into: Uint8Array, signal: AbortSignal): Promise<number> {
    const stream = await this.#opening;
    while (this.#unread.length === 0) {
      signal.throwIfAborted();
      if (stream.errored) throw stream.errored;
      if (stream.readableEnded) return 0;
      this.#unread = stream.read() ?? this.#unread;
      if (this.#unread.length === 0) await this.#change.wait(signal);
    }
    const part = this.#unread.subarray(0, into.length);
    into.set(part);
    this.#unread = this.#unread.subarray(part.length);
    return part.length;
  }

  async write(bytes: Uint8Array, signal: AbortSignal): Promise<void> {
    const stream = await this.#opening;
    const written = new Promise<Error | null | undefined>((resolve) =>
      stream.write(bytes, resolve)
    );
    const error = await unlessAborted(written, signal);
    signal.throwIfAborted();
    if (error) throw error;
  }

  close(): void {
    this.#opening.then((stream) => {
      if (this.#isOwn || stream.readable) stream.destroy();
    });
  }
}

/** The runtime puts the flags of its standard streams back when it exits. */
async function openStream({ fd, stats, isOwn }: Descriptor, mode: "r" | "w"): Promise<Duplex> {
  if (!isOwn) return mode === "r" ? process.stdin : process.stdout;
  const [net, tty] = await Promise.all([import("node:net"), import("node:tty")]);
  if (stats.isFIFO()) return new net.Socket({ fd, readable: mode === "r", writable: mode === "w" });
  if (tty.isatty(fd)) return mode === "r" ? new tty.ReadStream(fd) : new tty.WriteStream(fd);
  return (mode === "r" ? fs.createReadStream : fs.createWriteStream)("", {
    fd,
  }) as unknown as Duplex;
}
