// UDP through libc, which can take many datagrams in one call and knows what the kernel dropped.
import { constants } from "node:os";
import type { UnitDecoder } from "../codecs/unit-decoder.ts";
import type { UnitSocket } from "../codecs/unit-feed.ts";
import type { InputCounters } from "../engine/counters.ts";
import { IoError } from "../errors.ts";
import { KiB } from "../limits.ts";
import type { ListenOptions, Sender, UdpSockets } from "../udp/socket.ts";
import type { UdpAddress } from "../udp/spec.ts";
import { addressOf, errno, setInt64, systemError } from "./ffi.ts";
import { checked, EAGAIN, libcFunctions, O_CLOEXEC, O_NONBLOCK } from "./libc.ts";
import { waitFor } from "./ready.ts";
import {
  AF_INET,
  AF_INET6,
  formatSockaddr,
  getOption,
  setOption,
  sockaddr,
  SOCKADDR_SIZE,
  SOL_SOCKET,
} from "./sockets.ts";

const { EACCES, ENOBUFS } = constants.errno;
const SOCK_DGRAM = 2;
const SO = { REUSEADDR: 2, ERROR: 4, BROADCAST: 6, RCVBUF: 8, RCVBUFFORCE: 33, MEMINFO: 55 };
const MEMINFO_DROPS = 8;
const IP_RECVERR = [0, 11] as const;
const IPV6_RECVERR = [41, 25] as const;

/** The datagrams that one call can take. Only the memory that they fill is ever touched. */
const SLOTS = 16;
/** Room for any datagram. The odd size keeps the slots out of each other's cache lines. */
const SLOT_SIZE = 64 * KiB + 320;
/** `struct mmsghdr`, and `struct iovec`. */
const HEADER = { size: 64, name: 0, nameSize: 8, vector: 16, vectorCount: 24, received: 56 };
const VECTOR = { size: 16, base: 0, length: 8 };
const NAME_WORDS = SOCKADDR_SIZE / 4;

const libc = libcFunctions({
  socket: [["i32", "i32", "i32"], "i32"],
  bind: [["i32", "buffer", "u32"], "i32"],
  connect: [["i32", "buffer", "u32"], "i32"],
  recvmmsg: [["i32", "buffer", "u32", "i32", "buffer"], "i32"],
  sendto: [["i32", "buffer", "i64", "i32", "buffer", "u32"], "i64"],
  close: [["i32"], "i32"],
});

export const sockets: UdpSockets = {
  listen: (address, options, counters) => new Listener(address, options, counters),
  openSender: (address) => new NativeSender(address),
};

function openSocket({ bytes, name }: UdpAddress): number {
  const family = bytes.length === 4 ? AF_INET : AF_INET6;
  return checked(libc().socket(family, SOCK_DGRAM | O_NONBLOCK | O_CLOEXEC, 0), `open ${name}`);
}

/** Asks the routing table, which refuses a broadcast address to `connect`. Nothing is sent. */
function isBroadcast(address: UdpAddress): boolean {
  const fd = openSocket(address);
  const isRefused = libc().connect(fd, sockaddr(address.bytes, address.port), SOCKADDR_SIZE) < 0 &&
    errno() === EACCES;
  libc().close(fd);
  return isRefused;
}

class Listener implements UnitSocket {
  readonly capacity: number;
  readonly #fd: number;
  readonly #name: string;
  readonly #counters: InputCounters;
  readonly #slots = new Uint8Array(SLOTS * SLOT_SIZE);
  readonly #headers = new DataView(new ArrayBuffer(SLOTS * HEADER.size));
  readonly #vectors = new DataView(new ArrayBuffer(SLOTS * VECTOR.size));
  /** Each slot's sender. */
  readonly #names = new Int32Array(SLOTS * NAME_WORDS);
  readonly #nameBytes = new Uint8Array(this.#names.buffer);
  readonly #lastName = new Int32Array(NAME_WORDS);
  #lastSender = "";
  #filled = 0;
  #next = 0;
  /** The kernel's count, which wraps at 32 bits. */
  #drops = 0;

  constructor(address: UdpAddress, options: ListenOptions, counters: InputCounters) {
    // Every listener gets its own copy of a broadcast. On any other port they would steal.
    const isShared = options.sharePort || isBroadcast(address);
    const fd = this.#fd = openSocket(address);
    this.#name = address.name;
    this.#counters = counters;
    if (isShared) setOption(fd, SOL_SOCKET, SO.REUSEADDR, 1);
    if (!setOption(fd, SOL_SOCKET, SO.RCVBUFFORCE, options.receiveBuffer)) {
      setOption(fd, SOL_SOCKET, SO.RCVBUF, options.receiveBuffer);
    }
    this.capacity = getOption(fd, SOL_SOCKET, SO.RCVBUF);
    if (libc().bind(fd, sockaddr(address.bytes, address.port), SOCKADDR_SIZE) < 0) {
      const error = new IoError(`listen on ${address.name}`, systemError());
      this.close();
      throw error;
    }
    for (let slot = 0; slot < SLOTS; slot++) this.#describeSlot(slot);
  }

