// Calls into C libraries, the same way under Bun and Deno. Importing this is harmless under Node.
import { Buffer } from "node:buffer";
import { getSystemErrorMap } from "node:util";
import { describe, IoError } from "../errors.ts";
import { type Backend, type CType, findBackend, type Signature } from "./ffi-backends.ts";

/** An address in this process. 0 is NULL. */
export type Pointer = number;

export type Signatures = Readonly<Record<string, Signature>>;

type Value<T extends CType> = T extends "void" ? void
  : T extends "buffer" ? ArrayBufferView | null
  : number;
type Values<T extends readonly CType[]> = { -readonly [I in keyof T]: Value<T[I]> };

/** The functions of an open library. */
export type Library<S extends Signatures> = {
  readonly [Name in keyof S]: (...args: Values<S[Name][0]>) => Value<S[Name][1]>;
};

export const LIBC = "libc.so.6";

const available = findBackend();
let errnoCell: Int32Array | undefined;

/** Whether this runtime can call C. */
export const hasFfi: boolean = available !== undefined;

/** Throws, under a runtime that cannot call C, an `IoError` that says what `action` needs. */
export function requireFfi(action: string): void {
  if (!hasFfi) {
    throw new IoError(action, "this needs Bun, Deno with --allow-ffi, or the nmsg binary");
  }
}

function backend(): Backend {
  requireFfi("call a system library");
  return available!;
}

/**
 * Opens a library by its path or soname, for the life of the thread. Each signature is
 * `[parameters, result]`. A library or a function that is missing is an `IoError`.
 */
export function openLibrary<const S extends Signatures>(path: string, signatures: S): Library<S> {
  requireFfi(`load ${path}`);
  try {
    // Found now, because finding it after a failed call could overwrite it.
    errnoCell ??= findErrno();
    return backend().open(path, signatures) as Library<S>;
  } catch (error) {
    throw new IoError(`load ${path}`, describe(error));
  }
}

/** A function that opens a library when it is first called, and always returns its functions. */
export function lazyLibrary<const S extends Signatures>(
  path: string,
  signatures: S,
): () => Library<S> {
  let library: Library<S> | undefined;
  return () => library ??= openLibrary(path, signatures);
}

function findErrno(): Int32Array {
  const { __errno_location } = backend().open(LIBC, { __errno_location: [[], "pointer"] });
  return new Int32Array(backend().view(__errno_location() as Pointer, 4));
}

/** C's `errno`. Read it straight after the call that failed. */
export function errno(): number {
  return errnoCell![0];
}

/** An error number as Node would throw it, with a `code` such as `EPIPE`: an `IoError`'s cause. */
export function systemError(number: number = errno()): Error & { readonly code: string } {
  const [code, text] = getSystemErrorMap().get(-number) ?? ["UNKNOWN", `system error ${number}`];
  return Object.assign(new Error(text), { code });
}

/** Where an array's bytes are. They stay there for as long as the caller keeps the array. */
export function addressOf(array: ArrayBufferView): Pointer {
  // Asking for `buffer` moves a small array out of the heap that the collector rearranges.
  return backend().addressOf(array.buffer) + array.byteOffset;
}

/** Native memory as an array, without a copy. It must not be used once that memory is freed. */
export function viewMemory(address: Pointer, length: number): Uint8Array {
  return new Uint8Array(length === 0 ? new ArrayBuffer(0) : backend().view(address, length));
}

/** Reads a C `int`. */
export function readInt32(address: Pointer): number {
  return backend().readInt32(address);
}

/** Reads a pointer, a `size_t` or an `int64_t`. It is exact up to 2^53. */
export function readInt64(address: Pointer): number {
  return readInt32(address + 4) * 2 ** 32 + (readInt32(address) >>> 0);
}

/** Reads a NUL-terminated UTF-8 string. NULL reads as the empty string. */
export function readCString(address: Pointer): string {
  return address === 0 ? "" : backend().readCString(address);
}

/** Text with a final NUL, for a `buffer` parameter. */
export function cString(text: string): Uint8Array {
  return Buffer.from(`${text}\0`);
}

/** Reads a pointer or a 64-bit integer from a C structure. It is exact up to 2^53. */
export function getInt64(struct: DataView, offset: number): number {
  return struct.getInt32(offset + 4, true) * 2 ** 32 + struct.getUint32(offset, true);
}

/** Writes a pointer or a 64-bit integer into a C structure. */
export function setInt64(struct: DataView, offset: number, value: number): void {
  struct.setUint32(offset, value >>> 0, true);
  struct.setInt32(offset + 4, Math.floor(value / 2 ** 32), true);
}
