/** The most lost time that is made up for. A longer burst could overflow the receiver. */
const MAX_CATCH_UP_MS = 10;

/** Spaces datagrams evenly, at a given number a second. */
export class Pace {
  readonly #periodMs: number;
  #due: number | undefined;

  constructor(rate: number) {
    this.#periodMs = 1000 / rate;
  }

  /** Takes the next turn, and returns the milliseconds until it comes. */
  take(now: number = performance.now()): number {
    const due = Math.max(this.#due ?? now, now - MAX_CATCH_UP_MS);
    this.#due = due + this.#periodMs;
    return due - now;
  }
}
