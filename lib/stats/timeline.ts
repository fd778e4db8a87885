/** The most buckets, which is also the width of the chart. */
export const MAX_BUCKETS = 60;

const MINUTE = 60;
const HOUR = 3600;
/** Each is a multiple of the one before, so that buckets merge exactly. After a day, they double. */
// deno-fmt-ignore
const WIDTHS = [
  1, 5, 10, 30, MINUTE, 5 * MINUTE, 10 * MINUTE, 30 * MINUTE,
  HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, 24 * HOUR,
];

/** Counts moments, in any order, in buckets that widen as the time span grows. */
export class Timeline {
  /** The seconds in a bucket. */
  width = 1;
  #first = Infinity;
  #last = -Infinity;
  /** By the bucket's number, counted from 1970, modulo `MAX_BUCKETS`. */
  #counts = new Float64Array(MAX_BUCKETS);

  add(seconds: number): void {
    if (seconds < this.#first || seconds > this.#last) this.#extendTo(seconds);
    this.#counts[slotOf(Math.floor(seconds / this.width))]++;
  }

  /** Every bucket from the first to the last, with the second at which it starts. */
  buckets(): { start: number; count: number }[] {
    const first = Math.floor(this.#first / this.width);
    return Array.from({ length: this.#bucketsIn(this.#first, this.#last) }, (_, n) => {
      return { start: (first + n) * this.width, count: this.#counts[slotOf(first + n)] };
    });
  }

  #bucketsIn(first: number, last: number): number {
    return Math.floor(last / this.width) - Math.floor(first / this.width) + 1;
  }

  #extendTo(seconds: number): void {
    const first = Math.min(this.#first, seconds);
    const last = Math.max(this.#last, seconds);
    while (this.#bucketsIn(first, last) > MAX_BUCKETS) {
      const narrow = this.buckets();
      this.width = WIDTHS.find((width) => width > this.width) ?? this.width * 2;
      this.#counts.fill(0);
      for (const { start, count } of narrow) {
        this.#counts[slotOf(Math.floor(start / this.width))] += count;
      }
    }
    this.#first = first;
    this.#last = last;
  }
}

function slotOf(bucket: number): number {
  return (bucket % MAX_BUCKETS + MAX_BUCKETS) % MAX_BUCKETS;
}
