import { columnsWriter } from "./columns.ts";
import { jsonWriter } from "./json-writer.ts";
import { presWriter } from "./pres-writer.ts";
import type { RecordWriter, Vocabulary } from "./record-writer.ts";

/** The options of every text output. */
export interface TextOptions {
  /** What ends each line of presentation text. */
  readonly endline?: string;
  /** The columns of flat JSON, or of CSV. */
  readonly fields?: readonly string[];
  /** The only type that will be written, `VENDOR:TYPE`. Its fields are then CSV's columns. */
  readonly type?: string;
}

/** All that decides how a record is written. */
export interface TextStyle extends Omit<TextOptions, "type"> {
  readonly format: "pres" | "json" | "csv";
}

const writers = new WeakMap<Vocabulary["registry"], Map<string, RecordWriter>>();

/** The writer for a style, compiled on first use. */
export function writerFor(style: TextStyle, vocabulary: Vocabulary): RecordWriter {
  const known = writers.get(vocabulary.registry) ?? new Map<string, RecordWriter>();
  const key = JSON.stringify(style);
  if (!known.has(key)) writers.set(vocabulary.registry, known.set(key, compile(style, vocabulary)));
  return known.get(key)!;
}

function compile({ format, endline, fields }: TextStyle, vocabulary: Vocabulary): RecordWriter {
  if (format === "pres") return presWriter(vocabulary, endline);
  if (format === "json" && fields === undefined) return jsonWriter(vocabulary);
  return columnsWriter(vocabulary, format, fields);
}
