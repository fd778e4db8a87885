import type { Encoder } from "../engine/output.ts";

/** An encoder that is given about `size` bytes of payloads at a time, and so makes small pieces. */
export function inSmallPieces(encoder: Encoder, size: number): Encoder {
  return {
    header: encoder.header,
    trailer: encoder.trailer,
    encode(batch, emit) {
      for (const slice of batch.slices(size)) encoder.encode(slice, emit);
    },
    flush: (emit) => encoder.flush?.(emit),
  };
}
