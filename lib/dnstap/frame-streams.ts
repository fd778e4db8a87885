// Frame Streams, which carries dnstap: each frame is a big-endian length and its bytes. A length
// of 0 announces a control frame.
import type { ByteReader } from "../bytes/byte-reader.ts";
import { readUint32, Sink, utf8 } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { MAX_RECORD_SIZE } from "../limits.ts";
import { quote } from "../suggest.ts";

export const ACCEPT = 1;
export const START = 2;
export const STOP = 3;
export const READY = 4;
export const FINISH = 5;
const CONTROL_NAMES = [undefined, "ACCEPT", "START", "STOP", "READY", "FINISH"];

const CONTENT_TYPE_FIELD = 1;
const CONTENT_TYPE = "protobuf:dnstap.Dnstap";
const MAX_CONTROL_SIZE = 512;
const WORD = 4;

/** A control frame. Those that open a stream name dnstap as its content. */
export function controlFrame(type: number): Uint8Array {
  const body = new Sink();
  body.uint32(type);
  if (type !== STOP && type !== FINISH) {
    body.uint32(CONTENT_TYPE_FIELD);
    body.uint32(CONTENT_TYPE.length);
    body.text(CONTENT_TYPE);
  }
  const out = new Sink();
  out.uint32(0);
  writeFrame(out, body.bytes, 0, body.length);
  return out.written();
}

export function writeFrame(out: Sink, bytes: Uint8Array, start: number, end: number): void {
  out.uint32(end - start);
  out.copy(bytes, start, end);
}

/** What hears a stream's frames. While it does, the reader is at the start of the frame. */
export interface FrameHandler {
  data(bytes: Uint8Array, start: number, end: number): void;
  control?(type: number): void;
  /** Hears of a frame over the limit. Unless this throws, the frame is stepped over. */
  oversize(error: DataError): void;
}

/** Reads one stream, or several end to end. A breach of the protocol is a `DataError`. */
export class FrameStreamReader {
  /** Whether it is between a START and its STOP. */
  isStarted = false;
  readonly #reader: ByteReader;
  readonly #handler: FrameHandler;
  /** What is left of a frame that is being stepped over. */
  #skipping = 0;

  constructor(reader: ByteReader, handler: FrameHandler) {
    this.#reader = reader;
    this.#handler = handler;
  }

  /** Whether the input would be cut short if it ended here. */
  get isInFrame(): boolean {
    return this.#reader.available > 0 || this.#skipping > 0;
  }

  /** Takes the whole frames in the reader's window. Returns how many bytes it needs to go on. */
  takeFrames(): number {
    const reader = this.#reader;
    for (;;) {
      const skipped = Math.min(this.#skipping, reader.available);
      reader.start += skipped;
      this.#skipping -= skipped;
      const { bytes, start, available } = reader;
      if (available < WORD) return WORD;
      const length = readUint32(bytes, start);
      if (length === 0 && available < 2 * WORD) return 2 * WORD;
      const size = length === 0 ? 2 * WORD + controlLength(bytes, start) : WORD + length;
      if (length > 0 && !this.isStarted) {
        throw new DataError("this is not dnstap: a Frame Streams START must come first");
      }
      if (length > MAX_RECORD_SIZE) {
        this.#handler.oversize(
          new DataError(`a frame of ${length} bytes is over the 16 MiB limit`),
        );
        this.#skipping = size;
        continue;
      }
      if (available < size) return size;
      if (length === 0) this.#takeControl(bytes, start + 2 * WORD, start + size);
      else this.#handler.data(bytes, start + WORD, start + size);
      reader.start += size;
    }
  }

  #takeControl(bytes: Uint8Array, start: number, end: number): void {
    const type = readUint32(bytes, start);
    // A START may follow a stream that has no STOP, as when a resolver was killed and appends.
    if (!(type === START || type === (this.isStarted ? STOP : READY))) {
      throw new DataError(`the control frame ${CONTROL_NAMES[type] ?? type} is out of place`);
    }
    const offered = contentTypes(bytes, start + WORD, end);
    if (offered.length > 0 && !offered.includes(CONTENT_TYPE)) {
      throw new DataError(`the stream holds ${quote(offered[0])}, not ${quote(CONTENT_TYPE)}`);
    }
    this.isStarted = type === START;
    this.#handler.control?.(type);
  }
}

function controlLength(bytes: Uint8Array, frame: number): number {
  const length = readUint32(bytes, frame + WORD);
  if (length >= WORD && length <= MAX_CONTROL_SIZE) return length;
  throw new DataError(`a control frame claims ${length} bytes`);
}

function contentTypes(bytes: Uint8Array, at: number, end: number): string[] {
  const types = [];
  while (at < end) {
    const value = at + 2 * WORD;
    const next = value > end ? value : value + readUint32(bytes, at + WORD);
    if (next > end) throw new DataError("a field runs past the end of its control frame");
    if (readUint32(bytes, at) === CONTENT_TYPE_FIELD) types.push(utf8(bytes, value, next));
    at = next;
  }
  return types;
}
