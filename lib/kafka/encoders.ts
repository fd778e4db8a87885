// Turns payloads into Kafka records, in either form.
import { randomInt } from "node:crypto";
import { Sink } from "../bytes/sink.ts";
import { UnitEncoder } from "../codecs/unit-encoder.ts";
import type { Context } from "../engine/context.ts";
import type { Emit, Encoder, Piece } from "../engine/output.ts";
import { Spares } from "../engine/spares.ts";
import { DataError } from "../errors.ts";
import { KiB } from "../limits.ts";
import { explainBadPayload } from "../text/record-writer.ts";
import { writerFor } from "../text/styles.ts";
import type { Batch } from "../wire/batch.ts";
import { splitUnit } from "../wire/fragments.ts";
import { keyWriter } from "./keys.ts";
import type { KafkaOptions } from "./options.ts";

/** Each record has a cost at every hop, and no datagram has to hold it. Larger gains little. */
const DEFAULT_UNIT_SIZE = 64 * KiB;
/** With its key and framing, this fits the 1,000,000 bytes that Kafka allows by default. */
const MAX_UNIT_SIZE = 990_000;
/** The payloads of one piece of JSON, whose text is several times as long. */
const JSON_SLICE_SIZE = 64 * KiB;

/** Records that lie end to end in the piece's one part, each as its key and then its value. */
export interface Records extends Piece {
  /** Two numbers for each record: where its key ends, and where its value does. */
  readonly ends: readonly number[];
  /** Without it, records have no key, which is not the same as an empty one. */
  readonly hasKeys: boolean;
  /** 0 for the fragments of a container, whose payloads arrive only if all of them do. */
  readonly payloadsPerRecord: number;
}

/** A record for each container. As in nmsgtool, they carry no sequence numbers. */
export function containerEncoder(options: KafkaOptions, { pool }: Context): Encoder<Records> {
  const containerSize = Math.min(options.mtu ?? DEFAULT_UNIT_SIZE, MAX_UNIT_SIZE);
  const framing = { containerSize, sequenced: false, fragmented: false };
  const units = new UnitEncoder(framing, options, pool);
  const asRecords = (emit: Emit<Records>): Emit => (piece, size) => {
    emit(piece instanceof Promise ? piece.then(unitRecords) : unitRecords(piece), size);
  };
  return {
    encode: (batch, emit) => units.encode(batch, asRecords(emit)),
    flush: (emit) => units.flush(asRecords(emit)),
    get heldSince() {
      return units.heldSince;
    },
  };
}

function unitRecords({ parts, payloads, release }: Piece): Records {
  const [unit] = parts;
  if (unit.length <= MAX_UNIT_SIZE) {
    const ends = [0, unit.length];
    return { parts, payloads, release, ends, hasKeys: false, payloadsPerRecord: payloads };
  }
  // One key takes all the fragments to one partition, and so to one worker.
  const id = randomInt(2 ** 32);
  const out = new Sink(unit.length + KiB);
  const ends = splitUnit(unit, MAX_UNIT_SIZE, id).flatMap((fragment) => {
    out.uint32(id);
    out.copy(fragment);
    return [out.length - fragment.length, out.length];
  });
  return { parts: [out.written()], payloads, release, ends, hasKeys: true, payloadsPerRecord: 0 };
}

/** A record for each payload: its line of JSON, without the line ending. */
export function jsonEncoder(
  { kafkaKey, fields }: KafkaOptions,
  context: Context,
): Encoder<Records> {
  const { registry, report } = context;
  const writeValue = writerFor({ format: "json", fields }, context);
  const writeKey = kafkaKey ? keyWriter(kafkaKey, registry) : undefined;
  const spares = new Spares();

  function render(batch: Batch): Records {
    const out = spares.take();
    const ends: number[] = [];
    for (let i = 0; i < batch.count; i++) {
      const start = out.length;
      try {
        writeKey?.(out, batch, i);
        const keyEnd = out.length;
        writeValue(out, batch, i);
        ends.push(keyEnd, --out.length);
      } catch (error) {
        out.length = start;
        const reason = explainBadPayload(error, registry, batch, i);
        report.badData(new DataError(reason, batch.place), batch.fromFeed);
      }
    }
    const payloads = ends.length / 2;
    return {
      parts: [out.written()],
      payloads,
      rejected: batch.count - payloads,
      release: () => spares.give(out),
      ends,
      hasKeys: writeKey !== undefined,
      payloadsPerRecord: 1,
    };
  }

  return {
    encode(batch, emit) {
      for (const slice of batch.slices(JSON_SLICE_SIZE)) {
        const records = render(slice);
        emit(records, records.parts[0].length);
      }
    },
  };
}
