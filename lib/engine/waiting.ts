/** Lets timers, signals and sockets have their turn. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** What `work` gives, or `undefined` as soon as `signal` aborts. The work itself goes on. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const abort = () => resolve(undefined);
    if (signal.aborted) abort();
    else signal.addEventListener("abort", abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

/** Waits this long, or until `signal` aborts. */
export async function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  await unlessAborted(new Promise((resolve) => timer = setTimeout(resolve, milliseconds)), signal);
  clearTimeout(timer);
}

/** Wakes whoever waits for something to change. A ring that nobody waits for is forgotten. */
export class Bell {
  readonly #waiters = new Set<() => void>();

  ring(): void {
    if (this.#waiters.size > 0) { for (const wake of this.#waiters) wake(); }
  }

  /** Waits for the next ring, for `signal` to abort, or for the time to pass. */
  wait(signal?: AbortSignal, milliseconds?: number): Promise<void> {
    if (signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = () => {
        this.#waiters.delete(wake);
        signal?.removeEventListener("abort", wake);
        clearTimeout(timer);
        resolve();
      };
      const timer = milliseconds === undefined ? undefined : setTimeout(wake, milliseconds);
      signal?.addEventListener("abort", wake);
      this.#waiters.add(wake);
    });
  }
}
