import type { Input } from "./input.ts";
import type { Output } from "./output.ts";

const PERIOD_MS = 1000;

/** Tells the inputs that want to know, such as Kafka's, when their records are safely written. */
export class Checkpoints {
  readonly #inputs: readonly Input[];
  readonly #outputs: readonly Output[];
  readonly #onFailure: (error: unknown) => void;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #running: Promise<void> = Promise.resolve();
  #ended = false;

  constructor(
    inputs: readonly Input[],
    outputs: readonly Output[],
    onFailure: (error: unknown) => void,
  ) {
    this.#inputs = inputs.filter((input) => input.checkpoint !== undefined);
    this.#outputs = outputs;
    this.#onFailure = onFailure;
  }

  /** Arranges a checkpoint soon, unless one is arranged already. */
  schedule(): void {
    if (this.#inputs.length === 0 || this.#ended) return;
    this.#timer ??= setTimeout(() => {
      this.#running = this.#running.then(() => this.#take()).catch(this.#onFailure);
    }, PERIOD_MS);
  }

  /** Takes the last checkpoint, around the closing of the outputs. */
  async finish(closeOutputs: () => Promise<unknown>): Promise<void> {
    this.#ended = true;
    clearTimeout(this.#timer);
    const syncing = this.#inputs.length > 0 ? this.#outputs.map((output) => output.sync()) : [];
    await closeOutputs();
    await Promise.all([this.#running, ...syncing]);
    await this.#commit(this.#mark());
  }

  async #take(): Promise<void> {
    this.#timer = undefined;
    if (this.#ended) return;
    const commits = this.#mark();
    await Promise.all(this.#outputs.map((output) => output.sync()));
    // A sync also returns when its output is given up, and then `finish` has the last word.
    if (!this.#ended) await this.#commit(commits);
  }

  #mark(): (() => Promise<void>)[] {
    return this.#inputs.map((input) => input.checkpoint!());
  }

  /** After any loss nothing more is acknowledged, so that the next run reads those records again. */
  async #commit(commits: (() => Promise<void>)[]): Promise<void> {
    const lostAny = this.#outputs.some((output) =>
      output.hasDropped || output.failure !== undefined
    );
    if (!lostAny) await Promise.all(commits.map((commit) => commit()));
  }
}
