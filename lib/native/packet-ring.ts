// Reads a TPACKET_V3 ring: blocks that the kernel fills with frames, hands over, and takes back.
import { asView } from "../bytes/sink.ts";
import { KiB } from "../limits.ts";
import { type Frame, type FrameSource, stamp } from "../packet/frame.ts";
import { ETHERNET, RAW_IP, VLAN_ETHERTYPES, VLAN_TAG_SIZE } from "../packet/link.ts";

/** Twice the largest snap length. */
export const BLOCK_SIZE = 512 * KiB;
export const BLOCK_COUNT = 64;
/** The kernel hands over a block that is not full after this long. */
export const BLOCK_TIMEOUT_MS = 100;
/** Kept free before each frame, to put back the VLAN tag that the kernel takes out. */
export const TAG_ROOM = VLAN_TAG_SIZE;

// The words of a `struct tpacket_block_desc`.
const BLOCK_STATUS = 2;
const FRAME_COUNT = 3;
const FIRST_FRAME = 4;
// The bytes of a `struct tpacket3_hdr`, and of the `struct sockaddr_ll` after it.
const NEXT_FRAME = 0;
const SECONDS = 4;
const NANOSECONDS = 8;
const CAPTURED_SIZE = 12;
const WIRE_SIZE = 16;
const FRAME_STATUS = 20;
const LINK_START = 24;
const NETWORK_START = 26;
const VLAN_TCI = 32;
const VLAN_TPID = 36;
const HARDWARE = 56;
const DIRECTION = 58;

const TP_STATUS_KERNEL = 0;
const TP_STATUS_USER = 1;
const TP_STATUS_VLAN_VALID = 0x10;
const PACKET_OUTGOING = 4;
const ARPHRD_ETHER = 1;
export const ARPHRD_LOOPBACK = 772;
const MAC_ADDRESSES_SIZE = 12;

/** Whether this kind of hardware has Ethernet headers. */
export function isEthernet(hardware: number): boolean {
  return hardware === ARPHRD_ETHER || hardware === ARPHRD_LOOPBACK;
}

/** The frames of one block after another. */
export class PacketRing implements FrameSource {
  /** The bytes of the frames that have been read. */
  bytesRead = 0;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #words: Int32Array;
  readonly #snapLength: number;
  /** Where the current block starts, in words. */
  #block = 0;
  #at = 0;
  #framesLeft = 0;

  constructor(memory: Uint8Array, snapLength: number) {
    this.#bytes = memory;
    this.#view = asView(memory);
    this.#words = new Int32Array(memory.buffer, memory.byteOffset, memory.length / 4);
    this.#snapLength = snapLength;
  }

  /** Whether the current block has frames, also while the kernel is still filling it. */
  get hasFrames(): boolean {
    return Atomics.load(this.#words, this.#block + FRAME_COUNT) > 0;
  }

  /** Lets `next` read the current block, if the kernel has handed it over. */
  openBlock(): boolean {
    const words = this.#words;
    if ((Atomics.load(words, this.#block + BLOCK_STATUS) & TP_STATUS_USER) === 0) return false;
    this.#framesLeft = words[this.#block + FRAME_COUNT];
    this.#at = this.#block * 4 + words[this.#block + FIRST_FRAME];
    return true;
  }

  /** Gives the block back to the kernel. */
  closeBlock(): void {
    this.#words[this.#block + FRAME_COUNT] = 0;
    Atomics.store(this.#words, this.#block + BLOCK_STATUS, TP_STATUS_KERNEL);
    this.#block = (this.#block + BLOCK_SIZE / 4) % this.#words.length;
  }

  next(frame: Frame): boolean {
    const view = this.#view;
    while (this.#framesLeft > 0) {
      const at = this.#at;
      this.#framesLeft--;
      this.#at += view.getUint32(at + NEXT_FRAME, true);
      const hardware = view.getUint16(at + HARDWARE, true);
      // A loopback packet passes twice: on its way out, and on its way in.
      if (hardware === ARPHRD_LOOPBACK && view.getUint8(at + DIRECTION) === PACKET_OUTGOING) {
        continue;
      }
      this.#read(at, hardware, frame);
      return true;
    }
    return false;
  }

  #read(at: number, hardware: number, frame: Frame): void {
    const view = this.#view;
    const microseconds = view.getUint32(at + NANOSECONDS, true) / 1000 | 0;
    stamp(frame, view.getUint32(at + SECONDS, true), microseconds);
    const start = at + view.getUint16(at + LINK_START, true);
    const wireEnd = start + view.getUint32(at + WIRE_SIZE, true);
    frame.bytes = this.#bytes;
    frame.start = start;
    frame.linkType = ETHERNET;
    if (!isEthernet(hardware)) {
      // Whatever its link layer is, the kernel says where that ends.
      frame.linkType = RAW_IP;
      frame.start = at + view.getUint16(at + NETWORK_START, true);
    } else if (view.getUint32(at + FRAME_STATUS, true) & TP_STATUS_VLAN_VALID) {
      frame.start -= VLAN_TAG_SIZE;
      this.#bytes.copyWithin(frame.start, start, start + MAC_ADDRESSES_SIZE);
      const tag = frame.start + MAC_ADDRESSES_SIZE;
      view.setUint16(tag, view.getUint16(at + VLAN_TPID, true) || VLAN_ETHERTYPES[0]);
      view.setUint16(tag + 2, view.getUint32(at + VLAN_TCI, true));
    }
    const end = start + view.getUint32(at + CAPTURED_SIZE, true);
    frame.end = Math.min(end, frame.start + this.#snapLength);
    frame.wireSize = wireEnd - frame.start;
    this.bytesRead += frame.end - frame.start;
  }
}
