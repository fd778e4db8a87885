import { Buffer } from "node:buffer";
import type { Sink } from "../bytes/sink.ts";
import type { Fields } from "../message/fields.ts";
import type { Field } from "../message/layout.ts";

// A writer is generated for each message type, so that each field has a call site of its own for
// the compiler to inline, and its name is stored as a few constant words. Names reach the source
// only as numbers, so a schema cannot put code into it.

/** Writes a record's fields. */
export type FieldsWriter = (out: Sink, record: Fields) => void;

/** Source that writes `text` to `out`. */
export function literal(text: string): string {
  const size = Buffer.byteLength(text);
  const padded = Buffer.from(`${text}\0\0\0`);
  let source = `{ out.reserve(${size + 3}); const { view, length } = out;`;
  for (let at = 0; at < size; at += 4) {
    source += ` view.setInt32(length + ${at}, ${padded.readInt32LE(at)}, true);`;
  }
  return `${source} out.length = length + ${size}; }`;
}

/** Source for a field's first value in `record`. */
export function firstValue({ compute, index }: Field): string {
  return compute === undefined ? `record.stored(${index})` : `record.of(field${index})`;
}

/** Compiles a writer's body, which sees `out`, `record`, `value` and each of `constants`. */
export function compile(body: string, constants: Record<string, unknown>): FieldsWriter {
  const source = `"use strict"; return (out, record) => { let value;\n${body}\n};`;
  return new Function(...Object.keys(constants), source)(...Object.values(constants));
}

/** A function that writes one fixed text. */
export function compileLiteral(text: string): (out: Sink) => void {
  return compile(literal(text), {}) as (out: Sink) => void;
}
