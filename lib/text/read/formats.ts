import { CLOSE_BRACE, COMMA, HASH, LF, OPEN_BRACE, OPEN_BRACKET } from "../../bytes/ascii.ts";
import { asBuffer } from "../../bytes/sink.ts";
import type { ByteReader } from "../../bytes/byte-reader.ts";
import { KiB, MAX_RECORD_SIZE } from "../../limits.ts";
import type { Vocabulary } from "../record-writer.ts";
import type { BlockReader } from "./block.ts";
import { isBlank } from "./characters.ts";
import { JsonBlockReader } from "./json-block.ts";
import { PresBlockReader } from "./pres-block.ts";
import type { TextInputOptions } from "./record-maker.ts";

export type TextFormat = "json" | "pres";

interface FormatTraits {
  readonly Reader: new (vocabulary: Vocabulary, options: TextInputOptions) => BlockReader;
  /** The last place in some text at which a record is likely to start, or 0. It is only a guess. */
  lastBoundary(text: Uint8Array): number;
}

export const TEXT_FORMATS: Readonly<Record<TextFormat, FormatTraits>> = {
  json: { Reader: JsonBlockReader, lastBoundary: lastJsonBoundary },
  pres: { Reader: PresBlockReader, lastBoundary: lastPresBoundary },
};

/** A record is the object that is indented least, of those that follow another. */
function lastJsonBoundary(text: Uint8Array): number {
  const from = Math.max(0, text.length - 16 * KiB);
  let best = 0;
  let bestIndent = Infinity;
  for (let at = text.length - 1; at > from && bestIndent > 0; at--) {
    if (text[at] !== OPEN_BRACE) continue;
    let before = at - 1;
    while (before > from && isBlank(text[before])) before--;
    const isOnOneLine = text[before] === CLOSE_BRACE ||
      text[before] === COMMA && text[before - 1] === CLOSE_BRACE;
    if (isOnOneLine && best === 0) best = at;
    if (text[before] === LF && at - before - 1 < bestIndent) {
      [best, bestIndent] = [at, at - before - 1];
    }
  }
  return best;
}

/** A blank line may also be in a value, so one is best that is followed as the text starts. */
function lastPresBoundary(text: Uint8Array): number {
  const buffer = asBuffer(text);
  const start = buffer.toString("latin1", 0, text[0] === OPEN_BRACKET ? 1 : 4);
  const alike = buffer.lastIndexOf(`\n\n${start}`, undefined, "latin1");
  const blank = alike > text.length / 2 ? alike : buffer.lastIndexOf("\n\n");
  return blank < 0 ? 0 : blank + 2;
}

/** As much of a line as it takes to tell what it starts. */
const HEAD_SIZE = 64;
const HEADER_START = /^\[ *\d* *\][ \t]*\[/;
const JSON_START = /^(\{|\/\/|\[\s*([{[\]#/]|$))/;
const FIELD_START = /^[\w.-]+[ \t]*:/;
/** What more text could turn into any of those. */
const UNDECIDED = /^(\/|\[\s*|\[ *\d* *(\][ \t]*)?|[\w.-]+[ \t]*)$/;

/**
 * The format of the first line that shows one, after any comments or title. A `name: value` line
 * gives none, as a JSON file may have one above its records.
 */
export async function findFormat(reader: ByteReader): Promise<TextFormat | undefined> {
  let isRestOfLine = false;
  for (let skipped = 0; skipped < MAX_RECORD_SIZE; skipped++) {
    if (skipped === reader.available && !await reader.fill()) break;
    const byte = reader.bytes[reader.start + skipped];
    isRestOfLine = byte !== LF && (isRestOfLine || byte === HASH);
    if (isRestOfLine || byte === LF || isBlank(byte)) continue;
    let head;
    do {
      const start = reader.start + skipped;
      head = asBuffer(reader.bytes, start, Math.min(start + HEAD_SIZE, reader.end)).toString(
        "latin1",
      );
    } while (head.length < HEAD_SIZE && UNDECIDED.test(head) && await reader.fill());
    if (HEADER_START.test(head)) return "pres";
    if (JSON_START.test(head)) return "json";
    if (FIELD_START.test(head)) break;
    isRestOfLine = true;
  }
  return undefined;
}
