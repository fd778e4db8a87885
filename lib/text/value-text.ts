import type { Field } from "../message/layout.ts";
import type { Format } from "../message/module.ts";
import { jsonValueWriter } from "./json-writer.ts";

/** Writes a value as plain text: what JSON has between the quotes, or else the JSON itself. */
export function textWriter(field: Field): Format["text"] {
  return field.nested === undefined ? field.format.text : jsonValueWriter(field);
}
