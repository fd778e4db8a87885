import { MAX_SENDERS } from "../limits.ts";
import type { Sequence } from "./container-reader.ts";

/** A larger jump is a sender that started again, not a loss. */
const MAX_GAP = 1_048_576;
const SENDER_LIFETIME_MS = 120_000;
/** How far back a container can come late, or twice, and be known for what it is. */
const LATE_WINDOW = 32;
/** Finding the oldest entry of a Map steps over all that were deleted, so many go at once. */
const EVICTION_COUNT = 1024;

interface Stream {
  readonly key: string;
  readonly sender: string;
  readonly idLow: number;
  readonly idHigh: number;
  expected: number;
  seenAt: number;
}

/** Follows each sender's sequence numbers, to count the containers that never came. */
export class SequenceTracker {
  /** The sender that has been silent the longest is first. */
  readonly #streams = new Map<string, Stream>();
  #latest: Stream | undefined;

  get size(): number {
    return this.#streams.size;
  }

  /** Notes a container, and returns how many are missing before it. */
  note(sender: string, sequence: Sequence, now: number = performance.now()): number {
    const stream = this.#find(sender, sequence, now);
    const forgotten = now - stream.seenAt > SENDER_LIFETIME_MS;
    const gap = sequence.number - stream.expected >>> 0;
    stream.seenAt = now;
    // Stepping back for a late container would count the ones after it as lost, too.
    if (!forgotten && gap >= 2 ** 32 - LATE_WINDOW) return 0;
    stream.expected = sequence.number + 1 >>> 0;
    return forgotten || gap > MAX_GAP ? 0 : gap;
  }

  #find(sender: string, { number, idLow, idHigh }: Sequence, now: number): Stream {
    const latest = this.#latest;
    if (latest?.idLow === idLow && latest.idHigh === idHigh && latest.sender === sender) {
      return latest;
    }
    const key = `${sender} ${idHigh} ${idLow}`;
    const stream = this.#streams.get(key) ??
      { key, sender, idLow, idHigh, expected: number, seenAt: now };
    this.#streams.delete(key);
    if (this.#streams.size === MAX_SENDERS) this.#makeRoom();
    this.#streams.set(key, stream);
    return this.#latest = stream;
  }

  #makeRoom(): void {
    for (const oldest of this.#streams.keys()) {
      if (this.#streams.size === MAX_SENDERS - EVICTION_COUNT) break;
      this.#streams.delete(oldest);
    }
  }
}
