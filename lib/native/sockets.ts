// The parts of Linux's socket interface that UDP and ZeroMQ share.
import { writeAddress } from "../bytes/address.ts";
import { readUint16, Sink, utf8 } from "../bytes/sink.ts";
import { libcFunctions } from "./libc.ts";

export const SOL_SOCKET = 1;
export const [AF_INET, AF_INET6] = [2, 10];
/** The size of a `sockaddr_in6`, which also has room for a `sockaddr_in`. */
export const SOCKADDR_SIZE = 28;
const PORT_OFFSET = 2;
const [IPV4_OFFSET, IPV6_OFFSET] = [4, 8];

const libc = libcFunctions({
  getsockopt: [["i32", "i32", "i32", "buffer", "buffer"], "i32"],
  setsockopt: [["i32", "i32", "i32", "buffer", "u32"], "i32"],
  ioctl: [["i32", "i64", "buffer"], "i32"],
});
const values = new Int32Array(16);
const size = new Uint32Array(1);
const text = new Sink();

/** Sets an `int` option, and returns whether the kernel took it. */
export function setOption(fd: number, level: number, option: number, value: number): boolean {
  values[0] = value;
  return libc().setsockopt(fd, level, option, values, 4) === 0;
}

/** Reads an `int` option, or one element of an option that is an array. An unknown one is 0. */
export function getOption(fd: number, level: number, option: number, element = 0): number {
  values[element] = 0;
  size[0] = values.byteLength;
  libc().getsockopt(fd, level, option, values, size);
  return values[element];
}

/** The bytes that a stream socket has taken and its peer has not. */
export function unsentBytes(fd: number): number {
  const SIOCOUTQ = 0x5411;
  return libc().ioctl(fd, SIOCOUTQ, values) === 0 ? values[0] : 0;
}

/** The `sockaddr` for an address of 4 or 16 bytes. */
export function sockaddr(address: Uint8Array, port: number): Uint8Array {
  const struct = new Uint8Array(SOCKADDR_SIZE);
  const isIpv4 = address.length === 4;
  struct.set([isIpv4 ? AF_INET : AF_INET6, 0, port >> 8, port]);
  struct.set(address, isIpv4 ? IPV4_OFFSET : IPV6_OFFSET);
  return struct;
}

/** The `sockaddr` at `start`, as `ADDR/PORT`. */
export function formatSockaddr(bytes: Uint8Array, start: number): string {
  const [offset, length] = bytes[start] === AF_INET ? [IPV4_OFFSET, 4] : [IPV6_OFFSET, 16];
  text.length = 0;
  writeAddress(text, bytes, start + offset, start + offset + length);
  return `${utf8(text.bytes, 0, text.length)}/${readUint16(bytes, start + PORT_OFFSET)}`;
}
