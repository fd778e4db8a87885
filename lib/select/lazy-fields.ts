import { DELIMITED, FIXED64, tagOf, VARINT } from "../bytes/protobuf.ts";
import { Fields } from "../message/fields.ts";
import type { Field, Layout } from "../message/layout.ts";
import type { FieldSource } from "../message/module.ts";
import { Value } from "../message/value.ts";
import { BYTES, INT32, UINT16, UINT32 } from "../message/wire-kinds.ts";

/** A record whose values can be asked for by field. */
export type FieldReader = FieldSource & Pick<Fields, "of">;

const NONE = -1;
const MAX_VARINT_SIZE = 10;
/** The tags of fields 1 to 127. */
const TAGS = 1024;
const MAX_NOTED_VALUES = 256;

/**
 * The values of one record, for a reader that wants few of them. It only notes where each value
 * lies, and reads one when it is asked for. Whatever is computed, rare or wrong goes to `Fields`.
 */
export class LazyFields implements FieldReader {
  readonly #layout: Layout;
  /** The index of the field that each tag belongs to. */
  readonly #fieldOfTag = new Int32Array(TAGS).fill(NONE);
  /** For each field that can be read here, its decoding. */
  readonly #decodings: Int32Array;
  readonly #required: number[] = [];
  /** Whether payloads are worth noting: not once one has had to be decoded after all. */
  #isLazy = true;

  // The noted values are numbered. Each field has its last, and each value the one before it.
  readonly #last: Int32Array;
  readonly #previous = new Int32Array(MAX_NOTED_VALUES);
  readonly #starts = new Int32Array(MAX_NOTED_VALUES);
  readonly #ends = new Int32Array(MAX_NOTED_VALUES);
  readonly #values: Value[] = Array.from({ length: MAX_NOTED_VALUES }, () => new Value());

  readonly #whole: Fields;
  #isDecoded = false;
  #bytes: Uint8Array = new Uint8Array(0);
  #start = 0;
  #end = 0;

  constructor(layout: Layout) {
    this.#layout = layout;
    this.#whole = new Fields(layout);
    this.#last = new Int32Array(layout.fields.length);
    this.#decodings = new Int32Array(layout.fields.length).fill(NONE);
    for (const { field, declared, wireType, decoding } of layout.slots.inOrder) {
      if (field === undefined) {
        this.#isLazy = false;
        continue;
      }
      const tag = tagOf(declared.number, wireType) >>> 0;
      if (tag < TAGS) this.#fieldOfTag[tag] = field.index;
      if (declared.required) this.#required.push(field.index);
      const isSmall = wireType === VARINT && [UINT16, UINT32, INT32].includes(decoding);
      if ((isSmall || decoding === BYTES) && !field.fallback) {
        this.#decodings[field.index] = decoding;
      }
    }
  }

  /** Takes a payload. Throws a `DataError` if it does not follow the schema. */
  decode(bytes: Uint8Array, start: number, end: number): this {
    this.#bytes = bytes;
    this.#start = start;
    this.#end = end;
    this.#isDecoded = !(this.#isLazy && this.#note(bytes, start, end));
    if (this.#isDecoded) this.#whole.decode(bytes, start, end);
    return this;
  }

  /** A field's first value, stored or computed. */
  of(field: Field): Value | undefined {
    const decoding = this.#decodings[field.index];
    if (this.#isDecoded || decoding === NONE) return this.#decoded().of(field);
    let first: Value | undefined;
    for (let n = this.#last[field.index]; n !== NONE; n = this.#previous[n]) {
      const value = this.#values[n];
      value.next = first;
      first = value;
      if (decoding === BYTES) {
        value.setBytes(this.#bytes, this.#starts[n], this.#ends[n]);
      } else {
        let low = 0;
        for (let at = this.#ends[n] - 1; at >= this.#starts[n]; at--) {
          low = low << 7 | this.#bytes[at] & 0x7f;
        }
        value.number = decoding === UINT32 ? low >>> 0 : decoding === UINT16 ? low & 0xffff : low;
      }
      // In a single field, a later value replaces an earlier one.
      if (!field.repeated) break;
    }
    return first;
  }

  get(name: string): Value | undefined {
    const field = this.#layout.field(name);
    return field === undefined ? this.#whole.get(name) : this.of(field);
  }

  span(bytes: Uint8Array, start: number, end: number): Value {
    return this.#decoded().span(bytes, start, end);
  }

  #decoded(): Fields {
    if (this.#isDecoded) return this.#whole;
    this.#isDecoded = true;
    this.#isLazy = false;
    return this.#whole.decode(this.#bytes, this.#start, this.#end);
  }

  /** Notes where the values lie. False for a payload with anything unusual in it. */
  #note(bytes: Uint8Array, at: number, end: number): boolean {
    const last = this.#last;
    for (let i = 0; i < last.length; i++) last[i] = NONE;
    for (let n = 0; at < end; n++) {
      // A number that goes on past its second byte comes out at 2^14 or more.
      let tag = bytes[at++];
      if (tag >= 0x80) tag = tag & 0x7f | bytes[at++] << 7;
      const index = tag < TAGS ? this.#fieldOfTag[tag] : NONE;
      if (index === NONE || n === MAX_NOTED_VALUES) return false;
      let start = at;
      if ((tag & 7) === DELIMITED) {
        let size = bytes[start++] | 0;
        if (size >= 0x80) size = size & 0x7f | bytes[start++] << 7;
        if (size >= 1 << 14) return false;
        at = start + size;
      } else if ((tag & 7) === VARINT) {
        while (bytes[at++] >= 0x80);
        if (at - start > MAX_VARINT_SIZE) return false;
      } else {
        at += (tag & 7) === FIXED64 ? 8 : 4;
      }
      this.#starts[n] = start;
      this.#ends[n] = at;
      this.#previous[n] = last[index];
      last[index] = n;
    }
    const required = this.#required;
    for (let i = 0; i < required.length; i++) if (last[required[i]] === NONE) return false;
    return at === end;
  }
}
