import { LESS_THAN, OPEN_BRACKET } from "../../bytes/ascii.ts";
import { utf8 } from "../../bytes/sink.ts";
import type { Field, Layout } from "../../message/layout.ts";
import { quote } from "../../suggest.ts";
import { type Draft, fieldError, isOpaque, isString, prefixSize, RAW, TEXT } from "./draft.ts";
import { END, JsonCursor } from "./json-cursor.ts";
import { readNested, withName } from "./json-fields.ts";

export const USE_JSON = 'use JSON, from "nmsg cat --json", which holds everything';

/** What is printed in place of bytes. */
const PLACEHOLDER =
  /^(<(BYTE ARRAY|INVALID IP) LEN=\d+>|<(PARSE|DECODING) ERROR>|\[\d+ octets\])$/i;
const EMPTY = /^<.* LEN=0>$/i;

const json = new JsonCursor();

/** Whether a value only says that there were some bytes. More lines about them may follow. */
export function isPlaceholder(
  field: Field,
  bytes: Uint8Array,
  start: number,
  end: number,
): boolean {
  if (field.holds !== "bytes" || isString(field)) return false;
  if (start === end) return isOpaque(field);
  const mayBe = bytes[start] === LESS_THAN || bytes[start] === OPEN_BRACKET;
  return mayBe && PLACEHOLDER.test(utf8(bytes, start, end));
}

/** The stored fields that presentation text leaves out. */
export function unprinted({ fields }: Layout): Field[] {
  return fields.filter((field) => (field.hidden || field.noPrint) && field.compute === undefined);
}

/** What to say of a computed field that the record's stored fields do not give. */
export function explainComputed(layout: Layout): string {
  const names = unprinted(layout).filter(isOpaque).map((field) => field.name);
  const sources = names.length > 0 ? ` (${names.join(", ")})` : "";
  return `it is computed from data that the text does not hold${sources}; ${USE_JSON}`;
}

/** Adds the value that follows a field's name on its line. A computed one is left out. */
export function addValue(
  draft: Draft,
  field: Field,
  bytes: Uint8Array,
  start: number,
  end: number,
) {
  if (isPlaceholder(field, bytes, start, end)) {
    if (field.compute !== undefined) {
      throw fieldError(field.name, explainComputed(draft.layout), start);
    }
    if (EMPTY.test(utf8(bytes, start, end))) return draft.add(field, RAW, bytes, end, end, start);
    const reason = "the text does not hold this field's bytes; write them as base64:... or hex:...";
    throw fieldError(field.name, `${reason}, or ${USE_JSON}`, start);
  }
  if (field.compute !== undefined) return;
  if (field.nested !== undefined && prefixSize(bytes, start, end) === 0) {
    return addNested(draft, field, bytes, start, end);
  }
  if (isOpaque(field) && prefixSize(bytes, start, end) === 0) {
    // Many words are valid base64, so a guess would be wrong in silence.
    const reason = `write bytes as base64:... or hex:..., not as ${quote(utf8(bytes, start, end))}`;
    throw fieldError(field.name, reason, start);
  }
  draft.add(field, TEXT, bytes, start, end, start);
}

function addNested(draft: Draft, field: Field, bytes: Uint8Array, start: number, end: number) {
  try {
    readNested(json.reset(bytes, start, end), draft, field);
    if (json.peek() !== END) json.unexpected("nothing more");
  } catch (error) {
    throw withName(field, error);
  }
}
