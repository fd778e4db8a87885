import type { ByteReader } from "../bytes/byte-reader.ts";
import { asBuffer, Sink } from "../bytes/sink.ts";
import type { Context } from "../engine/context.ts";
import type { InputLog } from "../engine/input.ts";
import { JobQueue } from "../engine/job-queue.ts";
import type { Task } from "../engine/task.ts";
import { nextTurn } from "../engine/waiting.ts";
import { asDataError } from "../errors.ts";
import { MiB } from "../limits.ts";
import { Batch, Rows } from "../wire/batch.ts";
import { readContainer } from "../wire/container-reader.ts";
import { readFragment } from "../wire/fragments.ts";
import { FRAGMENT_FLAG, type Header, HEADER_SIZE, readHeader, ZLIB_FLAG } from "../wire/unit.ts";
import { inflateBody } from "../wire/zlib.ts";
import { UnitLedger } from "./unit-decoder.ts";

interface Inflated {
  readonly offset: number;
  readonly failure?: string;
}

export const inflateTask: Task<{ body: Uint8Array; offset: number }, Inflated> = {
  name: "inflate",
  worthAWorker: 96 * MiB,
  run({ body, offset }, out) {
    try {
      inflateBody(out, body);
      return { offset };
    } catch (error) {
      return { offset, failure: asDataError(error).reason };
    }
  },
};

/** Reads units that lie end to end, as in a file. After damage it goes on at the next unit. */
export function readUnits(reader: ByteReader, log: InputLog, context: Context) {
  return new UnitStream(reader, log, context).batches();
}

const REREAD_FACTOR = 8;
/** Damage yields no batch, so the reader itself must give signals and timers their turn. */
const STEPS_IN_A_TURN = 1024;

class UnitStream {
  readonly #reader: ByteReader;
  readonly #log: InputLog;
  readonly #ledger: UnitLedger;
  readonly #inflating: JobQueue<{ body: Uint8Array; offset: number }, Inflated>;
  readonly #rows = new Rows();
  /** Whether damage has been reported that the bytes at the reader still belong to. */
  #lost = false;
  /** The bytes of suspect units that turned out to be damaged. */
  #readInVain = 0;
  #steps = 0;
  readonly #scratch = new Sink();

  constructor(reader: ByteReader, log: InputLog, { pool }: Context) {
    this.#reader = reader;
    this.#log = log;
    this.#ledger = new UnitLedger(log);
    this.#inflating = new JobQueue(pool, inflateTask);
  }

