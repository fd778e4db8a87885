/** A protobuf type, which decides how a value lies on the wire. */
export type WireKind =
  | "int32"
  | "uint32"
  | "sint32"
  | "fixed32"
  | "sfixed32"
  | "int64"
  | "uint64"
  | "sint64"
  | "fixed64"
  | "sfixed64"
  | "float"
  | "double"
  | "bool"
  | "enum"
  | "string"
  | "bytes"
  | "message";

/** What a field means. A `.proto` file says it with `(nmsg.…)` options, and a module in code. */
export interface FieldMeaning {
  /** A field type, such as `ip`, `mlstring` or `name`. Without one, the protobuf type decides. */
  readonly type?: string;
  /** An enum's names and values. */
  readonly values?: Readonly<Record<string, number>>;
  /** A detail of the encoding: left out of presentation text and of suggestions. */
  readonly hidden?: boolean;
  /** Left out of presentation text. */
  readonly noPrint?: boolean;
  /** Whether JSON too shows what a module computes for this stored field when it is absent. */
  readonly fillsJson?: boolean;
  /**
   * The addresses or domains in the field, for watches: what follows the field's name in a line
   * of AXA's fields file, such as `rdata class=rrclass rtype=rrtype`.
   */
  readonly watch?: string | readonly string[];
}

/** A field as its `.proto` file declares it. */
export interface SchemaField extends FieldMeaning {
  readonly name: string;
  readonly number: number;
  readonly kind: WireKind;
  readonly required?: boolean;
  readonly repeated?: boolean;
  /** Whether repeated numbers are written as one run. Both forms are read. */
  readonly packed?: boolean;
  /** The `oneof` that it is in. A record has at most one of the fields of each. */
  readonly oneof?: string;
  /** The nested message of a `message` field. It may lead back to an outer one. */
  readonly message?: Schema;
  /** Whether a nested message's fields stand in this field's place, as the outer message's. */
  readonly inline?: boolean;
}

/** A vendor or a message type, by its number on the wire and its name in text. */
export interface Named {
  readonly id: number;
  readonly name: string;
}

/** A protobuf message as a plain value. Its fields are in the order in which they are printed. */
export interface Schema {
  readonly name: string;
  readonly fields: readonly SchemaField[];
  /** From the options `(nmsg.vid)` and `(nmsg.vname)`. */
  readonly vendor?: Named;
  /** From the options `(nmsg.msgtype)` and `(nmsg.mname)`. */
  readonly type?: Named;
}
