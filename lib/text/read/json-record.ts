import { Buffer } from "node:buffer";
import { CLOSE_BRACE, OPEN_BRACE, OPEN_BRACKET, QUOTE } from "../../bytes/ascii.ts";
import { parseBase64 } from "../../bytes/base64.ts";
import { parseInteger, type Range } from "../../bytes/numbers.ts";
import { parseTime } from "../../bytes/time.ts";
import { asDataError, DataError } from "../../errors.ts";
import { MAX_RECORD_SIZE } from "../../limits.ts";
import type { MessageType, Registry } from "../../message/registry.ts";
import type { Value } from "../../message/value.ts";
import { didYouMean, quote } from "../../suggest.ts";
import type { BatchBuilder } from "../../wire/batch-builder.ts";
import { skipMark } from "../encoding.ts";
import { UNKNOWN, type Vocabulary } from "../record-writer.ts";
import { TOO_LARGE } from "./block.ts";
import { fieldError } from "./draft.ts";
import { END, JsonCursor } from "./json-cursor.ts";
import { readFields } from "./json-fields.ts";
import { NameTable } from "./name-table.ts";
import { type Origin, RecordMaker, type TextInputOptions } from "./record-maker.ts";
import { TextCache } from "./text-cache.ts";

/** The keys of a record. */
export const KEYS: readonly string[] = [
  "time",
  "vname",
  "mname",
  "vid",
  "msgtype",
  "source",
  "operator",
  "group",
  "message",
];
const TIME = KEYS.indexOf("time");
const VNAME = KEYS.indexOf("vname");
const MNAME = KEYS.indexOf("mname");
const VID = KEYS.indexOf("vid");
const MSGTYPE = KEYS.indexOf("msgtype");
const MESSAGE = KEYS.indexOf("message");

const KEY_TABLE = new NameTable(KEYS.map((key, index) => [`"${key}":`, index]));
const UINT32: Range = { min: 0, max: 0xffffffff };

/**
 * Turns JSON records into payloads. Bad data is a `DataError`, and adds nothing to the batch.
 * One parser serves any number of records.
 */
export class JsonRecordParser {
  readonly #registry: Registry;
  readonly #maker: RecordMaker;
  readonly #json = new JsonCursor();

  readonly #names = new TextCache((name) => name.trim());
  // What the record says of its type.
  #vname: string | undefined;
  #mname: string | undefined;
  #vid: number | undefined;
  #msgtype: number | undefined;
  #typeOffset = 0;
  /** A feed is nearly all of one type. */
  #latest: { vname?: string; mname: string; type: MessageType } | undefined;

  /** An unknown `options.type` is a `UsageError`. */
  constructor(vocabulary: Vocabulary, options: TextInputOptions = {}) {
    this.#registry = vocabulary.registry;
    this.#maker = new RecordMaker(vocabulary, options);
  }

  /** Adds the one record that `bytes[start..end)` holds. Its errors have no place. */
  add(builder: BatchBuilder, bytes: Uint8Array, start = 0, end: number = bytes.length): void {
    if (end - start > MAX_RECORD_SIZE) throw new DataError(TOO_LARGE);
    const json = this.#json.reset(bytes, skipMark(bytes, start, end), end);
    try {
      this.#readRecord(json);
      if (json.peek() !== END) json.unexpected("nothing more");
    } catch (error) {
      throw new DataError(asDataError(error).reason);
    }
    this.#maker.finish(builder);
  }

  /** Adds the record at a cursor, and moves past it. Errors have the offset of the fault. */
  addNext(builder: BatchBuilder, json: JsonCursor): void {
    this.#readRecord(json);
    this.#maker.finish(builder);
  }

  #readRecord(json: JsonCursor): void {
    if (json.peek() !== OPEN_BRACE) json.unexpected('the "{" of a record');
    const start = this.#typeOffset = json.at;
    this.#maker.begin();
    this.#vname =
      this.#mname =
      this.#vid =
      this.#msgtype =
        undefined;
    let seen = 0;
    let putOff = -1;
    for (let more = json.enter(CLOSE_BRACE); more; more = json.next(CLOSE_BRACE)) {
      const offset = json.at;
      const key = json.knownKey(KEY_TABLE) ?? KEYS.indexOf(json.key().text().toLowerCase());
      if (key < 0) throw new DataError(this.#noSuchKey(json.text.text()), { offset });
      if (seen & 1 << key) throw fieldError(KEYS[key], "the key is given twice", offset);
      seen |= 1 << key;
      if (key !== MESSAGE) {
        this.#readEnvelope(json, key);
      } else if (json.peek() !== OPEN_BRACE) {
        throw fieldError("message", "it must be an object that holds the fields", offset);
      } else if (
        this.#vname !== undefined && this.#mname !== undefined && this.#mname !== UNKNOWN
      ) {
        this.#readMessage(json);
      } else {
        // The type may still be to come.
        putOff = json.at;
        json.skipValue();
      }
    }
    if (!(seen & 1 << MESSAGE)) {
      throw new DataError('the record has no "message"', { offset: start });
    }
    if (putOff >= 0) {
      const { bytes, at, end } = json;
      this.#readMessage(json.reset(bytes, putOff, end));
      json.at = at;
    }
    this.#checkIds();
  }

