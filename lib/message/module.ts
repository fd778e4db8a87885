import type { Range } from "../bytes/numbers.ts";
import type { Sink } from "../bytes/sink.ts";
import type { PacketCodec } from "../packet/codec.ts";
import type { FieldMeaning, Named, Schema } from "./schema.ts";
import type { Value } from "./value.ts";

/** The record that is being printed, parsed or computed from. */
export interface FieldSource {
  /** A field's first value, stored or computed. Any others follow through `next`. */
  get(name: string): Value | undefined;
  /** A value to return from `compute` that points into some bytes, with no copy. */
  span(bytes: Uint8Array, start: number, end: number): Value;
}

/** What a computed field or a parser gives. A string stands for its UTF-8 bytes. */
export type Scalar = number | bigint | boolean | string | Uint8Array | Value;

/** How a field's values are written as text and read back. Bad data is a `DataError`. */
export interface Format {
  /** Writes the value as plain text. This serves every output that has no method below. */
  text(out: Sink, value: Value, record: FieldSource): void;
  /** Writes the whole JSON value. The default is `text` as a string. */
  json?(out: Sink, value: Value, record: FieldSource): void;
  /** Writes what follows `name: ` in presentation text. Returning `false` leaves the line out. */
  pres?(out: Sink, value: Value, record: FieldSource, endline: string): void | false;
  /** Writes the field's whole lines of presentation text, where they are not `name: value`. */
  lines?(out: Sink, value: Value, record: FieldSource, endline: string, name: string): void;
  /**
   * Reads back what `text`, `pres` or `json` wrote. It returns the value, or writes its bytes to
   * `out` and returns nothing. In `record`, the fields that hold numbers are already parsed.
   * Without `parse`, the field's type parses the text.
   */
  parse?(out: Sink, text: Value, record: FieldSource): Scalar | void;
  /** If `json` writes an object, the key in it whose string is the value's bytes in base64. */
  readonly base64Key?: string;
}

/** A kind of value, which `(nmsg.type)` names. */
export interface FieldType extends Format {
  readonly holds: "integer" | "double" | "bytes";
  /** The integers that it takes. */
  readonly range?: Range;
}

/** What a module adds to a field of its schema, or a field that it computes. */
export interface FieldSpec extends FieldMeaning {
  readonly format?: Format;
  /**
   * Makes this a computed field: it is printed and matched, but never stored or parsed. On a
   * field of the schema, it gives the value for records that store none.
   */
  compute?(record: FieldSource): Scalar | readonly Scalar[] | undefined;
  /** Whether a computed field is a list. */
  readonly repeated?: boolean;
  /** The field that a computed one is printed after. By default it comes last. */
  readonly after?: string;
}

/** A message type. The schema gives the wire layout, and the module adds only meaning. */
export interface MessageModule {
  readonly schema: Schema;
  /** By default, the schema's `(nmsg.vid)` and `(nmsg.vname)`. */
  readonly vendor?: Named;
  /** By default, the schema's `(nmsg.msgtype)` and `(nmsg.mname)`. */
  readonly type?: Named;
  readonly fields?: Readonly<Record<string, FieldSpec>>;
  /** Loads the code that turns packets into this type and back. */
  packets?(): Promise<PacketCodec>;
  /** Runs before the first record, on each thread that loads the module. */
  setUp?(): void | Promise<void>;
  /** Runs after the last record, on each thread that ran `setUp`. */
  tearDown?(): void | Promise<void>;
}
