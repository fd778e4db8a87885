import type { RecordWriter, Vocabulary } from "./record-writer.ts";

export function columnsWriter(
  _v: Vocabulary,
  _format: "json" | "csv",
  _fields?: readonly string[],
): RecordWriter {
  throw new Error("not written");
}

export function csvHeader(_v: Vocabulary, _fields?: readonly string[]): string {
  throw new Error("not written");
}
