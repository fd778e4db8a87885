import { Sink } from "../bytes/sink.ts";
import type { Vocabulary } from "../text/record-writer.ts";
import { replaceField } from "./edit.ts";
import { Message, type MessageHeader } from "./message.ts";
import { recordOf } from "./plain-values.ts";

/** A message type by its name, `VENDOR:TYPE`, or by its ids, which need not be known. */
export type TypeReference = string | { readonly vid: number; readonly msgtype: number };

/** Makes a message from its fields, which may be incomplete for now, or from a raw payload. */
export function makeMessage<F>(
  vocabulary: Vocabulary,
  reference: TypeReference,
  content: object = {},
  header: MessageHeader = {},
): Message<F> {
  const { registry } = vocabulary;
  const type = typeof reference === "string"
    ? registry.require(reference)
    : registry.byId(reference.vid, reference.msgtype);
  const { vid, msgtype } = typeof reference === "string"
    ? { vid: type!.vendor.id, msgtype: type!.type.id }
    : reference;
  if (content instanceof Uint8Array) {
    return new Message(vocabulary, vid, msgtype, new Uint8Array(content), header);
  }
  if (type === undefined) {
    throw new TypeError(`message type ${vid}:${msgtype} is unknown; give its payload as bytes`);
  }
  const record = recordOf(type, content);
  let payload: Uint8Array = new Uint8Array(0);
  for (const field of type.fields) {
    const values = record.stored(field.index);
    if (values === undefined) continue;
    const out = new Sink(payload.length + 64);
    replaceField(out, payload, type.slots, field, values);
    payload = out.written();
  }
  return new Message(vocabulary, vid, msgtype, payload, header);
}
