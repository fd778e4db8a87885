import { checked, libcFunctions, O_CLOEXEC } from "./libc.ts";

/** As `poll` and `epoll` both number them. Errors and hang-ups are reported without asking. */
export const EVENTS = { read: 1, write: 4 } as const;

const ONE_SHOT = 1 << 30;
const [ADD, MODIFY] = [1, 3];
/** `struct epoll_event` in 32-bit words: it is packed on x64 only. */
const [EVENT_WORDS, DATA_WORD] = process.arch === "x64" ? [3, 1] : [4, 2];
const MAX_EVENTS = 64;

const libc = libcFunctions({
  epoll_create1: [["i32"], "i32"],
  epoll_ctl: [["i32", "i32", "i32", "buffer"], "i32"],
  epoll_wait: [["i32", "buffer", "i32", "i32"], "i32"],
});
const events = new Int32Array(EVENT_WORDS * MAX_EVENTS);

export function createEpoll(): number {
  return checked(libc().epoll_create1(O_CLOEXEC), "create an epoll set");
}

/** Asks to be told once, when `fd` has one of the `wanted` events. */
export function arm(epoll: number, fd: number, wanted: number): void {
  events[0] = wanted | ONE_SHOT;
  events[DATA_WORD] = fd;
  if (libc().epoll_ctl(epoll, MODIFY, fd, events) === 0) return;
  checked(libc().epoll_ctl(epoll, ADD, fd, events), `watch descriptor ${fd}`);
}

/** Blocks until some descriptors are ready, and returns them. A signal makes it return none. */
export function awaitEvents(epoll: number): number[] {
  const count = libc().epoll_wait(epoll, events, MAX_EVENTS, -1);
  return Array.from({ length: count }, (_, i) => events[i * EVENT_WORDS + DATA_WORD]);
}
