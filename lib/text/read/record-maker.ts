import { Sink } from "../../bytes/sink.ts";
import { now, type Time } from "../../bytes/time.ts";
import { type AliasKind, parseSource } from "../../message/aliases.ts";
import type { MessageType } from "../../message/registry.ts";
import { emptyEnvelope, type Envelope } from "../../wire/batch.ts";
import type { BatchBuilder } from "../../wire/batch-builder.ts";
import type { Vocabulary } from "../record-writer.ts";
import { Draft } from "./draft.ts";
import { TextCache } from "./text-cache.ts";

/** The options of reading JSON and presentation text. */
export interface TextInputOptions {
  /** The type of records that name none: `VENDOR:TYPE`, or `TYPE`. */
  readonly type?: string;
  /** The time of records that carry none. The default is the time at which each is read. */
  readonly time?: Time;
}

/** The envelope fields that say where a record came from. */
export type Origin = "source" | AliasKind;

/** What reading JSON and reading text share: the envelope and the payload of the record at hand. */
export class RecordMaker {
  /** Its `seconds` are NaN until the record gives a time. */
  readonly envelope: Envelope = emptyEnvelope();
  readonly payload: Sink = new Sink();
  /** The type of records that name none. */
  readonly defaultType: MessageType | undefined;
  readonly #time: Time | undefined;
  readonly #vocabulary: Vocabulary;
  readonly #drafts = new Map<MessageType, Draft>();
  readonly #origins: Readonly<Record<Origin, TextCache<number>>>;
  /** The aliases that `#origins` has learnt from. */
  #tables: unknown;

  /** An unknown `type` is a `UsageError`. */
  constructor(vocabulary: Vocabulary, { type, time }: TextInputOptions) {
    const { registry, aliases } = this.#vocabulary = vocabulary;
    this.defaultType = type === undefined ? undefined : registry.require(type);
    this.#time = time;
    this.#origins = {
      source: new TextCache(parseSource),
      operator: new TextCache((text) => aliases.number("operator", text)),
      group: new TextCache((text) => aliases.number("group", text)),
    };
  }

  /** Starts a record with an empty envelope. */
  begin(): void {
    const { envelope } = this;
    envelope.source = envelope.operator = envelope.group = 0;
    envelope.seconds = NaN;
  }

  /** Sets the source from hex digits, or the operator or group from a name or a number. */
  setOrigin(origin: Origin, bytes: Uint8Array, start: number, end: number): void {
    if (start === end) return;
    const { tables } = this.#vocabulary.aliases;
    if (tables !== this.#tables) {
      this.#tables = tables;
      this.#origins.operator.clear();
      this.#origins.group.clear();
    }
    this.envelope[origin] = this.#origins[origin].get(bytes, start, end);
  }

  /** Gives the record a type, and returns an empty draft of its message. */
  draft(type: MessageType): Draft {
    this.envelope.vid = type.vendor.id;
    this.envelope.msgtype = type.type.id;
    let draft = this.#drafts.get(type);
    if (draft === undefined) this.#drafts.set(type, draft = new Draft(type));
    return draft.clear();
  }

  /** Makes a draft the record's payload. A missing field is reported at `offset`. */
  encode(draft: Draft, offset: number): void {
    this.payload.length = 0;
    draft.encode(this.payload, offset);
  }

  /** Adds the record to a batch. */
  finish(builder: BatchBuilder): void {
    const { envelope, payload } = this;
    if (Number.isNaN(envelope.seconds)) {
      const { seconds, nanoseconds } = this.#time ?? now();
      envelope.seconds = seconds;
      envelope.nanoseconds = nanoseconds;
    }
    builder.add(envelope, payload.bytes, 0, payload.length);
  }
}
