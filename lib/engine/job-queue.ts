import type { Pool } from "./pool.ts";
import type { Done, Task } from "./task.ts";

/** An input's jobs on the pool, whose results come out in the order in which they went in. */
export class JobQueue<Args extends object, Result> {
  readonly #pool: Pool;
  readonly #task: Task<Args, Result>;
  readonly #jobs: (Done<Result> | Promise<Done<Result>>)[] = [];

  constructor(pool: Pool, task: Task<Args, Result>) {
    this.#pool = pool;
    this.#task = task;
  }

  get isEmpty(): boolean {
    return this.#jobs.length === 0;
  }

  /** Starts a job on `size` bytes of input. `args` is not needed once this returns. */
  add(args: Args, size: number): void {
    const job = this.#pool.run(this.#task, args, size);
    // A failure is thrown when its turn comes.
    if (job instanceof Promise) job.catch(() => {});
    this.#jobs.push(job);
  }

  /**
   * Yields results while `reading`, the next read of the input, is under way, so that a quiet
   * pipe holds nothing back; then on until there is room for another job. Without `reading` it
   * yields them all. Each result is good until the next is asked for.
   */
  async *results(reading?: Promise<unknown>): AsyncIterable<Done<Result>> {
    const read = reading?.then(() => undefined, () => undefined);
    while (this.#jobs.length > 0) {
      const [job] = this.#jobs;
      const mustWait = read === undefined || this.#jobs.length >= this.#pool.depth;
      const done = await (mustWait ? job : Promise.race([job, read]));
      if (done === undefined) return;
      this.#jobs.shift();
      yield done;
      done.release();
    }
  }
}
