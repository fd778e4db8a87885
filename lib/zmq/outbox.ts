import { Sink } from "../bytes/sink.ts";
import type { OutputCounters } from "../engine/counters.ts";
import type { Piece } from "../engine/output.ts";
import { KiB } from "../limits.ts";
import type { ZmqSocket } from "../native/zmq-socket.ts";

/** A copy of one container, and the payloads that share its fate. */
interface Letter {
  readonly sink: Sink;
  readonly payloads: number;
  readonly counters: OutputCounters;
}

/** The "N" that every unit starts with, and that libzmq clears when it lets go of a message. */
const FIRST_BYTE = 0x4e;
/** Room for any container but one with a single large payload. */
const USUAL_SIZE = 8 * KiB;

/** Memory that libzmq has not let go of. It must outlive the outbox, and must not be reused. */
let orphans: Sink[] = [];

function isHeld(sink: Sink): boolean {
  return sink.bytes[0] === FIRST_BYTE;
}

/**
 * Follows each message through libzmq, whose `send` only queues. A message waits here for room,
 * is lent to libzmq, is let go of, and then counts as written.
 */
export class Outbox {
  /** The bytes of all messages that are not counted yet. */
  size = 0;
  /** There are never more of these than were once on their way together. */
  readonly #spares: Sink[] = [];
  #waiting: Letter[] = [];
  #lent: Letter[] = [];
  /** libzmq has let go of these, but their last bytes may still be in its write buffer. */
  #leaving: Letter[] = [];

  get hasWaiting(): boolean {
    return this.#waiting.length > 0;
  }

  add({ parts: [unit], payloads }: Pick<Piece, "parts" | "payloads">, counters: OutputCounters) {
    const sink = unit.length > USUAL_SIZE
      ? new Sink(unit.length)
      : this.#spares.pop() ?? new Sink(USUAL_SIZE);
    sink.copy(unit);
    this.size += unit.length;
    this.#waiting.push({ sink, payloads, counters });
  }

  /** Lends libzmq the messages that wait, and returns whether it had room for them all. */
  post(socket: ZmqSocket): boolean {
    while (this.hasWaiting) {
      const { sink } = this.#waiting[0];
      if (!socket.lend(sink.bytes, sink.length)) {
        sink.bytes[0] = FIRST_BYTE;
        return false;
      }
      this.#lent.push(this.#waiting.shift()!);
    }
    return true;
  }

  /** Counts what has left as written, but for the messages that reach into the last `unsure` bytes. */
  collect(unsure: number): void {
    let held = 0;
    for (const letter of this.#lent) {
      if (isHeld(letter.sink)) this.#lent[held++] = letter;
      else this.#leaving.push(letter);
    }
    this.#lent.length = held;
    let sure = this.#leaving.length;
    for (let bytes = 0; sure > 0 && bytes < unsure;) bytes += this.#leaving[--sure].sink.length;
    for (const { sink, payloads, counters } of this.#leaving.splice(0, sure)) {
      counters.written += payloads;
      counters.bytes += sink.length;
      this.#discard(sink);
    }
  }

  /** Makes the messages that libzmq holds wait again. Call it before libzmq throws them away. */
  recall(): void {
    const [lent, later] = [this.#lent, this.#waiting];
    this.#waiting = [];
    this.release();
    for (const { sink, payloads, counters } of lent) {
      this.size -= sink.length;
      this.add({ parts: [sink.written()], payloads }, counters);
      this.#waiting.at(-1)!.sink.bytes[0] = FIRST_BYTE;
    }
    this.#waiting.push(...later);
  }

  /** Counts the messages that wait as dropped, for want of a subscriber. */
  dropUnheard(): void {
    for (const { sink, payloads, counters } of this.#waiting.splice(0)) {
      counters.dropped += payloads;
      counters.unheard += payloads;
      this.#discard(sink);
    }
  }

  /** Stops following the messages that libzmq holds, and leaves them uncounted. */
  release(): void {
    orphans = [...orphans, ...this.#lent.map(({ sink }) => sink)].filter(isHeld);
    this.#lent = [];
  }

  #discard(sink: Sink): void {
    this.size -= sink.length;
    sink.length = 0;
    if (sink.bytes.length === USUAL_SIZE) this.#spares.push(sink);
  }
}
