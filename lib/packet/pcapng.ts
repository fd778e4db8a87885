import { DataError } from "../errors.ts";
import type { CaptureFormat } from "./capture-file.ts";
import { type Frame, stamp } from "./frame.ts";
import { MAX_FRAME_SIZE } from "./pcap.ts";

/** The first block of a section, and so of a file. It reads the same in both byte orders. */
export const SECTION_BLOCK = 0x0a0d0d0a;
const INTERFACE_BLOCK = 1;
const OLD_PACKET_BLOCK = 2;
const SIMPLE_PACKET_BLOCK = 3;
const PACKET_BLOCK = 6;

/** The size of each block that is read, without its data and options. */
const FIXED_SIZES = new Map([
  [SECTION_BLOCK, 28],
  [INTERFACE_BLOCK, 20],
  [OLD_PACKET_BLOCK, 32],
  [SIMPLE_PACKET_BLOCK, 16],
  [PACKET_BLOCK, 32],
]);
/** A type, and the block's size both before and after its body. */
const MIN_BLOCK_SIZE = 12;
const TRAILER_SIZE = 4;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const MAJOR_VERSION = 1;
const END_OF_OPTIONS = 0;
const TIME_RESOLUTION_OPTION = 9;
const TIME_OFFSET_OPTION = 14;
const MAX_INTERFACES = 65_536;
/** The year 10000. */
const MAX_SECONDS = 253_402_300_800;

interface Interface {
  readonly linkType: number;
  readonly snapLength: number;
  unitsPerSecond: number;
  offsetSeconds: number;
}

/** The block-based capture file: sections, each with its own byte order and interfaces. */
export class Pcapng implements CaptureFormat {
  readonly recordName = "a block";
  readonly headerSize = MIN_BLOCK_SIZE;
  readonly #onBadPacket: (reason: string) => void;
  #interfaces: Interface[] = [];
  #isLittleEndian = true;

  /** `onBadPacket` hears of a packet that is unreadable in a block that can be stepped over. */
  constructor(onBadPacket: (reason: string) => void) {
    this.#onBadPacket = onBadPacket;
  }

  sizeOf(view: DataView, at: number): number {
    const type = view.getUint32(at, this.#isLittleEndian);
    if (type === SECTION_BLOCK) {
      this.#isLittleEndian = view.getUint32(at + 8) !== BYTE_ORDER_MAGIC;
      const magic = view.getUint32(at + 8, this.#isLittleEndian);
      if (magic !== BYTE_ORDER_MAGIC) throw damage("a section has no byte order mark");
    }
    const size = view.getUint32(at + 4, this.#isLittleEndian);
    const least = FIXED_SIZES.get(type) ?? MIN_BLOCK_SIZE;
    if (size % 4 === 0 && size >= least && size <= MAX_FRAME_SIZE) return size;
    throw damage(`a block claims ${size} bytes`);
  }

  read(view: DataView, at: number, size: number, frame: Frame): boolean {
    const little = this.#isLittleEndian;
    const type = view.getUint32(at, little);
    const end = at + size - TRAILER_SIZE;
    if (view.getUint32(end, little) !== size) throw damage("a block's two lengths differ");
    const body = at + 8;
    if (type === PACKET_BLOCK || type === OLD_PACKET_BLOCK) {
      const id = type === PACKET_BLOCK
        ? view.getUint32(body, little)
        : view.getUint16(body, little);
      return this.#readPacket(view, body, end, this.#interfaces[id], frame);
    }
    if (type === SIMPLE_PACKET_BLOCK) return this.#readSimplePacket(view, body, end, frame);
    if (type === INTERFACE_BLOCK) this.#readInterface(view, body, end);
    if (type === SECTION_BLOCK) this.#startSection(view.getUint16(body + 4, little));
    return false;
  }

  #startSection(version: number): void {
    if (version !== MAJOR_VERSION) {
      throw new DataError(`pcapng version ${version} is not supported`);
    }
    this.#interfaces = [];
  }

  #readInterface(view: DataView, body: number, end: number): void {
    const little = this.#isLittleEndian;
    const added: Interface = {
      linkType: view.getUint16(body, little),
      snapLength: view.getUint32(body + 4, little) || Infinity,
      unitsPerSecond: 1e6,
      offsetSeconds: 0,
    };
    if (this.#interfaces.push(added) > MAX_INTERFACES) throw damage("it has too many interfaces");
    for (let at = body + 8; at < end;) {
      const code = view.getUint16(at, little);
      const size = view.getUint16(at + 2, little);
      const value = at + 4;
      if (code === END_OF_OPTIONS) break;
      at = value + (size + 3 & ~3);
      if (at > end) throw damage("an interface's option runs past its block");
      if (code === TIME_RESOLUTION_OPTION && size === 1) {
        const power = view.getUint8(value);
        added.unitsPerSecond = power & 0x80 ? 2 ** (power & 0x7f) : 10 ** power;
      } else if (code === TIME_OFFSET_OPTION && size === 8) {
        added.offsetSeconds = Number(view.getBigInt64(value, little));
      }
    }
  }

  #readPacket(view: DataView, body: number, end: number, on: Interface | undefined, frame: Frame) {
    const little = this.#isLittleEndian;
    if (on === undefined) return this.#refuse("a packet names an interface that is not described");
    frame.linkType = on.linkType;
    frame.start = body + 20;
    frame.end = frame.start + view.getUint32(body + 12, little);
    frame.wireSize = view.getUint32(body + 16, little);
    if (frame.end > end) return this.#refuse("a packet runs past its block");
    // A count of nanoseconds is too large for a double, so its halves are divided one by one.
    const { unitsPerSecond: units, offsetSeconds } = on;
    const upper = view.getUint32(body + 4, little) * 2 ** 32;
    const upperRest = upper % units;
    const rest = upperRest + view.getUint32(body + 8, little);
    const seconds = Math.round((upper - upperRest) / units) + Math.floor(rest / units);
    stamp(frame, seconds + offsetSeconds, Math.floor(rest % units * 1e6 / units));
    return Math.abs(frame.seconds) < MAX_SECONDS || this.#refuse("a packet's time is out of range");
  }

  /** Such a packet is on the first interface, and has no time. */
  #readSimplePacket(view: DataView, body: number, end: number, frame: Frame): boolean {
    const [on] = this.#interfaces;
    if (on === undefined) return this.#refuse("a packet comes before any interface is described");
    frame.linkType = on.linkType;
    frame.wireSize = view.getUint32(body, this.#isLittleEndian);
    frame.start = body + 4;
    frame.end = Math.min(frame.start + Math.min(frame.wireSize, on.snapLength), end);
    stamp(frame, 0, 0);
    return true;
  }

  #refuse(reason: string): false {
    this.#onBadPacket(reason);
    return false;
  }
}

function damage(reason: string): DataError {
  return new DataError(`${reason}: the capture is damaged from here on`);
}
