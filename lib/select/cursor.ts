import { Buffer } from "node:buffer";
import { writeHex32 } from "../bytes/hex.ts";
import { writeTime } from "../bytes/time.ts";
import { Aliases, type AliasKind, parseSource } from "../message/aliases.ts";
import { Layout } from "../message/layout.ts";
import type { FieldSpec } from "../message/module.ts";
import { type MessageType, PerType } from "../message/registry.ts";
import { Value } from "../message/value.ts";
import { writeJsonAlias } from "../text/json-writer.ts";
import { UNKNOWN, type Vocabulary } from "../text/record-writer.ts";
import type { Batch } from "../wire/batch.ts";
import { Fields } from "../message/fields.ts";

/** One payload at a time, as two records: its envelope, and its message, decoded on first use. */
export class Cursor {
  readonly vocabulary: Vocabulary;
  /** The envelope's fields. A `time` has its seconds in `number` and its nanoseconds in `low`. */
  readonly envelopeLayout: Layout;
  readonly #envelope: Fields;
  readonly #records: PerType<Fields>;
  #batch!: Batch;
  #i = 0;
  #message: Fields | undefined;

  constructor(vocabulary: Vocabulary) {
    this.vocabulary = vocabulary;
    this.#records = new PerType(vocabulary.registry, (type) => new Fields(type));
    this.envelopeLayout = new Layout({ name: "envelope", fields: [] }, this.#envelopeSpecs());
    this.#envelope = new Fields(this.envelopeLayout);
  }

  /**
   * Makes something for each message type as it turns up, and for unknown types. The result moves
   * the cursor to a payload, and returns what was made for that payload's type.
   */
  perType<T>(make: (type: MessageType | undefined) => T): (batch: Batch, i: number) => T {
    const known = new PerType(this.vocabulary.registry, make);
    const unknown = make(undefined);
    return (batch, i) => {
      this.#batch = batch;
      this.#i = i;
      this.#message = undefined;
      return known.get(batch.vid(i), batch.msgtype(i)) ?? unknown;
    };
  }

  /** The envelope's values, which are good until the next call. */
  envelope(): Fields {
    return this.#envelope.clear();
  }

  /** The message's fields, for a known type. A payload that does not decode is a `DataError`. */
  message(): Fields {
    const batch = this.#batch;
    const i = this.#i;
    return this.#message ??= this.#records.get(batch.vid(i), batch.msgtype(i))!
      .decode(batch.bytes, batch.start(i), batch.end(i));
  }

  #envelopeSpecs(): Record<string, FieldSpec> {
    const { registry, aliases } = this.vocabulary;
    const time = new Value();
    const names = new Map<string, Uint8Array>();
    const nameBytes = (name = UNKNOWN) => {
      return names.get(name) ?? names.set(name, Buffer.from(name)).get(name);
    };
    const aliased = (kind: AliasKind): FieldSpec => ({
      type: "uint32",
      compute: () => this.#batch[kind](this.#i) || undefined,
      format: {
        text: (out, { number }) => out.text(aliases.name(kind, number) ?? String(number)),
        json: (out, { number }) => writeJsonAlias(out, aliases, kind, number),
        parse: (_out, text) => {
          // A wrong name in a condition is an error even where one in a record is not.
          return new Aliases({ ...aliases.tables, unknownIsNone: false }).number(kind, text.text());
        },
      },
    });
    return {
      time: {
        type: "int64",
        compute: () => {
          time.number = this.#batch.seconds(this.#i);
          time.low = this.#batch.nanoseconds(this.#i);
          return time;
        },
        format: { text: (out, { number, low }) => writeTime(out, number, low) },
      },
      vname: { compute: () => nameBytes(registry.vendorName(this.#batch.vid(this.#i))) },
      mname: {
        compute: () => {
          const type = registry.byId(this.#batch.vid(this.#i), this.#batch.msgtype(this.#i));
          return nameBytes(type?.type.name);
        },
      },
      source: {
        type: "uint32",
        compute: () => this.#batch.source(this.#i) || undefined,
        format: {
          text: (out, { number }) => writeHex32(out, number),
          parse: (_out, text) => parseSource(text.text()),
        },
      },
      operator: aliased("operator"),
      group: aliased("group"),
    };
  }
}
