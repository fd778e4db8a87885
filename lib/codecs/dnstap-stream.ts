import type { ByteReader } from "../bytes/byte-reader.ts";
import { FrameStreamReader } from "../dnstap/frame-streams.ts";
import { addFrame } from "../dnstap/payloads.ts";
import type { Context } from "../engine/context.ts";
import type { InputLog } from "../engine/input.ts";
import { asDataError, DataError } from "../errors.ts";
import type { Batch } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";
import { reportDamage } from "./damage.ts";

/** Reads a Frame Streams file. Each frame becomes one `base:dnstap` payload. */
export async function* readDnstap(
  reader: ByteReader,
  log: InputLog,
  { report }: Context,
): AsyncIterable<Batch> {
  const builder = new BatchBuilder();
  const take = () => builder.count > 0 ? [builder.take({ input: log.name })] : [];
  const skip = ({ reason }: DataError) =>
    log.reject("badRecords", reason, { offset: reader.offset });
  const stream = new FrameStreamReader(reader, {
    data(bytes, start, end) {
      try {
        addFrame(builder, bytes, start, end);
      } catch (error) {
        skip(asDataError(error));
      }
    },
    oversize: skip,
  });
  try {
    let wanted;
    do {
      wanted = stream.takeFrames();
      yield* take();
    } while (await reader.fill(wanted));
    if (stream.isInFrame) throw new DataError("the file is cut short in a frame");
  } catch (error) {
    yield* take();
    return reportDamage(error, log, reader.offset);
  }
  if (stream.isStarted) report.warn(`${log.name}: no STOP frame; is it still being written?`);
}
