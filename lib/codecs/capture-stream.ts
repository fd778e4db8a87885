import type { ByteReader } from "../bytes/byte-reader.ts";
import { readUint32 } from "../bytes/sink.ts";
import type { Context } from "../engine/context.ts";
import type { InputLog } from "../engine/input.ts";
import { DataError } from "../errors.ts";
import { CaptureFile } from "../packet/capture-file.ts";
import type { CaptureOptions } from "../packet/options.ts";
import { Pcap } from "../packet/pcap.ts";
import { Pcapng, SECTION_BLOCK } from "../packet/pcapng.ts";
import { Sniffer } from "../packet/sniffer.ts";
import type { Batch } from "../wire/batch.ts";
import { reportDamage } from "./damage.ts";

/** Reads pcap or pcapng. However the file ends, the records that were held back still come. */
export async function* readCapture(
  reader: ByteReader,
  log: InputLog,
  context: Context,
  options: CaptureOptions,
): AsyncIterable<Batch> {
  const sniffer = await Sniffer.open(log, options, context);
  try {
    yield* readFrames(reader, log, sniffer);
  } catch (error) {
    yield* sniffer.end();
    return reportDamage(error, log, reader.offset);
  }
  yield* sniffer.end();
  sniffer.explainIfEmpty();
}

async function* readFrames(reader: ByteReader, log: InputLog, sniffer: Sniffer) {
  const isPcapng = await reader.fill(4) && readUint32(reader.bytes, reader.start) === SECTION_BLOCK;
  const format = isPcapng
    ? new Pcapng((reason) => log.reject("badRecords", reason, { offset: reader.offset }))
    : new Pcap((linkType) => sniffer.checkLinkType(linkType));
  const file = new CaptureFile(reader, format);
  do yield* sniffer.read(file); while (await reader.fill(file.wanted));
  if (reader.available > 0) throw new DataError(`the file is cut short in ${format.recordName}`);
}
