import { Buffer } from "node:buffer";
import { CLOSE_BRACE, CLOSE_BRACKET, OPEN_BRACE, OPEN_BRACKET, QUOTE } from "../../bytes/ascii.ts";
import { asDataError, DataError } from "../../errors.ts";
import type { Field } from "../../message/layout.ts";

import type { Value } from "../../message/value.ts";
import { skipBlanks, trimBlanks } from "./characters.ts";
import { BASE64, type Draft, fieldError, isOpaque, isString, RAW, TEXT } from "./draft.ts";
import type { JsonCursor } from "./json-cursor.ts";

/** Where nmsgtool looks for the bytes of any field that is given as an object. */
const DEFAULT_BASE64_KEY = "b64";
/** The digits of 2^64 less a little, which is how nmsgtool prints a negative number. */
const WRAPPED_DIGITS = 20;

/** Reads the object at the cursor as the fields of a message. */
export function readFields(json: JsonCursor, draft: Draft): void {
  for (let more = json.enter(CLOSE_BRACE); more; more = json.next(CLOSE_BRACE)) {
    const field = json.knownKey(draft.keys) ?? readOtherKey(json, draft);
    try {
      if (field.compute === undefined) readField(json, draft, field);
      else json.skipValue();
    } catch (error) {
      throw withName(field, error);
    }
  }
}

function readOtherKey(json: JsonCursor, { layout }: Draft): Field {
  const offset = json.at;
  const name = json.key().text();
  const field = layout.field(name);
  if (field === undefined) throw new DataError(layout.noSuchField(name), { offset });
  return field;
}

/** Reads what follows a nested field's name in text: one message, or all the entries of a map. */
export function readNested(json: JsonCursor, draft: Draft, field: Field): void {
  const { bytes, at, end } = json;
  if (json.peek() !== OPEN_BRACE) json.unexpected("an object");
  const isEntry = !json.enter(CLOSE_BRACE) || field.nested!.field(json.key().text()) !== undefined;
  json.reset(bytes, at, end).peek();
  if (isEntry) readValue(json, draft, field);
  else readField(json, draft, field);
}

/** Puts a field's name in front of an error about its value. */
export function withName(field: Field, error: unknown): DataError {
  const { reason, offset } = asDataError(error);
  // The faults of a nested message's values have been given the name already.
  const isNamed = reason.startsWith(`${field.name}: `);
  return isNamed ? error as DataError : fieldError(field.name, reason, offset!);
}

function readField(json: JsonCursor, draft: Draft, field: Field): void {
  const byte = json.peek();
  if (byte === OPEN_BRACKET && field.repeated) {
    for (let more = json.enter(CLOSE_BRACKET); more; more = json.next(CLOSE_BRACKET)) {
      readValue(json, draft, field);
    }
  } else if (byte === OPEN_BRACE && isMap(field)) {
    readMap(json, draft, field);
  } else if (byte === QUOTE || nullIsEmpty(field) || !json.skipNull()) {
    readValue(json, draft, field);
  }
}

/** Empty bytes and addresses are printed as null. For any other field, null is no value. */
function nullIsEmpty(field: Field): boolean {
  const isBytes = isOpaque(field) && field.nested === undefined;
  return !field.repeated && (isBytes || field.type === "ip" && field.required);
}

function readValue(json: JsonCursor, draft: Draft, field: Field): void {
  const byte = json.peek();
  const offset = json.at;
  if (field.nested !== undefined && byte === OPEN_BRACE) {
    readFields(json, draft.nested(field, offset));
    draft.closeNested();
  } else if (field.nested !== undefined) {
    json.unexpected("an object");
  } else if (byte === QUOTE) {
    const { bytes, start, end } = json.string();
    const isText = isString(field);
    const first = isText ? start : skipBlanks(bytes, start, end);
    draft.add(
      field,
      TEXT,
      bytes,
      first,
      isText ? end : trimBlanks(bytes, first, end),
      offset,
    );
  } else if (byte === OPEN_BRACE && field.holds === "bytes") {
    readBase64Member(json, draft, field);
  } else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
    const found = byte === OPEN_BRACE ? "an object" : "a list";
    throw new DataError(`one plain value is needed here, not ${found}`, { offset });
  } else if (field.holds !== "bytes") {
    const { bytes, start, end } = unwrap(field, json.literal());
    draft.add(field, TEXT, bytes, start, end, offset);
  } else if (json.skipNull()) {
    draft.add(field, RAW, json.bytes, offset, offset, offset);
  } else {
    const { bytes, start, end } = json.literal();
    if (isOpaque(field) || isString(field)) {
      throw new DataError(`${json.text.text()} is not a string; put it in quotes`, { offset });
    }
    draft.add(field, TEXT, bytes, start, end, offset);
  }
}

/** Turns nmsgtool's 18446744073709551613 in a signed field back into -3. */
function unwrap({ type }: Field, number: Value): Value {
  if (number.length !== WRAPPED_DIGITS || !type.startsWith("int")) return number;
  const text = number.text();
  if (!/^1\d+$/.test(text) || BigInt(text) >= 2n ** 64n) return number;
  return number.setBytes(Buffer.from(String(BigInt.asIntN(64, BigInt(text)))));
}

/** Reads `{"b64": "..."}`. The other members only show the same bytes in another way. */
function readBase64Member(json: JsonCursor, draft: Draft, field: Field): void {
  const { base64Key = DEFAULT_BASE64_KEY } = field.format;
  const offset = json.at;
  const before = draft.count;
  for (let more = json.enter(CLOSE_BRACE); more; more = json.next(CLOSE_BRACE)) {
    if (json.key().text().toLowerCase() !== base64Key.toLowerCase()) {
      json.skipValue();
    } else if (json.peek() === QUOTE) {
      const { bytes, start, end } = json.string();
      draft.add(field, BASE64, bytes, start, end, json.at);
    } else {
      if (!json.skipNull()) json.unexpected("a string");
      draft.add(field, RAW, json.bytes, offset, offset, offset);
    }
  }
  if (draft.count > before) return;
  throw new DataError(`an object needs the bytes in base64 under "${base64Key}"`, { offset });
}

/** Protobuf keeps a map as a list of messages that have a key and a value. */
function isMap({ repeated, nested }: Field): boolean {
  const fields = repeated && nested?.fields || [];
  return fields.length === 2 && fields[0].name === "key" && fields[1].name === "value";
}

function readMap(json: JsonCursor, draft: Draft, field: Field): void {
  const [keyField, valueField] = field.nested!.fields;
  for (let more = json.enter(CLOSE_BRACE); more; more = json.next(CLOSE_BRACE)) {
    const offset = json.at;
    const entry = draft.nested(field, offset);
    const { bytes, start, end } = json.key();
    entry.add(keyField, TEXT, bytes, start, end, offset);
    readField(json, entry, valueField);
    draft.closeNested();
  }
}
