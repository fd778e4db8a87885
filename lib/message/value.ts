import { utf8 } from "../bytes/sink.ts";

const NO_BYTES = new Uint8Array(0);

/**
 * One value of a field: a number, or `bytes[start..end)`. It is used again for the next record,
 * so keep what `text()`, `slice()` or `bigint()` return, and never the value itself.
 */
export class Value {
  bytes: Uint8Array = NO_BYTES;
  start = 0;
  end = 0;
  /** An integer, an enum, a bool as 0 or 1, or a double. Past 2^53, `bigint()` is exact. */
  number = 0;
  /** The halves of an integer that `number` cannot hold exactly. */
  low = 0;
  high = 0;
  /** The field's next value, if it is repeated. */
  next: Value | undefined = undefined;

  /** How many bytes the value has. */
  get length(): number {
    return this.end - this.start;
  }

  /** The bytes as UTF-8, without a final NUL. */
  text(): string {
    const { bytes, start, end } = this;
    return utf8(bytes, start, end > start && bytes[end - 1] === 0 ? end - 1 : end);
  }

  /** A copy of the bytes. */
  slice(): Uint8Array {
    return new Uint8Array(this.bytes.subarray(this.start, this.end));
  }

  /** The integer, exactly. */
  bigint(): bigint {
    if (Number.isSafeInteger(this.number)) return BigInt(this.number);
    const bits = BigInt(this.high >>> 0) << 32n | BigInt(this.low >>> 0);
    return this.number < 0 ? BigInt.asIntN(64, bits) : bits;
  }

  /** Points the value at some bytes. */
  setBytes(bytes: Uint8Array, start = 0, end: number = bytes.length): this {
    this.bytes = bytes;
    this.start = start;
    this.end = end;
    return this;
  }

  /** Makes the value a number. */
  setNumber(value: number | bigint): this {
    if (typeof value === "number" && Math.abs(value) <= Number.MAX_SAFE_INTEGER) {
      this.number = value;
      return this;
    }
    this.number = Number(value);
    const bits = Number.isFinite(this.number) ? BigInt(value) : 0n;
    this.low = Number(BigInt.asIntN(32, bits));
    this.high = Number(BigInt.asIntN(32, bits >> 32n));
    return this;
  }
}
