import { MiB } from "../limits.ts";
import { type Batch, COLUMNS, copyRow, Rows } from "../wire/batch.ts";
import type { Output } from "./output.ts";

/** Past this, an input that can wait does. It is enough to keep every thread busy. */
const BACKLOG_FOR_EACH_THREAD = 4 * MiB;
/** Past this, an output drops what an input that cannot wait brings it. */
const MAX_BACKLOG = 32 * MiB;
/** An output that takes this long over one piece is stuck, and not merely slow. */
const STUCK_MS = 2000;

export interface RouterOptions {
  /** Whether every output gets every payload. Otherwise they take turns. */
  readonly mirror?: boolean;
  /** The payloads after which each output is done, or starts a new file. */
  readonly count?: number;
  /** Whether `count` and `interval` start a new file, and do not end the run. */
  readonly continuous?: boolean;
  /** The threads that work for the outputs, whose queues must be long enough to feed them. */
  readonly threads?: number;
}

/** Shares batches out among the outputs. */
export class Router {
  #outputs: readonly Output[];
  readonly #options: RouterOptions;
  readonly #rotate: (output: Output) => void;
  readonly #highWater: number;
  readonly #stripe = new Rows();
  /** The payloads that have been routed, which decides whose turn it is. */
  #routed = 0;

  constructor(
    outputs: readonly Output[],
    options: RouterOptions,
    rotate: (output: Output) => void,
  ) {
    this.#rotate = rotate;
    this.#outputs = outputs;
    this.#options = options;
    this.#highWater = BACKLOG_FOR_EACH_THREAD * Math.min(options.threads ?? 1, 6);
  }

  /** How many more payloads the run may take. */
  get room(): number {
    const { count, continuous, mirror } = this.#options;
    if (this.#outputs.length === 0) return 0;
    if (count === undefined || continuous) return Infinity;
    return Math.max(count * (mirror ? 1 : this.#outputs.length) - this.#routed, 0);
  }

  /** Goes on without an output whose reader has gone away. */
  remove(output: Output): void {
    this.#outputs = this.#outputs.filter((other) => other !== output);
  }

  /** Hands out a batch. With `mayDrop`, an output that is too far behind loses its share. */
  route(batch: Batch, mayDrop: boolean): void {
    const outputs = this.#outputs;
    const isWhole = this.#options.mirror || outputs.length === 1;
    outputs.forEach((output, place) => {
      const share = isWhole ? batch : this.#share(batch, place, outputs.length);
      if (mayDrop && output.backlog > MAX_BACKLOG) output.drop(share.count);
      else this.#write(output, share);
    });
    this.#routed += batch.count;
  }

  /** Counts payloads that will reach no output as dropped. */
  drop(count: number): void {
    for (const output of this.#outputs.slice(0, this.#options.mirror ? undefined : 1)) {
      output.drop(count);
    }
  }

  /**
   * Waits until the outputs have room. With `leaveStuck`, it does not wait for a stuck mirror
   * while another one works: that one then drops.
   */
  async waitForRoom(stop: AbortSignal, leaveStuck: boolean): Promise<void> {
    const isStuck = ({ busySince = Infinity }: Output) => performance.now() - busySince > STUCK_MS;
    while (!stop.aborted) {
      const outputs = this.#outputs;
      const leave = leaveStuck && this.#options.mirror && !outputs.every(isStuck);
      const slow = outputs.find((output) => {
        return output.backlog > this.#highWater && !(leave && isStuck(output));
      });
      if (slow === undefined) return;
      await slow.progress.wait(stop, leaveStuck && outputs.length > 1 ? STUCK_MS / 4 : undefined);
    }
  }

  #share(batch: Batch, place: number, stride: number): Batch {
    const rows = this.#stripe;
    rows.count = 0;
    for (let i = (place + stride - this.#routed % stride) % stride; i < batch.count; i += stride) {
      const row = rows.add();
      copyRow(batch.index, i, rows.index, row / COLUMNS);
    }
    return batch.with(rows.index, rows.count);
  }

  #write(output: Output, batch: Batch): void {
    const { count, continuous } = this.#options;
    if (batch.count === 0) return;
    if (count === undefined || !continuous) return output.write(batch);
    for (let from = 0; from < batch.count;) {
      const to = Math.min(from + count - output.counters.payloads % count, batch.count);
      output.write(batch.slice(from, to));
      if (output.counters.payloads % count === 0) this.#rotate(output);
      from = to;
    }
  }
}