  #noSuchKey(key: string): string {
    const type = this.#mname === undefined
      ? this.#maker.defaultType
      : this.#registry.byName(this.#vname, this.#mname);
    const hint = type?.field(key) ? '; fields go inside "message"' : didYouMean(key, KEYS);
    return `a record has no key ${quote(key)}${hint}`;
  }

  #readEnvelope(json: JsonCursor, key: number): void {
    const byte = json.peek();
    const offset = json.at;
    if (key === MNAME) this.#typeOffset = offset;
    try {
      if (byte === QUOTE) this.#setEnvelope(key, json.string(), true);
      else if (byte === OPEN_BRACE || byte === OPEN_BRACKET) {
        json.unexpected("a string or a number");
      } else if (!json.skipNull()) this.#setEnvelope(key, json.literal(), false);
    } catch (error) {
      const { reason } = asDataError(error);
      throw reason.startsWith(KEYS[key])
        ? new DataError(reason, { offset })
        : fieldError(KEYS[key], reason, offset);
    }
  }

  #setEnvelope(key: number, text: Value, isString: boolean): void {
    const maker = this.#maker;
    const { bytes, start, end } = key === TIME && !isString ? withoutExponent(text) : text;
    if (key === TIME) parseTime(maker.envelope, bytes, start, end);
    else if (key === VNAME) this.#vname = this.#names.get(bytes, start, end);
    else if (key === MNAME) this.#mname = this.#names.get(bytes, start, end);
    else if (key === VID) this.#vid = readUint32(text);
    else if (key === MSGTYPE) this.#msgtype = readUint32(text);
    else if (isString) maker.setOrigin(KEYS[key] as Origin, bytes, start, end);
    else maker.envelope[KEYS[key] as Origin] = readUint32(text);
  }

  #readMessage(json: JsonCursor): void {
    const offset = json.at;
    const hasIds = this.#vid !== undefined && this.#msgtype !== undefined;
    if (hasIds && (this.#mname ?? UNKNOWN) === UNKNOWN) return this.#readPayload(json);
    const draft = this.#maker.draft(this.#findType());
    readFields(json, draft);
    this.#maker.encode(draft, offset);
  }

  #findType(): MessageType {
    const [vname, mname, latest] = [this.#vname, this.#mname, this.#latest];
    if (latest !== undefined && latest.vname === vname && latest.mname === mname) {
      return latest.type;
    }
    const place = { offset: this.#typeOffset };
    if (mname === UNKNOWN) {
      throw new DataError('a record of an unknown type needs "vid" and "msgtype"', place);
    }
    const name = mname ?? this.#maker.defaultType?.type.name;
    if (name === undefined) {
      throw new DataError(
        'the record has no type; give it "vname" and "mname", or use -V and -T',
        place,
      );
    }
    if (vname === undefined && mname === undefined) return this.#maker.defaultType!;
    const type = this.#registry.byName(vname, name);
    if (type === undefined) throw new DataError(this.#registry.noSuchType(vname, name), place);
    if (mname !== undefined) this.#latest = { vname, mname, type };
    return type;
  }

  /** Reads the message of a type that its writer did not know: the payload's own bytes. */
  #readPayload(json: JsonCursor): void {
    const { envelope, payload } = this.#maker;
    const offset = json.at;
    envelope.vid = this.#vid!;
    envelope.msgtype = this.#msgtype!;
    payload.length = 0;
    if (json.enter(CLOSE_BRACE) && json.key().text().toLowerCase() === "payload") {
      if (json.peek() !== QUOTE) json.unexpected("a string");
      const { bytes, start, end } = json.string();
      try {
        parseBase64(payload, bytes, start, end);
      } catch (error) {
        throw fieldError("payload", asDataError(error).reason, json.at);
      }
      if (!json.next(CLOSE_BRACE)) return;
    }
    const reason = 'with ids and no "mname", it must be {"payload":"BASE64"} and no more';
    throw fieldError("message", reason, offset);
  }

  #checkIds(): void {
    const { vid, msgtype } = this.#maker.envelope;
    if ((this.#vid ?? vid) === vid && (this.#msgtype ?? msgtype) === msgtype) return;
    const reason = `"vid" and "msgtype" are not those of the record's type, ${vid} and ${msgtype}`;
    throw new DataError(reason, { offset: this.#typeOffset });
  }
}

function readUint32({ bytes, start, end }: Value): number {
  return parseInteger(bytes, start, end, UINT32) as number;
}

/** Some programs write epoch seconds as 1.7092944e9. */
function withoutExponent(number: Value): Value {
  for (let at = number.start; at < number.end; at++) {
    if ((number.bytes[at] | 0x20) !== 0x65) continue;
    const seconds = Number(number.text());
    return Number.isNaN(seconds) ? number : number.setBytes(Buffer.from(String(seconds)));
  }
  return number;
}
