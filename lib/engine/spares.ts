import { Sink } from "../bytes/sink.ts";
import { MiB } from "../limits.ts";

const MAX_SPARES = 256;
const MAX_SPARE_MEMORY = 48 * MiB;

/** Sinks to use again. Touching fresh memory costs more than most of the work done in it. */
export class Spares {
  readonly #sinks: Sink[] = [];
  readonly #shared: boolean;
  #memory = 0;

  /** `shared` sinks can be read and written by worker threads. */
  constructor(shared = false) {
    this.#shared = shared;
  }

  /** An empty sink. */
  take(): Sink {
    const sink = this.#sinks.pop();
    if (sink === undefined) return new Sink(this.#shared ? new SharedArrayBuffer(256) : 256);
    this.#memory -= sink.bytes.length;
    sink.length = 0;
    return sink;
  }

  give(sink: Sink): void {
    const memory = this.#memory + sink.bytes.length;
    if (this.#sinks.length === MAX_SPARES || memory > MAX_SPARE_MEMORY) return;
    this.#memory = memory;
    this.#sinks.push(sink);
  }
}
