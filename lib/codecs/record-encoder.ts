import type { Sink } from "../bytes/sink.ts";
import type { Context } from "../engine/context.ts";
import type { Encoder } from "../engine/output.ts";
import { Spares } from "../engine/spares.ts";
import { asDataError, DataError } from "../errors.ts";
import type { Batch } from "../wire/batch.ts";

/** Writes payload `i` of a batch, or throws a `DataError`. */
type WritePayload = (out: Sink, batch: Batch, i: number) => void;

/** The `encode` of a format that holds only some message types, one payload after another. */
export function encodeEach(
  formatName: string,
  { registry, report }: Context,
  write: WritePayload,
): Encoder["encode"] {
  const spares = new Spares();
  return (batch, emit) => {
    const out = spares.take();
    let rejected = 0;
    for (let i = 0; i < batch.count; i++) {
      const start = out.length;
      try {
        write(out, batch, i);
      } catch (error) {
        out.length = start;
        rejected++;
        const [vid, msgtype] = [batch.vid(i), batch.msgtype(i)];
        const type = registry.byId(vid, msgtype)?.name ?? `${vid}:${msgtype}`;
        const reason = `cannot write ${type} as ${formatName}: ${asDataError(error).reason}`;
        report.badData(new DataError(reason, batch.place), batch.fromFeed);
      }
    }
    const payloads = batch.count - rejected;
    emit(
      { parts: [out.written()], payloads, rejected, release: () => spares.give(out) },
      out.length,
    );
  };
}
