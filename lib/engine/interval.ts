/** The longest wait that a timer takes as it is meant. It also bounds the harm of a clock step. */
const MAX_WAIT_MS = 60_000;

/**
 * Calls `tick` whenever the clock reaches a multiple of `seconds`, or with `randomize` a fixed
 * random number of seconds past one. Returns the function that stops it.
 */
export function onClockBoundary(seconds: number, randomize: boolean, tick: () => void): () => void {
  const offset = randomize ? Math.floor(Math.random() * seconds) * 1000 : 0;
  const period = seconds * 1000;
  const periodOf = (time: number) => Math.floor((time - offset) / period);
  let current = periodOf(Date.now());
  let timer: ReturnType<typeof setTimeout>;

  function check(): void {
    const now = Date.now();
    const hasPassed = periodOf(now) > current;
    current = periodOf(now);
    timer = setTimeout(check, Math.min((current + 1) * period + offset - now, MAX_WAIT_MS));
    if (hasPassed) tick();
  }

  check();
  return () => clearTimeout(timer);
}
