import type { Step } from "../engine/engine.ts";
import type { MessageType } from "../message/registry.ts";
import { type Batch, emptyEnvelope, type Envelope } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";

/** Who a payload comes from. */
export type Origin = Partial<Pick<Envelope, "source" | "operator" | "group">>;

/** Keeps the payloads that pass a test. */
export function keeping(test: (batch: Batch, i: number) => boolean): Step {
  return (batch) => {
    batch.keep(test);
    return batch;
  };
}

/** Keeps the payloads of one message type. */
export function selectType({ vendor, type }: MessageType): Step {
  return keeping((batch, i) => batch.msgtype(i) === type.id && batch.vid(i) === vendor.id);
}

/** Keeps the payloads that have each of the values given. */
export function selectOrigin({ source, operator, group }: Origin): Step {
  return keeping((batch, i) => {
    return (source === undefined || batch.source(i) === source) &&
      (operator === undefined || batch.operator(i) === operator) &&
      (group === undefined || batch.group(i) === group);
  });
}

/** Gives every payload each of the values given. */
export function setOrigin({ source, operator, group }: Origin): Step {
  const builder = new BatchBuilder();
  const envelope = emptyEnvelope();
  return (batch) => {
    for (let i = 0; i < batch.count; i++) {
      batch.envelope(i, envelope);
      envelope.source = source ?? envelope.source;
      envelope.operator = operator ?? envelope.operator;
      envelope.group = group ?? envelope.group;
      builder.add(envelope, batch.bytes, batch.start(i), batch.end(i));
    }
    const { index, count, bytes } = builder.take();
    return batch.with(index, count, bytes);
  };
}
