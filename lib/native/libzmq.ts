// libzmq's C interface. The library is the one inside npm's `zeromq`, whose binding is not used.
import fs from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { describe, IoError } from "../errors.ts";
import { embeddedFile } from "./embedded.ts";
import { cString, type Library, openLibrary, requireFfi } from "./ffi.ts";
import { checked, libcFunctions } from "./libc.ts";
import { libzmqFile } from "./libzmq-file.ts";

const SIGNATURES = {
  zmq_ctx_new: [[], "pointer"],
  zmq_socket: [["pointer", "i32"], "pointer"],
  zmq_close: [["pointer"], "i32"],
  zmq_setsockopt: [["pointer", "i32", "buffer", "i64"], "i32"],
  zmq_getsockopt: [["pointer", "i32", "buffer", "buffer"], "i32"],
  zmq_bind: [["pointer", "buffer"], "i32"],
  zmq_connect: [["pointer", "buffer"], "i32"],
  zmq_disconnect: [["pointer", "buffer"], "i32"],
  zmq_socket_monitor_versioned: [["pointer", "buffer", "i64", "i32", "i32"], "i32"],
  zmq_send: [["pointer", "buffer", "i64", "i32"], "i32"],
  zmq_recv: [["pointer", "buffer", "i64", "i32"], "i32"],
  zmq_msg_init_data: [["buffer", "pointer", "i64", "pointer", "pointer"], "i32"],
  zmq_msg_send: [["buffer", "pointer", "i32"], "i32"],
  zmq_msg_close: [["buffer"], "i32"],
  zmq_curve_public: [["buffer", "buffer"], "i32"],
  zmq_z85_encode: [["buffer", "buffer", "i64"], "pointer"],
  zmq_z85_decode: [["buffer", "buffer"], "pointer"],
  zmq_strerror: [["i32"], "pointer"],
} as const;

const MFD_CLOEXEC = 1;
const libc = libcFunctions({ syscall: [["i64", "buffer", "u32"], "i64"] });
let library: Library<typeof SIGNATURES> | undefined;

/** libzmq's functions. The first call loads it, or throws an `IoError` that says what it needs. */
export function libzmq(): Library<typeof SIGNATURES> {
  return library ??= load();
}

function load(): Library<typeof SIGNATURES> {
  requireFfi("use ZeroMQ");
  try {
    const file = libzmqFile(process.arch);
    const embedded = embeddedFile(basename(file));
    return openLibrary(embedded ? copyToMemory(embedded) : installedPath(file), SIGNATURES);
  } catch (error) {
    const needs = "it needs glibc 2.25 or later, libstdc++ (Debian: libstdc++6) and /proc";
    throw new IoError("use ZeroMQ", `${needs}: ${describe(error)}`);
  }
}

function installedPath(file: string): string {
  const entryPoint = createRequire(import.meta.url).resolve("zeromq");
  return join(dirname(entryPoint), "..", file);
}

/** Gives an embedded file a path that `dlopen` can take, with no temporary file to tamper with. */
function copyToMemory(embedded: URL): string {
  // glibc has had `memfd_create` itself only since 2.27.
  const SYS_MEMFD_CREATE = process.arch === "x64" ? 319 : 279;
  const fd = libc().syscall(SYS_MEMFD_CREATE, cString("libzmq"), MFD_CLOEXEC);
  fs.writeFileSync(checked(fd, "create a file in memory"), fs.readFileSync(embedded));
  return `/proc/self/fd/${fd}`;
}
