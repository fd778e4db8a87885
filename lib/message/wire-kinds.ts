import { DELIMITED, FIXED32, FIXED64, VARINT } from "../bytes/protobuf.ts";
import type { WireKind } from "./schema.ts";

export const MAX_FIELD_NUMBER = 2 ** 29 - 1;

// How the bits on the wire become a value.
export const BYTES = 0;
export const UINT32 = 1;
export const INT32 = 2;
export const UINT16 = 3;
export const INT16 = 4;
export const UINT64 = 5;
const INT64 = 6;
export const ZIGZAG = 7;
export const BOOL = 8;
export const FLOAT = 9;
export const DOUBLE = 10;

/** For the decodings that leave small numbers as they are, the largest such number. */
export const PLAIN_MAX: Readonly<Record<number, number | undefined>> = {
  [UINT32]: 0x7fffffff,
  [INT32]: 0x7fffffff,
  [UINT64]: 0x7fffffff,
  [INT64]: 0x7fffffff,
  [UINT16]: 0xffff,
  [INT16]: 0x7fff,
  [BOOL]: 1,
};

/** For each protobuf type: its wire type, its decoding, and its field type if none is named. */
export const WIRE_KINDS: Record<WireKind, readonly [wire: number, decoding: number, type: string]> =
  {
    int32: [VARINT, INT32, "int32"],
    uint32: [VARINT, UINT32, "uint32"],
    sint32: [VARINT, ZIGZAG, "int32"],
    fixed32: [FIXED32, UINT32, "uint32"],
    sfixed32: [FIXED32, INT32, "int32"],
    int64: [VARINT, INT64, "int64"],
    uint64: [VARINT, UINT64, "uint64"],
    sint64: [VARINT, ZIGZAG, "int64"],
    fixed64: [FIXED64, UINT64, "uint64"],
    sfixed64: [FIXED64, INT64, "int64"],
    float: [FIXED32, FLOAT, "double"],
    double: [FIXED64, DOUBLE, "double"],
    bool: [VARINT, BOOL, "bool"],
    enum: [VARINT, INT32, "enum"],
    string: [DELIMITED, BYTES, "string"],
    bytes: [DELIMITED, BYTES, "bytes"],
    message: [DELIMITED, BYTES, "bytes"],
  };
