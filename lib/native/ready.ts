// Waits on descriptors that the runtime's event loop does not know. One thread of our own blocks
// in `epoll_wait` for all of them, since a few blocking calls would use up the runtime's pool.
import { arm, createEpoll, EVENTS } from "./epoll.ts";
import { checked, libcFunctions, O_CLOEXEC } from "./libc.ts";
import { startWorker } from "./worker.ts";

export type Direction = keyof typeof EVENTS;

interface Waiter {
  readonly events: number;
  wake(isReady: boolean): void;
}

const libc = libcFunctions({
  poll: [["buffer", "i64", "i32"], "i32"],
  eventfd: [["u32", "i32"], "i32"],
  eventfd_write: [["i32", "i64"], "i32"],
});
/** A `struct pollfd`. */
const request = new Int32Array(2);
let watcher: Watcher | undefined;

/** Whether `fd` is ready, has failed or has hung up. Blocks this thread for up to `blockMs`. */
export function isReady(fd: number, direction: Direction, blockMs = 0): boolean {
  request[0] = fd;
  request[1] = EVENTS[direction];
  return libc().poll(request, 1, blockMs) > 0;
}

/**
 * Resolves to true once `fd` may be ready, or to false when `signal` aborts or the time is up.
 * Like `poll`, it can wake early: try the call, and wait again. Close `fd` only after the wait.
 */
export function waitFor(
  fd: number,
  direction: Direction,
  signal?: AbortSignal,
  timeoutMs?: number,
): Promise<boolean> {
  if (signal?.aborted) return Promise.resolve(false);
  return new Promise((resolve) => {
    const waiter: Waiter = {
      events: EVENTS[direction],
      wake(isReady) {
        watcher!.remove(fd, waiter);
        signal?.removeEventListener("abort", giveUp);
        clearTimeout(timer);
        resolve(isReady);
      },
    };
    const giveUp = () => waiter.wake(false);
    (watcher ??= new Watcher()).add(fd, waiter);
    const timer = timeoutMs === undefined ? undefined : setTimeout(giveUp, timeoutMs);
    signal?.addEventListener("abort", giveUp);
  });
}

/** The thread, and who waits for what. It keeps the process alive only while someone waits. */
class Watcher {
  readonly #epoll = createEpoll();
  readonly #waiters = new Map<number, Set<Waiter>>();
  readonly #thread;

  constructor() {
    const quit = checked(libc().eventfd(0, O_CLOEXEC), "create an eventfd");
    arm(this.#epoll, quit, EVENTS.read);
    // A runtime cannot end a thread that is inside a C call.
    process.on("exit", () => libc().eventfd_write(quit, 1));
    this.#thread = startWorker("lib/native/ready-worker", { epoll: this.#epoll, quit });
    this.#thread.on("message", (fd: number) => {
      for (const waiter of this.#waiters.get(fd) ?? []) waiter.wake(true);
    });
    this.#thread.unref();
  }

  add(fd: number, waiter: Waiter): void {
    const waiters = this.#waiters.get(fd) ?? new Set();
    let { events } = waiter;
    for (const other of waiters) events |= other.events;
    arm(this.#epoll, fd, events);
    if (this.#waiters.size === 0) this.#thread.ref();
    this.#waiters.set(fd, waiters.add(waiter));
  }

  remove(fd: number, waiter: Waiter): void {
    const waiters = this.#waiters.get(fd)!;
    waiters.delete(waiter);
    if (waiters.size === 0) this.#waiters.delete(fd);
    if (this.#waiters.size === 0) this.#thread.unref();
  }
}
