import { Sink } from "../bytes/sink.ts";
import type { Time } from "../bytes/time.ts";
import { writeFixed32 } from "../bytes/protobuf.ts";
import { DataError } from "../errors.ts";
import { MiB } from "../limits.ts";
import type { CaptureFormat } from "./capture-file.ts";
import { type Frame, MAX_SNAP_LENGTH, stamp } from "./frame.ts";

const MICROSECOND_MAGIC = 0xa1b2c3d4;
const NANOSECOND_MAGIC = 0xa1b23c4d;
const MAJOR_VERSION = 2;
const MINOR_VERSION = 4;
const FILE_HEADER_SIZE = 24;
const RECORD_HEADER_SIZE = 16;
/** A larger frame is damage, whatever snap length its file claims. */
export const MAX_FRAME_SIZE = 8 * MiB;

/** The classic capture file, in either byte order. */
export class Pcap implements CaptureFormat {
  recordName = "the capture's header";
  headerSize = FILE_HEADER_SIZE;
  readonly #onLinkType: (linkType: number) => void;
  #isLittleEndian = true;
  #unitsPerMicrosecond = 1;
  #linkType = 0;
  #maxFrameSize = 0;

  /** `onLinkType` hears the file's one link type, and may refuse it with a `DataError`. */
  constructor(onLinkType: (linkType: number) => void) {
    this.#onLinkType = onLinkType;
  }

  sizeOf(view: DataView, at: number): number {
    if (this.headerSize === FILE_HEADER_SIZE) return FILE_HEADER_SIZE;
    const size = view.getUint32(at + 8, this.#isLittleEndian);
    if (size <= this.#maxFrameSize) return RECORD_HEADER_SIZE + size;
    throw new DataError(`a packet claims ${size} bytes: the capture is damaged from here on`);
  }

  read(view: DataView, at: number, size: number, frame: Frame): boolean {
    if (this.headerSize === FILE_HEADER_SIZE) {
      this.#readFileHeader(view, at);
      return false;
    }
    const little = this.#isLittleEndian;
    const fraction = view.getUint32(at + 4, little);
    stamp(frame, view.getUint32(at, little), Math.floor(fraction / this.#unitsPerMicrosecond));
    frame.start = at + RECORD_HEADER_SIZE;
    frame.end = at + size;
    frame.wireSize = view.getUint32(at + 12, little);
    frame.linkType = this.#linkType;
    return true;
  }

  #readFileHeader(view: DataView, at: number): void {
    const little = this.#isLittleEndian = view.getUint16(at) !== MICROSECOND_MAGIC >>> 16;
    const magic = view.getUint32(at, little);
    if (magic !== MICROSECOND_MAGIC && magic !== NANOSECOND_MAGIC) throw notACapture();
    const version = view.getUint16(at + 4, little);
    if (version !== MAJOR_VERSION) throw new DataError(`pcap version ${version} is not supported`);
    const snapLength = view.getUint32(at + 16, little);
    this.#unitsPerMicrosecond = magic === NANOSECOND_MAGIC ? 1000 : 1;
    this.#maxFrameSize = Math.min(Math.max(snapLength, MAX_SNAP_LENGTH), MAX_FRAME_SIZE);
    // The upper half tells whether frames end with a check sequence.
    this.#linkType = view.getUint32(at + 20, little) & 0xffff;
    this.#onLinkType(this.#linkType);
    this.headerSize = RECORD_HEADER_SIZE;
    this.recordName = "a packet";
  }
}

function notACapture(): DataError {
  return new DataError('this is not a pcap or pcapng capture; "nmsg cat" finds a file\'s format');
}

/** What a file starts with: little-endian and in microseconds, which every reader knows. */
export function pcapHeader(linkType: number): Uint8Array {
  const out = new Sink(FILE_HEADER_SIZE);
  const version = MINOR_VERSION << 16 | MAJOR_VERSION;
  for (const word of [MICROSECOND_MAGIC, version, 0, 0, MAX_SNAP_LENGTH, linkType]) {
    writeFixed32(out, word);
  }
  return out.written();
}

/** Writes what stands before a frame of `size` bytes. */
export function writeRecordHeader(out: Sink, time: Time, size: number, wireSize: number): void {
  const { seconds, nanoseconds } = time;
  if (seconds >>> 0 !== seconds || !(nanoseconds >= 0 && nanoseconds < 1e9)) {
    throw new DataError("pcap holds only times from 1970 to 2106");
  }
  if (size > MAX_SNAP_LENGTH) throw new DataError(`a frame of ${size} bytes is too large for pcap`);
  writeFixed32(out, seconds);
  writeFixed32(out, nanoseconds / 1000);
  writeFixed32(out, size);
  writeFixed32(out, wireSize);
}
