// Linux packet sockets, with a TPACKET_V3 ring. See packet(7).
import fs from "node:fs";
import { constants } from "node:os";
import { asView } from "../bytes/sink.ts";
import { IoError } from "../errors.ts";
import { didYouMean } from "../suggest.ts";
import { addressOf, cString, errno, requireFfi, setInt64, viewMemory } from "./ffi.ts";
import { checked, libcFunctions, O_CLOEXEC, O_NONBLOCK } from "./libc.ts";
import { BPF_INSTRUCTION_SIZE } from "./libpcap.ts";
import {
  ARPHRD_LOOPBACK,
  BLOCK_COUNT,
  BLOCK_SIZE,
  BLOCK_TIMEOUT_MS,
  isEthernet,
  TAG_ROOM,
} from "./packet-ring.ts";

/** The name that stands for every interface. */
const ANY_INTERFACE = "any";

const AF_PACKET = 17;
const SOCK_RAW = 3;
const ETH_P_ALL = 3;
const SOL_SOCKET = 1;
const SO_ERROR = 4;
const SO_ATTACH_FILTER = 26;
const SOL_PACKET = 263;
const PACKET_ADD_MEMBERSHIP = 1;
const PACKET_RX_RING = 5;
const PACKET_STATISTICS = 6;
const PACKET_VERSION = 10;
const PACKET_RESERVE = 12;
const PACKET_IGNORE_OUTGOING = 23;
const PACKET_MR_PROMISC = 1;
const TPACKET_V3 = 2;
const PROT_READ_WRITE = 3;
const MAP_SHARED = 1;
const SOCKADDR_LL_SIZE = 20;
const RING_SIZE = BLOCK_SIZE * BLOCK_COUNT;
/** A BPF program of the one instruction `ret #0`. */
const REJECT_ALL = Uint8Array.of(6, 0, 0, 0, 0, 0, 0, 0);

const libc = libcFunctions({
  socket: [["i32", "i32", "i32"], "i32"],
  bind: [["i32", "buffer", "u32"], "i32"],
  getsockname: [["i32", "buffer", "buffer"], "i32"],
  getsockopt: [["i32", "i32", "i32", "buffer", "buffer"], "i32"],
  setsockopt: [["i32", "i32", "i32", "buffer", "u32"], "i32"],
  mmap: [["pointer", "i64", "i32", "i32", "i32", "i64"], "pointer"],
  munmap: [["pointer", "i64"], "i32"],
  close: [["i32"], "i32"],
  if_nametoindex: [["buffer"], "u32"],
});

export interface PacketSocketOptions {
  readonly isPromiscuous: boolean;
  /** A BPF program for Ethernet frames. Other kinds of interface go without. */
  readonly program?: Uint8Array;
}

/** A socket that has been capturing into its ring since it was made. */
export class PacketSocket {
  readonly fd: number;
  /** The memory that the kernel writes to. It is gone after `close`. */
  readonly ring: Uint8Array;
  readonly #name: string;
  readonly #index: number;
  readonly #action: string;
  #address = 0;
  #isClosed = false;

