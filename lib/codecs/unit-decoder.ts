import { readUint16, type Sink } from "../bytes/sink.ts";
import type { InputLog } from "../engine/input.ts";
import { asDataError, DataError } from "../errors.ts";
import { KiB } from "../limits.ts";
import type { Batch } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";
import { type Findings, readContainer } from "../wire/container-reader.ts";
import { Reassembler } from "../wire/fragments.ts";
import { SequenceTracker } from "../wire/sequences.ts";
import { FRAGMENT_FLAG, readHeader, ZLIB_FLAG } from "../wire/unit.ts";
import { inflateBody } from "../wire/zlib.ts";

/** A batch of this size is still in the processor's cache when it is written out. */
const BATCH_SIZE = 256 * KiB;
/** The first two bytes of a zlib stream at the default level. */
const ZLIB_HEADER = 0x789c;

/** What every NMSG input does with its units: joins fragments, follows sequences, and counts. */
export class UnitLedger {
  readonly fragments: Reassembler;
  readonly #sequences = new SequenceTracker();
  readonly #log: InputLog;

  constructor(log: InputLog) {
    this.#log = log;
    this.fragments = new Reassembler((reason, offset) => {
      log.reject("expiredFragments", reason, { offset });
    });
  }

  /** Counts a container of `size` bytes, and reports what was wrong in it. */
  note(findings: Findings, flags: number, size: number, sender?: string, offset?: number): void {
    const log = this.#log;
    const { counters } = log;
    const { damage, sequence, crcFailures, badPayloads } = findings;
    if (damage !== undefined) return log.reject("badUnits", damage, { offset });
    counters.containers++;
    counters.containerBytes += size;
    if (flags & ZLIB_FLAG) counters.compressedContainers++;
    if (sequence !== undefined && sender !== undefined) {
      counters.sequenceGaps += this.#sequences.note(sender, sequence);
    }
    if (crcFailures > 0) {
      const reason = `${payloads(crcFailures)} left out for a wrong CRC`;
      log.reject("crcFailures", reason, { offset }, crcFailures);
    }
    if (badPayloads > 0) {
      const reason = `${payloads(badPayloads)} left out as damaged: ${findings.badPayloadReason}`;
      log.reject("badRecords", reason, { offset }, badPayloads);
    }
  }
}

function payloads(count: number): string {
  return count === 1 ? "1 payload" : `${count} payloads`;
}

/** Gathers units that come one to a datagram, a ZeroMQ message or a Kafka record into batches. */
export class UnitDecoder {
  readonly #log: InputLog;
  readonly #ledger: UnitLedger;
  readonly #builder = new BatchBuilder();

  constructor(log: InputLog) {
    this.#log = log;
    this.#ledger = new UnitLedger(log);
  }

  /** The payloads that wait for `take`. */
  get count(): number {
    return this.#builder.count;
  }

  /** Whether it is time to `take`. */
  get isFull(): boolean {
    return this.#builder.sink.length >= BATCH_SIZE;
  }

  /** Whether fragments are waiting, so that `expire` is due about once a second. */
  get holdsFragments(): boolean {
    return !this.#ledger.fragments.isEmpty;
  }

  /**
   * Copies one unit in. Anything else is counted and reported. `sender` keeps the fragments and
   * sequences of different peers apart; without it, sequence numbers are not followed.
   */
  add(bytes: Uint8Array, start: number, end: number, sender?: string): void {
    const { sink, rows } = this.#builder;
    const at = sink.length;
    const countBefore = rows.count;
    this.#log.counters.bytes += end - start;
    let flags;
    try {
      flags = this.#copyBody(sink, bytes, start, end, sender ?? "");
    } catch (error) {
      const from = sender ? ` (from ${sender})` : "";
      return this.#log.reject("badUnits", asDataError(error).reason + from);
    }
    if (flags === undefined) return;
    const size = sink.length - at;
    const findings = readContainer(sink.bytes, at, sink.length, rows);
    if (rows.count === countBefore) sink.length = at;
    this.#ledger.note(findings, flags, size, sender);
  }

  /** The payloads so far. The batch is good until the next `add`. */
  take(): Batch {
    return this.#builder.take({ input: this.#log.name });
  }

  /** Gives up the fragments that have waited too long. */
  expire(): void {
    this.#ledger.fragments.expire();
  }

  /** Gives up all fragments, at the end of the input. */
  finish(): void {
    this.#ledger.fragments.finish();
  }

  /** Writes the container's plain body and returns its flags, unless fragments are still due. */
  #copyBody(out: Sink, bytes: Uint8Array, start: number, end: number, sender: string) {
    if (isBareZlibBody(bytes, start, end)) {
      inflateBody(out, bytes.subarray(start, end));
      return ZLIB_FLAG;
    }
    const { flags, size, bodySize } = readHeader(bytes, start, end);
    if (size + bodySize !== end - start) {
      throw new DataError(`a unit of ${end - start} bytes says it has ${size + bodySize}`);
    }
    if (flags === 0) {
      out.copy(bytes, start + size, end);
      return flags;
    }
    let body: Uint8Array | undefined = bytes.subarray(start + size, end);
    if (flags & FRAGMENT_FLAG) body = this.#ledger.fragments.add(body, sender);
    if (body === undefined) return undefined;
    if (flags & ZLIB_FLAG) inflateBody(out, body);
    else out.copy(body);
    return flags;
  }
}

/**
 * nmsgtool 1.3.3 leaves out the header of a container that is over the MTU until it is compressed.
 * What is left starts with a size under 16 MiB, and then with zlib's own header.
 */
function isBareZlibBody(bytes: Uint8Array, start: number, end: number): boolean {
  return bytes[start] === 0 && end - start > 6 && readUint16(bytes, start + 4) === ZLIB_HEADER;
}
