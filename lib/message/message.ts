import { Sink } from "../bytes/sink.ts";
import { now, type Time } from "../bytes/time.ts";
import { asDataError, DataError } from "../errors.ts";
import type { Vocabulary } from "../text/record-writer.ts";
import { writerFor } from "../text/styles.ts";
import type { Batch, Envelope } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";
import { replaceField } from "./edit.ts";
import { Fields } from "./fields.ts";
import type { Field } from "./layout.ts";
import {
  type FieldValue,
  findField,
  mapValues,
  plainObject,
  plainValue,
  putPlain,
  textOf,
} from "./plain-values.ts";
import type { MessageType } from "./registry.ts";

/** The fields of a message whose type the compiler does not know. */
export type AnyFields = Record<string, FieldValue>;

/** What a field takes: its value, its bytes, or its text, such as `"A"` for an RR type. */
export type FieldInput<V> = V extends readonly (infer One)[] ? readonly FieldInput<One>[]
  : V extends undefined ? undefined
  : V extends bigint ? bigint | number | string
  : V extends string ? (string extends V ? string | Uint8Array : V)
  : V | string;

/** A field's text: a list for a repeated field, and nothing for an absent one. */
export type FieldText<V> = V extends readonly unknown[] ? string[]
  : V extends undefined ? undefined
  : string;

/** When and from whom a message is. A source, operator or group of 0 is none. */
export interface MessageHeader {
  /** The default is now. */
  readonly time?: Time;
  /** The sensor's id. */
  readonly source?: number;
  /** The operator's number. */
  readonly operator?: number;
  /** The group's number. */
  readonly group?: number;
}

/** One decoder for each type serves all its messages. */
const decoders = new WeakMap<MessageType, Fields>();
const builder = new BatchBuilder();
const text = new Sink();

/** One payload with its envelope. It owns its bytes, and decodes them only when asked. */
export class Message<F = AnyFields> {
  /** The vendor's id. */
  readonly vid: number;
  /** The type's id, within its vendor. */
  readonly msgtype: number;
  /** The message's own protobuf bytes. */
  payload: Uint8Array;
  /** When the message was made. */
  time: Time;
  /** The sensor's id, or 0. */
  source: number;
  /** The operator's number, or 0. */
  operator: number;
  /** The group's number, or 0. */
  group: number;
  readonly #vocabulary: Vocabulary;

  /** @internal Users call `createMessage`. */
  constructor(
    vocabulary: Vocabulary,
    vid: number,
    msgtype: number,
    payload: Uint8Array,
    { time = now(), source = 0, operator = 0, group = 0 }: MessageHeader,
  ) {
    this.#vocabulary = vocabulary;
    this.vid = vid;
    this.msgtype = msgtype;
    this.payload = payload;
    this.time = { seconds: time.seconds, nanoseconds: time.nanoseconds };
    this.source = source;
    this.operator = operator;
    this.group = group;
  }

  /** The type as `VENDOR:TYPE`, such as `SIE:dnsdedupe`. It is undefined for an unknown one. */
  get type(): string | undefined {
    return this.#vocabulary.registry.byId(this.vid, this.msgtype)?.name;
  }

  /** A copy of every field that the message has, stored or computed. */
  get fields(): Readonly<F> {
    return this.#read((record) => plainObject(record)) as F;
  }

  /** A field's value, by its name or its index. A repeated field gives a list. */
  get(field: number): FieldValue;
  get<K extends keyof F & string>(field: K): F[K];
  get(key: string | number): unknown {
    const field = this.#field(key);
    return this.#read((record) => plainValue(record, field));
  }

  /** A field's value as text, such as `"192.0.2.1"` for rdata. A repeated field gives a list. */
  text(field: number): FieldText<FieldValue>;
  text<K extends keyof F & string>(field: K): FieldText<F[K]>;
  text(key: string | number): unknown {
    const field = this.#field(key);
    return this.#read((record) => mapValues(record, field, (one) => textOf(record, field, one)));
  }

  /** Replaces a field's values. `undefined` removes them. A wrong value is a `DataError`. */
  set(field: number, value: FieldValue): this;
  set<K extends keyof F & string>(field: K, value: FieldInput<F[K]> | undefined): this;
  set(key: string | number, value: unknown): this {
    return this.#edit(this.#field(key), value, false);
  }

