import type { ByteReader } from "../bytes/byte-reader.ts";
import { asView } from "../bytes/sink.ts";
import type { Frame, FrameSource } from "./frame.ts";

/** The records of one kind of capture file, its header being the first. */
export interface CaptureFormat {
  /** What messages call the record that comes next. */
  readonly recordName: string;
  /** How many bytes of the next record it takes to know its size. */
  readonly headerSize: number;
  /** The size of the record at `at`. If that makes no sense, a `DataError` ends the file. */
  sizeOf(view: DataView, at: number): number;
  /** Reads a whole record. If it is a packet, fills in `frame`, but for `bytes`, and is true. */
  read(view: DataView, at: number, size: number, frame: Frame): boolean;
}

/** The frames that lie whole in a reader's window. */
export class CaptureFile implements FrameSource {
  /** How many bytes the window must hold before `next` can go on. */
  wanted = 0;
  readonly #reader: ByteReader;
  readonly #format: CaptureFormat;
  #viewed: Uint8Array;
  #view: DataView;

  constructor(reader: ByteReader, format: CaptureFormat) {
    this.#reader = reader;
    this.#format = format;
    this.#viewed = reader.bytes;
    this.#view = asView(reader.bytes);
  }

  next(frame: Frame): boolean {
    const reader = this.#reader;
    const format = this.#format;
    if (this.#viewed !== reader.bytes) this.#view = asView(this.#viewed = reader.bytes);
    frame.bytes = reader.bytes;
    for (;;) {
      const { start, available } = reader;
      const { headerSize } = format;
      const size = available < headerSize ? headerSize : format.sizeOf(this.#view, start);
      this.wanted = size;
      if (available < size) return false;
      const isPacket = format.read(this.#view, start, size, frame);
      reader.start += size;
      if (isPacket) return true;
    }
  }
}
