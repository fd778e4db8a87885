import { Buffer } from "node:buffer";
import { copyWords } from "./copy.ts";

/** Up to here a copy goes byte by byte, then by words, and past the second by a native call. */
const SHORT_COPY = 12;
const MEDIUM_COPY = 384;

/**
 * A byte buffer that grows as it is written to, and is emptied and used again. Hot code calls
 * `reserve` once, writes into `bytes` or `view` from `length` on, then sets `length`.
 */
export class Sink {
  /** Replaced when the sink grows. The old array keeps what had been written to it. */
  bytes: Uint8Array;
  view: DataView;
  length = 0;

  /** Given a `SharedArrayBuffer`, the sink stays in shared memory as it grows. */
  constructor(memory: number | ArrayBufferLike = 256) {
    const buffer = typeof memory === "number" ? new ArrayBuffer(memory) : memory;
    this.bytes = new Uint8Array(buffer);
    this.view = new DataView(buffer);
  }

  /** Makes room for `size` more bytes, and returns the array to write them to. */
  reserve(size: number): Uint8Array {
    if (this.length + size > this.bytes.length) this.#grow(this.length + size);
    return this.bytes;
  }

  /** Appends one byte. */
  byte(value: number): void {
    this.reserve(1)[this.length++] = value;
  }

  /** Appends a big-endian 16-bit number. */
  uint16(value: number): void {
    this.reserve(2);
    this.view.setUint16(this.length, value);
    this.length += 2;
  }

  /** Appends a big-endian 32-bit number. */
  uint32(value: number): void {
    this.reserve(4);
    this.view.setUint32(this.length, value);
    this.length += 4;
  }

  /** Appends `source`, or a part of it. */
  copy(source: Uint8Array, start = 0, end: number = source.length): void {
    const bytes = this.reserve(end - start);
    let at = this.length;
    this.length += end - start;
    if (end - start > MEDIUM_COPY) bytes.set(source.subarray(start, end), at);
    else if (end - start > SHORT_COPY) copyWords(this.view, at, viewOf(source), start, end);
    else while (start < end) bytes[at++] = source[start++];
  }

  /** Appends a string as UTF-8. */
  text(value: string): void {
    const bytes = this.reserve(value.length);
    let at = this.length;
    for (let i = 0; i < value.length; i++) {
      const code = value.charCodeAt(i);
      if (code > 0x7f) return this.copy(Buffer.from(value));
      bytes[at++] = code;
    }
    this.length = at;
  }

  /** What has been written, as a view that is good until the next write. */
  written(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  /** What has been written, read as UTF-8. */
  toString(): string {
    return utf8(this.bytes, 0, this.length);
  }

  #grow(needed: number): void {
    const size = Math.max(needed, this.bytes.length * 2);
    const shared = this.bytes.buffer instanceof SharedArrayBuffer;
    const buffer = shared ? new SharedArrayBuffer(size) : new ArrayBuffer(size);
    const bytes = new Uint8Array(buffer);
    bytes.set(this.written());
    this.bytes = bytes;
    this.view = new DataView(buffer);
  }
}

/** The same memory as a `Buffer`, for its native searching and coding. */
export function asBuffer(bytes: Uint8Array, start = 0, end: number = bytes.length): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset + start, end - start);
}

/** The same memory as a `DataView`. */
export function asView(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

const NO_BYTES: Uint8Array = new Uint8Array(0);
let newer = { bytes: NO_BYTES, view: asView(NO_BYTES) };
let older = newer;

/** {@link asView} for hot code, which reads from one or two arrays again and again. */
export function viewOf(bytes: Uint8Array): DataView {
  if (bytes === newer.bytes) return newer.view;
  if (bytes === older.bytes) return older.view;
  older = newer;
  newer = { bytes, view: asView(bytes) };
  return newer.view;
}

/** Bytes read as UTF-8. */
export function utf8(bytes: Uint8Array, start = 0, end: number = bytes.length): string {
  return asBuffer(bytes, start, end).toString();
}

/** The big-endian 16-bit number at `at`. */
export function readUint16(bytes: Uint8Array, at: number): number {
  return bytes[at] << 8 | bytes[at + 1];
}

/** The big-endian 32-bit number at `at`. */
export function readUint32(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 24 | bytes[at + 1] << 16 | bytes[at + 2] << 8 | bytes[at + 3]) >>> 0;
}