  /** Adds one value to the end of a repeated field. */
  append(key: keyof F & string | number, value: FieldValue): this {
    const field = this.#field(key);
    if (!field.repeated) throw new TypeError(`${field.name} is not repeated`);
    return this.#edit(field, value, true);
  }

  /** Throws a `DataError` unless the payload follows its schema, required fields included. */
  validate(): void {
    if (this.type === undefined) return;
    this.#read((record) => record.decode(this.payload, 0, this.payload.length));
  }

  /** A copy that shares nothing with this message. */
  clone(): Message<F> {
    const payload = new Uint8Array(this.payload);
    return new Message<F>(this.#vocabulary, this.vid, this.msgtype, payload, this);
  }

  /** The message as nmsgtool prints it: one line of JSON, or presentation text. */
  format(format: "json" | "pres", { endline }: { readonly endline?: string } = {}): string {
    addMessage(builder, this);
    text.length = 0;
    writerFor({ format, endline }, this.#vocabulary)(text, builder.take(), 0);
    // The last newline parts one record from the next.
    text.length--;
    return text.toString();
  }

  /** The message as presentation text. */
  toString(): string {
    return this.format("pres");
  }

  /** What `JSON.stringify` writes. An integer that a double cannot hold becomes a string. */
  toJSON(): unknown {
    return JSON.parse(
      this.format("json").replace(/"[^"\\]*(?:\\.[^"\\]*)*"|-?[\d.]{16,}/g, (token) => {
        const isInexact = /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
        return isInexact ? `"${token}"` : token;
      }),
    );
  }

  #layout(): MessageType {
    const type = this.#vocabulary.registry.byId(this.vid, this.msgtype);
    if (type !== undefined) return type;
    throw new TypeError(`message type ${this.vid}:${this.msgtype} is unknown, and has no fields`);
  }

  #field(key: string | number): Field {
    return findField(this.#layout(), key);
  }

  /** Decodes the payload, which may still lack required fields, for the time of one call. */
  #read<T>(use: (record: Fields) => T): T {
    const type = this.#layout();
    const record = decoders.get(type) ?? new Fields(type);
    decoders.set(type, record);
    try {
      return use(record.decodePartial(this.payload, 0, this.payload.length));
    } catch (error) {
      throw new DataError(`a ${type.name} payload is unreadable: ${asDataError(error).reason}`);
    }
  }

  #edit(field: Field, value: unknown, keepsValues: boolean): this {
    const type = this.#layout();
    const current = this.#read((record) => record);
    const edited = keepsValues ? current : new Fields(type);
    putPlain(edited, field, value, current);
    const out = new Sink(this.payload.length + 64);
    replaceField(out, this.payload, type.slots, field, edited.stored(field.index));
    this.payload = out.written();
    return this;
  }
}

/** A copy of payload `i` of a batch. */
export function messageAt<F = AnyFields>(batch: Batch, i: number, vocabulary: Vocabulary) {
  const payload = new Uint8Array(batch.bytes.subarray(batch.start(i), batch.end(i)));
  return new Message<F>(vocabulary, batch.vid(i), batch.msgtype(i), payload, {
    time: { seconds: batch.seconds(i), nanoseconds: batch.nanoseconds(i) },
    source: batch.source(i),
    operator: batch.operator(i),
    group: batch.group(i),
  });
}

/** A copy of each payload of a batch. */
export function messagesOf(batch: Batch, vocabulary: Vocabulary): Message[] {
  return Array.from({ length: batch.count }, (_, i) => messageAt(batch, i, vocabulary));
}

/** What it takes to write a message, whatever its fields. */
export type Writable = Pick<
  Message,
  "vid" | "msgtype" | "payload" | "time" | "source" | "operator" | "group"
>;

/** Copies a message into a batch. A number that the envelope cannot hold is a `RangeError`. */
export function addMessage(into: BatchBuilder, message: Writable): void {
  const { vid, msgtype, time: { seconds, nanoseconds }, source, operator, group } = message;
  const envelope: Envelope = { vid, msgtype, seconds, nanoseconds, source, operator, group };
  for (const key of ["vid", "msgtype", "nanoseconds", "source", "operator", "group"] as const) {
    if (envelope[key] >>> 0 === envelope[key]) continue;
    throw new RangeError(`${key} is ${envelope[key]}, not a whole number from 0 to 4294967295`);
  }
  if (!Number.isInteger(seconds)) throw new RangeError(`seconds is ${seconds}, not a whole number`);
  into.add(envelope, message.payload);
}