  async *batches(): AsyncIterable<Batch> {
    const reader = this.#reader;
    for (;;) {
      const reading = this.#findUnit();
      if (!this.#inflating.isEmpty) yield* this.#inflated(reading);
      const header = await reading;
      if (header === undefined) break;
      const { offset } = reader;
      const end = reader.start + header.size + header.bodySize;
      const body = this.#takeBody(header, end);
      if (body === undefined) continue;
      if (header.flags & ZLIB_FLAG) {
        this.#inflating.add({ body, offset }, body.length);
        continue;
      }
      if (!this.#inflating.isEmpty) yield* this.#inflated();
      yield this.#index(body, header.flags, offset);
    }
    yield* this.#inflated();
    this.#ledger.fragments.finish();
  }

  /** Brings the next whole unit to the start of the reader's window. */
  async #findUnit(): Promise<Header | undefined> {
    const reader = this.#reader;
    for (;;) {
      if (++this.#steps % STEPS_IN_A_TURN === 0) await nextTurn();
      if (reader.available < HEADER_SIZE) await reader.fill(HEADER_SIZE);
      if (reader.available === 0) return undefined;
      let header;
      try {
        header = readHeader(reader.bytes, reader.start, reader.end);
      } catch (error) {
        this.#skipDamage(asDataError(error).reason);
        continue;
      }
      const size = header.size + header.bodySize;
      if (reader.available < size && !await reader.fill(size)) {
        this.#skipDamage(`a unit is cut short: ${reader.available} of its ${size} bytes are there`);
      } else if (this.#runsIntoNextUnit(header)) {
        this.#skipDamage(`a unit of ${size} bytes is cut short by the next unit`);
      } else {
        this.#lost = false;
        return header;
      }
    }
  }

  /**
   * Whether a unit's length takes in the start of another, as when a file that was cut short has
   * more added to it. Payloads may hold any bytes, so a header inside counts only if the unit
   * does not read.
   */
  #runsIntoNextUnit({ flags, size, bodySize }: Header): boolean {
    const { bytes, start, end } = this.#reader;
    const unitEnd = start + size + bodySize;
    const inside = holdsHeader(bytes, start + 1, Math.min(unitEnd + HEADER_SIZE, end), unitEnd);
    if (!inside) return false;
    // False headers inside one another would have the same bytes read again for each.
    if (this.#readInVain > this.#reader.offset * REREAD_FACTOR) return true;
    const body = bytes.subarray(start + size, unitEnd);
    if (isFlawless(body, flags, this.#scratch)) return false;
    this.#readInVain += bodySize;
    return true;
  }

  /** Reports the damage at the reader once, and moves on to where a unit could start. */
  #skipDamage(reason: string): void {
    const reader = this.#reader;
    if (!this.#lost) this.#log.reject("badUnits", reason, { offset: reader.offset });
    this.#lost = true;
    const next = asBuffer(reader.bytes, reader.start + 1, reader.end).indexOf("NMSG");
    // The window may end inside a magic.
    reader.start += next >= 0 ? next + 1 : Math.max(1, reader.available - 3);
  }

  /** Steps over the unit. Returns its container's body, unless fragments of that are still due. */
  #takeBody({ flags, size }: Header, end: number): Uint8Array | undefined {
    const reader = this.#reader;
    const { offset } = reader;
    const body = reader.bytes.subarray(reader.start + size, end);
    reader.start = end;
    if (!(flags & FRAGMENT_FLAG)) return body;
    try {
      return this.#ledger.fragments.add(body, "", offset);
    } catch (error) {
      this.#log.reject("badUnits", asDataError(error).reason, { offset });
      return undefined;
    }
  }

  async *#inflated(reading?: Promise<unknown>): AsyncIterable<Batch> {
    for await (const { bytes, result: { offset, failure } } of this.#inflating.results(reading)) {
      if (failure === undefined) yield this.#index(bytes, ZLIB_FLAG, offset);
      else this.#log.reject("badUnits", failure, { offset });
    }
  }

  #index(body: Uint8Array, flags: number, offset: number): Batch {
    const rows = this.#rows;
    rows.count = 0;
    this.#ledger.note(readContainer(body, 0, body.length, rows), flags, body.length, "", offset);
    return new Batch(body, rows.index, rows.count, { input: this.#log.name, offset });
  }
}

/** Whether something like a unit's header starts before `limit`. */
function holdsHeader(bytes: Uint8Array, start: number, end: number, limit: number): boolean {
  const window = asBuffer(bytes, start, end);
  for (let at = -1; (at = window.indexOf("NMSG", at + 1)) >= 0 && start + at < limit;) {
    if (window[at + 4] <= (ZLIB_FLAG | FRAGMENT_FLAG) && window[at + 5] <= 2) return true;
  }
  return false;
}

function isFlawless(body: Uint8Array, flags: number, scratch: Sink): boolean {
  scratch.length = 0;
  try {
    if (flags & FRAGMENT_FLAG) return readFragment(body).crc !== undefined;
    if (flags & ZLIB_FLAG) {
      inflateBody(scratch, body);
      return true;
    }
    const found = readContainer(body, 0, body.length, new Rows());
    return found.damage === undefined && found.crcFailures + found.badPayloads === 0 &&
      !found.hasUnknownFields;
  } catch (error) {
    asDataError(error);
    return false;
  }
}
