import { isUtf8 } from "node:buffer";
import { writeBase64 } from "../../lib/bytes/base64.ts";
import { writeJsonString } from "../../lib/bytes/json-string.ts";
import { asBuffer, type Sink } from "../../lib/bytes/sink.ts";
import type { Format, MessageModule } from "../../lib/message/module.ts";
import { SCALAR_TYPES } from "../../lib/message/scalar-types.ts";
import type { Value } from "../../lib/message/value.ts";
import { Encode } from "../schemas.generated.ts";

const JSON_TYPE = 1;
const MSGPACK_TYPE = 3;
/** nmsgtool gives up on JSON that has this many levels, counting the innermost value as one. */
const MAX_LEVELS = 32;

function fitsIn(value: unknown, levels: number): boolean {
  if (levels === 0) return false;
  if (typeof value !== "object" || value === null) return true;
  return Object.values(value).every((inner) => fitsIn(inner, levels - 1));
}

/** The payload, if it is JSON that can stand inside a line of JSON. */
function embeddedJson(value: Value): string | undefined {
  if (!isUtf8(asBuffer(value.bytes, value.start, value.end))) return undefined;
  const text = value.text();
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch {
    return undefined;
  }
  // nmsgtool's parser waits for more after a bare number or word.
  const isWhole = parsed !== null && !/\w/.test(text.at(-1)!);
  return isWhole && fitsIn(parsed, MAX_LEVELS) ? text.replace(/[\r\n]/g, " ") : undefined;
}

function writeReadable(out: Sink, value: Value, type: number | undefined): void {
  if (type === JSON_TYPE) {
    const json = embeddedJson(value);
    if (json !== undefined) out.text(`"val":${json},`);
  } else if (type !== MSGPACK_TYPE) {
    out.text('"val":');
    writeJsonString(out, value.bytes, value.start, value.end);
    out.text(",");
  }
}

/** In JSON, `b64` has the bytes, and `val` has them in readable form where there is one. */
const payload: Format = {
  ...SCALAR_TYPES.bytes,
  base64Key: "b64",
  json(out, value, record) {
    out.text("{");
    writeReadable(out, value, record.get("type")?.number);
    out.text('"b64":"');
    writeBase64(out, value.bytes, value.start, value.end);
    out.text('"}');
  },
};

export const encode: MessageModule = { schema: Encode, fields: { payload: { format: payload } } };
