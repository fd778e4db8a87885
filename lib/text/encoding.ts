import { Buffer } from "node:buffer";
import { CR, LF } from "../bytes/ascii.ts";
import { ByteReader } from "../bytes/byte-reader.ts";
import { asBuffer, asView, Sink, utf8 } from "../bytes/sink.ts";

/** The bytes that it takes to tell one encoding from another. */
const SIGNATURE_SIZE = 4;

interface Encoding {
  /** The size of a code unit. 1 is UTF-8 or a legacy code page, whose bytes are kept. */
  readonly width: 1 | 2 | 4;
  readonly littleEndian: boolean;
  /** The size of the byte-order mark that the text starts with. */
  readonly markSize: number;
}

/** With no byte-order mark, the zeros in the first character tell, as that is always ASCII. */
function findEncoding(bytes: Uint8Array, start: number, end: number): Encoding {
  const view = asView(bytes.subarray(start, end));
  for (const width of [4, 2] as const) {
    for (const littleEndian of end - start < width ? [] : [true, false]) {
      const unit = width === 4 ? view.getUint32(0, littleEndian) : view.getUint16(0, littleEndian);
      if (unit === 0xfeff) return { width, littleEndian, markSize: width };
      if (unit > 0 && unit < 0x80) return { width, littleEndian, markSize: 0 };
    }
  }
  return { width: 1, littleEndian: false, markSize: skipMark(bytes, start, end) - start };
}

/** Steps over a UTF-8 byte-order mark at `at`. Joining files leaves one at the start of each. */
export function skipMark(bytes: Uint8Array, at: number, end: number): number {
  const isMark = bytes[at] === 0xef && at + 3 <= end && bytes[at + 1] === 0xbb &&
    bytes[at + 2] === 0xbf;
  return isMark ? at + 3 : at;
}

/** Appends a code point as UTF-8. */
export function writeCodePoint(out: Sink, code: number): void {
  if (code < 0x80) return out.byte(code);
  const following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  out.byte(0xff80 >> following | code >> 6 * following);
  for (let i = following - 1; i >= 0; i--) out.byte(0x80 | code >> 6 * i & 0x3f);
}

/** The code point that two UTF-16 units stand for, or -1 if they are no surrogate pair. */
export function joinSurrogates(high: number, low: number): number {
  if (high >> 10 !== 0xd800 >> 10 || low >> 10 !== 0xdc00 >> 10) return -1;
  return 0x10000 + ((high & 0x3ff) << 10 | low & 0x3ff);
}

/** Writes the whole characters of `bytes` as UTF-8, and returns how many bytes they took. */
function transcode(out: Sink, bytes: Uint8Array, { width, littleEndian }: Encoding): number {
  if (width === 1) {
    out.copy(bytes);
    return bytes.length;
  }
  const view = asView(bytes);
  let at = 0;
  for (; at + width <= bytes.length; at += width) {
    let code = width === 4 ? view.getUint32(at, littleEndian) : view.getUint16(at, littleEndian);
    if (width === 2 && code >= 0xd800 && code < 0xdc00) {
      if (at + 4 > bytes.length) break;
      const joined = joinSurrogates(code, view.getUint16(at + 2, littleEndian));
      if (joined >= 0) [code, at] = [joined, at + 2];
    }
    writeCodePoint(out, code > 0x10ffff ? 0xfffd : code);
  }
  return at;
}

/**
 * A whole small file as UTF-8 with no byte-order mark. UTF-16 and UTF-32 are decoded, in either
 * byte order and with or without a mark. Any other bytes are kept.
 */
export function decodeText(bytes: Uint8Array): Uint8Array {
  const encoding = findEncoding(bytes, 0, bytes.length);
  const out = new Sink(bytes.length);
  transcode(out, bytes.subarray(encoding.markSize), encoding);
  return out.written();
}

/** The lines of a list file, trimmed and numbered from 1, but for blank lines and `#` comments. */
export function* textLines(bytes: Uint8Array): Iterable<[lineNumber: number, line: string]> {
  for (const [index, untrimmed] of utf8(decodeText(bytes)).split(/\r*\n|\r/).entries()) {
    const line = untrimmed.trim();
    if (line !== "" && !line.startsWith("#")) yield [index + 1, line];
  }
}

/** Turns a stream's line ending into LF. Its first line decides what that ending is. */
class LineEndings {
  #ending: "LF" | "CRLF" | "CR" | undefined;
  /** Whether the last byte was a CR whose meaning the next byte decides. */
  #afterCr = false;

  convert(out: Sink, text: Uint8Array): void {
    if (this.#ending === "LF") return out.copy(text);
    const bytes = out.reserve(text.length + 1);
    let at = out.length;
    for (let i = 0; i < text.length; i++) {
      const byte = text[i];
      const afterCr = this.#afterCr;
      if (afterCr) this.#ending ??= byte === LF ? "CRLF" : "CR";
      else if (byte === LF) this.#ending ??= "LF";
      this.#afterCr = byte === CR && this.#ending !== "LF";
      if (afterCr && byte !== LF) bytes[at++] = this.#ending === "CR" ? LF : CR;
      if (!this.#afterCr) bytes[at++] = byte;
    }
    out.length = at;
  }

  /** What is still to be written at the end of the stream. */
  rest(): Uint8Array {
    return Buffer.from(this.#afterCr ? "\n" : "");
  }
}

/**
 * The streaming form of {@link decodeText}, which also makes every line end in LF. `onDamage`
 * hears of a stream that ends inside a character.
 */
export async function decodeTextStream(
  reader: ByteReader,
  onDamage: (reason: string) => void,
): Promise<ByteReader> {
  await reader.fill(SIGNATURE_SIZE);
  const encoding = findEncoding(reader.bytes, reader.start, reader.end);
  reader.start += encoding.markSize;
  const head = asBuffer(reader.bytes, reader.start, reader.end);
  const lineEnd = head.indexOf(LF);
  const isClean = encoding.width === 1 && lineEnd >= 0 && head.lastIndexOf(CR, lineEnd) < 0;
  return isClean ? reader : ByteReader.from(decodedChunks(reader, encoding, onDamage));
}

async function* decodedChunks(
  reader: ByteReader,
  encoding: Encoding,
  onDamage: (reason: string) => void,
): AsyncIterable<Uint8Array> {
  const endings = new LineEndings();
  const decoded = new Sink();
  const out = new Sink();
  do {
    decoded.length = out.length = 0;
    reader.start += transcode(decoded, reader.bytes.subarray(reader.start, reader.end), encoding);
    endings.convert(out, decoded.written());
    yield out.written();
  } while (await reader.fill());
  yield endings.rest();
  if (reader.available > 0) onDamage(`the UTF-${encoding.width * 8} text ends inside a character`);
}