  receive(decoder: UnitDecoder): boolean {
    if (this.#next === this.#filled && !this.#fill()) return false;
    const slot = this.#next++;
    const size = this.#headers.getUint32(slot * HEADER.size + HEADER.received, true);
    decoder.add(this.#slots, slot * SLOT_SIZE, slot * SLOT_SIZE + size, this.#senderOf(slot));
    return true;
  }

  afterRound(): void {
    const drops = getOption(this.#fd, SOL_SOCKET, SO.MEMINFO, MEMINFO_DROPS);
    this.#counters.kernelDrops += drops - this.#drops >>> 0;
    this.#drops = drops;
  }

  wait(stop: AbortSignal, timeoutMs?: number): Promise<boolean> {
    return waitFor(this.#fd, "read", stop, timeoutMs);
  }

  close(): void {
    libc().close(this.#fd);
  }

  #describeSlot(slot: number): void {
    const [header, vector] = [slot * HEADER.size, slot * VECTOR.size];
    setInt64(this.#vectors, vector + VECTOR.base, addressOf(this.#slots) + slot * SLOT_SIZE);
    setInt64(this.#vectors, vector + VECTOR.length, SLOT_SIZE);
    setInt64(this.#headers, header + HEADER.name, addressOf(this.#names) + slot * SOCKADDR_SIZE);
    setInt64(this.#headers, header + HEADER.nameSize, SOCKADDR_SIZE);
    setInt64(this.#headers, header + HEADER.vector, addressOf(this.#vectors) + vector);
    setInt64(this.#headers, header + HEADER.vectorCount, 1);
  }

  #fill(): boolean {
    const count = libc().recvmmsg(this.#fd, this.#headers, SLOTS, 0, null);
    if (count < 0 && errno() !== EAGAIN) throw new IoError(`read ${this.#name}`, systemError());
    this.#filled = Math.max(count, 0);
    this.#next = 0;
    return count > 0;
  }

  /** Datagrams mostly come in runs from one sender, so its name is made once for the run. */
  #senderOf(slot: number): string {
    const last = this.#lastName;
    let difference = 0;
    for (let i = 0; i < NAME_WORDS; i++) {
      const word = this.#names[slot * NAME_WORDS + i];
      difference |= word ^ last[i];
      last[i] = word;
    }
    if (difference !== 0) this.#lastSender = formatSockaddr(this.#nameBytes, slot * SOCKADDR_SIZE);
    return this.#lastSender;
  }
}

/** It is not connected, so it can start without a network, and follows a change of address. */
class NativeSender implements Sender {
  onBounce?: (error: Error) => void;
  readonly #fd: number;
  readonly #target: Uint8Array;
  /** Making an error costs more than sending, and a fault repeats for every datagram. */
  readonly #errors: Error[] = [];

  constructor(address: UdpAddress) {
    const fd = this.#fd = openSocket(address);
    this.#target = sockaddr(address.bytes, address.port);
    setOption(fd, SOL_SOCKET, SO.BROADCAST, 1);
    setOption(fd, ...IP_RECVERR, 1);
    if (address.bytes.length > 4) setOption(fd, ...IPV6_RECVERR, 1);
  }

  send(datagram: Uint8Array): Error | undefined {
    const first = this.#trySend(datagram);
    if (first === 0) return undefined;
    if (first === EAGAIN || first === ENOBUFS) return this.#error(first);
    // The kernel reports a bounce by failing the next send, once.
    const second = this.#trySend(datagram);
    if (second !== first) this.onBounce?.(this.#error(first));
    return second === 0 ? undefined : this.#error(second);
  }

  checkBounce(): void {
    const number = getOption(this.#fd, SOL_SOCKET, SO.ERROR);
    if (number !== 0) this.onBounce?.(this.#error(number));
  }

  close(): void {
    libc().close(this.#fd);
  }

  #trySend(datagram: Uint8Array): number {
    const sent = libc().sendto(this.#fd, datagram, datagram.length, 0, this.#target, SOCKADDR_SIZE);
    return sent < 0 ? errno() : 0;
  }

  #error(number: number): Error {
    return this.#errors[number] ??= systemError(number);
  }
}
