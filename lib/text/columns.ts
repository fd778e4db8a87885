import { CLOSE_BRACKET, COMMA, LF, OPEN_BRACE } from "../bytes/ascii.ts";
import { Phrase } from "../bytes/phrases.ts";
import { asBuffer, Sink } from "../bytes/sink.ts";
import { UsageError } from "../errors.ts";
import type { Layout } from "../message/layout.ts";
import type { Format } from "../message/module.ts";
import { Cursor } from "../select/cursor.ts";
import { type FieldPath, findPath, requirePaths, type ValueVisitor } from "../select/field-path.ts";
import { quote } from "../suggest.ts";
import { finishCell } from "./csv.ts";
import { jsonValueWriter, jsonWriter } from "./json-writer.ts";
import type { RecordWriter, Vocabulary } from "./record-writer.ts";
import { textWriter } from "./value-text.ts";

const ENVELOPE = ["time", "vname", "mname", "source", "operator", "group"];
const CRLF = 0x0d0a;
const MESSAGE_KEY = ',"message":';

/**
 * Writes the named fields of each payload, as a flat JSON object or a row of CSV. With no names, a
 * row is the envelope and then the message as JSON. A name that no type has is a `UsageError`.
 */
export function columnsWriter(
  vocabulary: Vocabulary,
  format: "json" | "csv",
  fields?: readonly string[],
): RecordWriter {
  const cursor = new Cursor(vocabulary);
  const names = fields ?? ENVELOPE;
  checkNames(names, cursor);
  const extra = fields === undefined ? [messageColumn(vocabulary)] : [];
  const moveTo = cursor.perType((type) => {
    const columns = names.flatMap((name) => {
      const path = findPath(cursor, type, name);
      if (format === "csv") return csvColumn(path);
      return path === undefined ? [] : jsonMember(name, path);
    });
    return [...columns, ...extra];
  });
  const endRecord = format === "csv" ? endRow : endObject;
  // Each column is written with a comma after it, and the last comma is then taken back.
  return (out, batch, i) => {
    if (format === "json") out.byte(OPEN_BRACE);
    const start = out.length;
    const columns = moveTo(batch, i);
    for (let n = 0; n < columns.length; n++) columns[n](out, batch, i);
    if (out.length > start) out.length--;
    endRecord(out, out.length === start);
  };
}

/** The first row of a CSV file. */
export function csvHeader(fields?: readonly string[]): string {
  const cells = (fields ?? [...ENVELOPE, "message"]).map((name) => {
    const cell = new Sink();
    cell.text(name);
    finishCell(cell, 0, true);
    return cell.toString();
  });
  return `${cells.join(",")}\r\n`;
}

/** The columns that show all of one type: the envelope, and the fields that its text shows. */
export function columnsOfType({ fields }: Layout): string[] {
  const shown = fields.filter(({ hidden, noPrint }) => !hidden && !noPrint);
  const names = shown.map(({ name }) =>
    ENVELOPE.includes(name.toLowerCase()) ? `message.${name}` : name
  );
  return [...ENVELOPE, ...names];
}

function checkNames(names: readonly string[], cursor: Cursor): void {
  if (names.length === 0) throw new UsageError("--fields needs at least one name");
  for (const [n, name] of names.entries()) {
    if (names.indexOf(name) < n) throw new UsageError(`--fields has ${quote(name)} twice`);
    requirePaths(cursor, name);
  }
}

/** As in the full JSON, a field with no value is left out, but a stored list is always there. */
function jsonMember(name: string, path: FieldPath): RecordWriter {
  const { repeated, field } = path;
  const key = new Phrase(`${JSON.stringify(name)}:${repeated ? "[" : ""}`);
  const writeValues = valuesWriter(path, jsonValueWriter(field), COMMA);
  return (out) => {
    const start = out.length;
    key.write(out);
    if (writeValues(out) === 0 && (!repeated || field.compute !== undefined)) {
      out.length = start;
      return;
    }
    if (repeated) out.byte(CLOSE_BRACKET);
    out.byte(COMMA);
  };
}

/** The values of a repeated field share a cell, one to a line. */
function csvColumn(path: FieldPath | undefined): RecordWriter {
  if (path === undefined) return (out) => out.byte(COMMA);
  const writeValues = valuesWriter(path, textWriter(path.field), LF);
  const isText = path.field.holds === "bytes";
  return (out) => {
    const start = out.length;
    writeValues(out);
    finishCell(out, start, isText);
    out.byte(COMMA);
  };
}

/** What the full JSON has under `message`, which is the last key of its line. */
function messageColumn(vocabulary: Vocabulary): RecordWriter {
  const writeLine = jsonWriter(vocabulary);
  return (out, batch, i) => {
    const start = out.length;
    writeLine(out, batch, i);
    const from = asBuffer(out.bytes).indexOf(MESSAGE_KEY, start) + MESSAGE_KEY.length;
    const to = out.length - "}\n".length;
    out.bytes.copyWithin(start, from, to);
    out.length = start + to - from;
    finishCell(out, start, true);
    out.byte(COMMA);
  };
}

/** Writes each value of a field, with a separator between them, and returns how many there were. */
function valuesWriter(path: FieldPath, write: Format["text"], separator: number) {
  let sink: Sink;
  let count = 0;
  const visit: ValueVisitor = (value, record) => {
    if (count++ > 0) sink.byte(separator);
    write(sink, value, record);
    return false;
  };
  return (out: Sink): number => {
    sink = out;
    count = 0;
    path.some(visit);
    return count;
  };
}

function endObject(out: Sink): void {
  out.uint16(0x7d0a); // "}\n"
}

/** A row of one empty cell is written `""`, because readers pass over a blank line. */
function endRow(out: Sink, isEmpty: boolean): void {
  if (isEmpty) out.text('""');
  out.uint16(CRLF);
}
