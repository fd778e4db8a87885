// The C library. Its constants here are the same on x64 and arm64 Linux.
import { constants } from "node:os";
import { IoError } from "../errors.ts";
import { lazyLibrary, LIBC, type Library, type Signatures, systemError } from "./ffi.ts";

export const { EAGAIN, EINTR } = constants.errno;

/** Also `SOCK_NONBLOCK` and `EFD_NONBLOCK`. */
export const O_NONBLOCK = 0x800;
/** Also `SOCK_CLOEXEC`, `EFD_CLOEXEC` and `EPOLL_CLOEXEC`. No kicker may inherit a descriptor. */
export const O_CLOEXEC = 0x80000;

/** Declares the libc functions that a file needs. They are looked up on first use. */
export function libcFunctions<const S extends Signatures>(signatures: S): () => Library<S> {
  return lazyLibrary(LIBC, signatures);
}

/** Passes a call's result on, unless it is negative: then throws "cannot ACTION: errno's text". */
export function checked(result: number, action: string): number {
  if (result < 0) throw new IoError(action, systemError());
  return result;
}
