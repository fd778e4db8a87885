// What differs between Bun's FFI and Deno's.

/**
 * A C type. `i64` also stands for `long`, `size_t` and `ssize_t`. It and `pointer` are plain
 * numbers, exact up to 2^53. A `buffer` is a pointer that is given as an array, or as `null`.
 */
export type CType = "void" | "i32" | "u32" | "i64" | "pointer" | "buffer";

export type Signature = readonly [parameters: readonly CType[], result: Exclude<CType, "buffer">];

type Functions = Record<string, (...args: unknown[]) => unknown>;

export interface Backend {
  open(path: string, signatures: Readonly<Record<string, Signature>>): Functions;
  addressOf(buffer: ArrayBufferLike): number;
  view(address: number, length: number): ArrayBuffer;
  readInt32(address: number): number;
  readCString(address: number): string;
}

interface BunFfi {
  dlopen(path: string, symbols: object): { symbols: Functions };
  ptr(buffer: ArrayBufferLike): number;
  toArrayBuffer(address: number, offset: number, length: number): ArrayBuffer;
  read: { i32(address: number, offset: number): number };
  CString: new (address: number) => object;
}

interface DenoFfi {
  permissions: { querySync(permission: { name: "ffi" }): { state: string } };
  dlopen(path: string, symbols: object): { symbols: Functions };
  UnsafePointer: {
    of(buffer: ArrayBufferLike): object;
    create(address: bigint): object;
    value(pointer: object): bigint;
  };
  UnsafePointerView: {
    new (pointer: object): { getInt32(): number };
    getArrayBuffer(pointer: object, length: number): ArrayBuffer;
    getCString(pointer: object): string;
  };
}

/** Bun has it in every module, and its bundler follows it. */
declare const require: (name: "bun:ffi") => BunFfi;

export function findBackend(): Backend | undefined {
  if (process.platform !== "linux") return undefined;
  if (process.versions.bun !== undefined) return bunBackend(require("bun:ffi"));
  const { Deno } = globalThis as { Deno?: DenoFfi };
  const isAllowed = Deno?.permissions.querySync({ name: "ffi" }).state === "granted";
  return isAllowed ? denoBackend(Deno) : undefined;
}

function mapValues<A, B>(record: Record<string, A>, change: (value: A, key: string) => B) {
  return Object.fromEntries(Object.entries(record).map(([key, a]) => [key, change(a, key)]));
}

function isWide(type: CType): boolean {
  return type === "i64" || type === "pointer";
}

function bunBackend(ffi: BunFfi): Backend {
  const native = (type: CType) => isWide(type) ? "i64_fast" : type === "buffer" ? "ptr" : type;
  return {
    open(path, signatures) {
      const symbols = mapValues(signatures, ([parameters, result]) => {
        return { args: parameters.map(native), returns: native(result) };
      });
      return ffi.dlopen(path, symbols).symbols;
    },
    addressOf: (buffer) => ffi.ptr(buffer),
    view: (address, length) => ffi.toArrayBuffer(address, 0, length),
    readInt32: (address) => ffi.read.i32(address, 0),
    readCString: (address) => String(new ffi.CString(address)),
  };
}

function denoBackend(ffi: DenoFfi): Backend {
  const { UnsafePointer, UnsafePointerView } = ffi;
  const native = (type: CType) => isWide(type) ? "i64" : type;
  const at = (address: number) => UnsafePointer.create(BigInt(address));
  return {
    open(path, signatures) {
      const symbols = mapValues(signatures, ([parameters, result]) => {
        return { parameters: parameters.map(native), result: native(result) };
      });
      return mapValues(ffi.dlopen(path, symbols).symbols, (call, name) => {
        return isWide(signatures[name][1]) ? (...args: unknown[]) => Number(call(...args)) : call;
      });
    },
    addressOf: (buffer) => Number(UnsafePointer.value(UnsafePointer.of(buffer))),
    view: (address, length) => UnsafePointerView.getArrayBuffer(at(address), length),
    readInt32: (address) => new UnsafePointerView(at(address)).getInt32(),
    readCString: (address) => UnsafePointerView.getCString(at(address)),
  };
}
