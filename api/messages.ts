import { Buffer } from "node:buffer";
import { makeMessage, type TypeReference } from "../lib/message/create.ts";
import {
  type AnyFields,
  type FieldInput,
  type Message,
  messageAt,
  type MessageHeader,
} from "../lib/message/message.ts";
import { JsonRecordParser } from "../lib/text/read/json-record.ts";
import { BatchBuilder } from "../lib/wire/batch-builder.ts";
import type { BuiltInFields } from "../modules/field-types.generated.ts";
import { Environment, type InEnvironment } from "./environment.ts";

/** The fields of the type with this name: exact for a built-in type, and open for any other. */
export type FieldsOf<Type> = Type extends keyof BuiltInFields ? BuiltInFields[Type] : AnyFields;

/** The fields that a new message may be given. Required ones can also be set later. */
export type FieldsInput<F> = { readonly [Name in keyof F]?: FieldInput<F[Name]> };

/**
 * Makes a message from its fields or from a raw payload. The type is `VENDOR:TYPE`, or its ids.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createMessage } from "nmsg";
 *
 * const message = createMessage("base:dns", { rrname: "example.com", rrtype: "A", rrclass: 1 });
 * message.append("rdata", "192.0.2.1");
 * assert.equal(message.get("rrname"), "example.com.");
 * assert.equal(message.get("rrtype"), 1);
 * assert.deepEqual(message.text("rdata"), ["192.0.2.1"]);
 *
 * // @ts-expect-error: a wrong field name does not compile
 * assert.throws(() => message.get("rrnmae"), /did you mean "rrname"/);
 * ```
 */
export function createMessage<const Type extends TypeReference>(
  type: Type,
  content?: FieldsInput<FieldsOf<Type>> | Uint8Array,
  options: MessageHeader & InEnvironment = {},
): Message<FieldsOf<Type>> {
  return makeMessage(Environment.of(options), type, content, options);
}

/**
 * Makes a message from one record of JSON, as text or as an object. Bad JSON is a `DataError`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parseMessage } from "nmsg";
 *
 * const json = '{"time":"2024-03-01 12:00:00.000000000","vname":"base","mname":"logline",' +
 *   '"message":{"message":"hello"}}';
 * assert.equal(parseMessage(json).get("message"), "hello");
 * assert.equal(parseMessage(json).format("json"), json);
 * ```
 */
export function parseMessage(json: string | object, options: InEnvironment = {}): Message {
  const environment = Environment.of(options);
  const text = Buffer.from(typeof json === "string" ? json : JSON.stringify(json));
  const builder = new BatchBuilder();
  new JsonRecordParser(environment).add(builder, text);
  return messageAt(builder.take(), 0, environment);
}

/**
 * Whether a message is of a built-in type. If so, the compiler knows its fields from there on.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { isType, parseMessage } from "nmsg";
 *
 * const message = parseMessage({ vname: "base", mname: "ipconn", message: { srcport: 53 } });
 * assert.ok(isType(message, "base:ipconn"));
 * assert.equal(message.fields.srcport?.toFixed(1), "53.0");
 * ```
 */
export function isType<Type extends keyof BuiltInFields>(
  message: { readonly type: string | undefined },
  type: Type,
): message is Message<BuiltInFields[Type]> {
  return message.type === type;
}