  constructor(name: string, { isPromiscuous, program }: PacketSocketOptions) {
    this.#name = name;
    this.#action = `capture on ${name}`;
    requireFfi(this.#action);
    this.#index = name === ANY_INTERFACE ? 0 : this.#findInterface();
    this.fd = this.#create();
    try {
      // With no protocol nothing arrives yet, and the socket tells what it is bound to.
      const hardware = this.#bind(0);
      this.ring = this.#mapRing();
      if (program !== undefined && isEthernet(hardware)) this.#tryToFilter(program);
      // This only spares the ring, for its reader drops these too, so an old kernel may refuse it.
      if (hardware === ARPHRD_LOOPBACK) this.#set(SOL_PACKET, PACKET_IGNORE_OUTGOING, [1]);
      if (isPromiscuous && name !== ANY_INTERFACE) {
        this.#require(PACKET_ADD_MEMBERSHIP, [this.#index, PACKET_MR_PROMISC, 0, 0]);
      }
      this.#bind(ETH_P_ALL);
      if (this.wentDown()) throw new IoError(this.#action, `it is down; "ip link set ${name} up"`);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** How many packets the ring has had no room for since the last call. */
  takeDrops(): number {
    return this.#get(SOL_PACKET, PACKET_STATISTICS, 3)[1];
  }

  /** Whether the interface has gone down since the last call. Capture goes on once it is up. */
  wentDown(): boolean {
    return this.#get(SOL_SOCKET, SO_ERROR, 1)[0] === constants.errno.ENETDOWN;
  }

  /** Throws if the interface has been taken out of the system, which ends the capture for good. */
  checkInterface(): void {
    if (this.#boundTo().getInt32(4, true) < 0) throw new IoError(this.#action, "it was removed");
  }

  /** Lets no more packets into the ring. */
  stopCapturing(): void {
    this.#tryToFilter(REJECT_ALL);
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    if (this.#address > 0) libc().munmap(this.#address, RING_SIZE);
    libc().close(this.fd);
  }

  #findInterface(): number {
    const index = libc().if_nametoindex(cString(this.#name));
    if (index !== 0) return index;
    const names = [...listInterfaces(), ANY_INTERFACE];
    const hint = didYouMean(this.#name, names);
    throw new IoError(this.#action, `no such interface; there are ${names.join(", ")}${hint}`);
  }

  #create(): number {
    const fd = libc().socket(AF_PACKET, SOCK_RAW | O_NONBLOCK | O_CLOEXEC, 0);
    const { EPERM, EACCES } = constants.errno;
    if (fd >= 0 || ![EPERM, EACCES].includes(errno())) return checked(fd, this.#action);
    throw new IoError(
      this.#action,
      "permission denied; run as root, or give the service AmbientCapabilities=CAP_NET_RAW",
    );
  }

  /** Returns the interface's kind of hardware. */
  #bind(protocol: number): number {
    const address = asView(new Uint8Array(SOCKADDR_LL_SIZE));
    address.setUint16(0, AF_PACKET, true);
    address.setUint16(2, protocol);
    address.setInt32(4, this.#index, true);
    checked(libc().bind(this.fd, address, SOCKADDR_LL_SIZE), this.#action);
    return this.#boundTo().getUint16(8, true);
  }

  /** The socket's `struct sockaddr_ll`, which has more room for a long hardware address. */
  #boundTo(): DataView {
    const address = asView(new Uint8Array(2 * SOCKADDR_LL_SIZE + 4));
    checked(libc().getsockname(this.fd, address, Int32Array.of(address.byteLength)), this.#action);
    return address;
  }

  #mapRing(): Uint8Array {
    this.#require(PACKET_VERSION, [TPACKET_V3]);
    this.#require(PACKET_RESERVE, [TAG_ROOM]);
    // Version 3 packs frames of any size into a block, but still wants a frame's size and count.
    const frames = [BLOCK_SIZE, BLOCK_COUNT];
    this.#require(PACKET_RX_RING, [BLOCK_SIZE, BLOCK_COUNT, ...frames, BLOCK_TIMEOUT_MS, 0, 0]);
    const address = libc().mmap(0, RING_SIZE, PROT_READ_WRITE, MAP_SHARED, this.fd, 0);
    this.#address = checked(address, this.#action);
    return viewMemory(address, RING_SIZE);
  }

  /** The kernel may refuse a long program. That costs only time, as every packet is judged again. */
  #tryToFilter(program: Uint8Array): void {
    const described = asView(new Uint8Array(16));
    described.setUint16(0, program.length / BPF_INSTRUCTION_SIZE, true);
    setInt64(described, 8, addressOf(program));
    libc().setsockopt(this.fd, SOL_SOCKET, SO_ATTACH_FILTER, described, described.byteLength);
  }

  #require(option: number, words: readonly number[]): void {
    checked(this.#set(SOL_PACKET, option, words), this.#action);
  }

  #set(level: number, option: number, words: readonly number[]): number {
    return libc().setsockopt(this.fd, level, option, Uint32Array.from(words), words.length * 4);
  }

  #get(level: number, option: number, wordCount: number): Uint32Array {
    const words = new Uint32Array(wordCount);
    const size = Int32Array.of(words.byteLength);
    checked(libc().getsockopt(this.fd, level, option, words, size), this.#action);
    return words;
  }
}

function listInterfaces(): string[] {
  const table = "/proc/self/net/dev";
  if (!fs.existsSync(table)) return [];
  return fs.readFileSync(table, "utf8").match(/\S+(?=:)/g) ?? [];
}
