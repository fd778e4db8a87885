import { DELIMITED, insertLength, ProtoReader, tagOf, writeVarint } from "../bytes/protobuf.ts";
import type { Sink } from "../bytes/sink.ts";
import { encodeSlot } from "./encode.ts";
import type { Field, Slot, Slots } from "./layout.ts";
import type { Value } from "./value.ts";

/**
 * Writes a payload with other values for one field. The rest is copied as it lies, so fields that
 * our schema does not know come through.
 */
export function replaceField(
  out: Sink,
  payload: Uint8Array,
  slots: Slots,
  field: Field,
  values: Value | undefined,
): void {
  const slot = slots.inOrder.find((candidate) => holds(candidate, field))!;
  const { number } = slot.declared;
  const lower: Uint8Array[] = [];
  const higher: Uint8Array[] = [];
  let inner: Uint8Array | undefined;
  const reader = new ProtoReader().reset(payload, 0, payload.length);
  while (reader.at < reader.end) {
    const start = reader.at;
    const tag = reader.varint();
    if (slot.inline && tag === tagOf(number, DELIMITED)) {
      inner = payload.subarray(reader.delimited(), reader.at);
      continue;
    }
    reader.skip(tag);
    if (tag >>> 3 === number) continue;
    (tag >>> 3 < number ? lower : higher).push(payload.subarray(start, reader.at));
  }

  for (const bytes of lower) out.copy(bytes);
  if (slot.inline === undefined) {
    encodeSlot(out, slot, values);
  } else if (inner !== undefined || values !== undefined) {
    writeVarint(out, tagOf(number, DELIMITED));
    const start = out.length;
    replaceField(out, inner ?? new Uint8Array(0), slot.inline, field, values);
    insertLength(out, start);
  }
  for (const bytes of higher) out.copy(bytes);
}

function holds(slot: Slot, field: Field): boolean {
  return slot.field === field || (slot.inline?.inOrder.some((each) => holds(each, field)) ?? false);
}
