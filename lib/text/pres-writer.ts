import { LF, OPEN_BRACKET } from "../bytes/ascii.ts";
import { writeHex32 } from "../bytes/hex.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import { Phrase } from "../bytes/phrases.ts";
import type { Sink } from "../bytes/sink.ts";
import { writeTime } from "../bytes/time.ts";
import type { AliasKind } from "../message/aliases.ts";
import { Fields } from "../message/fields.ts";
import type { Field, Layout } from "../message/layout.ts";
import type { Format } from "../message/module.ts";
import { PerType } from "../message/registry.ts";
import { jsonValueWriter } from "./json-writer.ts";
import { type RecordWriter, UNKNOWN, type Vocabulary } from "./record-writer.ts";

const GAP = new Phrase("] [");

/** What it takes to write one field. */
interface Line {
  readonly field: Field;
  readonly label: Phrase;
  readonly writeValue: NonNullable<Format["pres"]>;
  readonly writeLines: Format["lines"];
}

function linesOf({ fields }: Layout): Line[] {
  return fields.filter(({ hidden, noPrint }) => !hidden && !noPrint).map((field) => ({
    field,
    label: new Phrase(`${field.name}: `),
    // A nested message is one line of JSON, which can say where each of its lists ends.
    writeValue: field.nested ? jsonValueWriter(field) : field.format.pres ?? field.format.text,
    writeLines: field.format.lines,
  }));
}

/** Writes each payload as nmsgtool's presentation text, with `endline` after each line. */
export function presWriter({ registry, aliases }: Vocabulary, endline = "\n"): RecordWriter {
  const lineEnd = new Phrase(endline);
  const headerEnd = new Phrase(`] ${endline}`);
  const names = (vid: number, msgtype: number, vname: string, mname: string) =>
    `] [${vid}:${msgtype} ${vname} ${mname}] [`;
  const types = new PerType(registry, (known) => {
    const { vendor, type } = known;
    return {
      names: new Phrase(names(vendor.id, type.id, vendor.name, type.name)),
      lines: linesOf(known),
      record: new Fields(known),
    };
  });

  function writeAlias(out: Sink, kind: AliasKind, number: number): void {
    GAP.write(out);
    if (number !== 0) out.text(aliases.name(kind, number) ?? String(number));
  }

  function writeFields(out: Sink, record: Fields, lines: readonly Line[]): void {
    for (let i = 0; i < lines.length; i++) {
      const { field, label, writeValue, writeLines } = lines[i];
      for (let value = record.of(field); value !== undefined; value = value.next) {
        if (writeLines !== undefined) {
          writeLines(out, value, record, endline, field.name);
          continue;
        }
        const start = out.length;
        label.write(out);
        if (writeValue(out, value, record, endline) === false) out.length = start;
        else lineEnd.write(out);
      }
    }
  }

  return (out, batch, i) => {
    const vid = batch.vid(i);
    const msgtype = batch.msgtype(i);
    const type = types.get(vid, msgtype);
    out.byte(OPEN_BRACKET);
    writeDecimal(out, batch.end(i) - batch.start(i));
    GAP.write(out);
    writeTime(out, batch.seconds(i), batch.nanoseconds(i));
    if (type !== undefined) type.names.write(out);
    else out.text(names(vid, msgtype, registry.vendorName(vid) ?? UNKNOWN, UNKNOWN));
    writeHex32(out, batch.source(i));
    writeAlias(out, "operator", batch.operator(i));
    writeAlias(out, "group", batch.group(i));
    headerEnd.write(out);
    if (type === undefined) out.text(`<UNKNOWN NMSG ${vid}:${msgtype}>${endline}`);
    else {writeFields(
        out,
        type.record.decode(batch.bytes, batch.start(i), batch.end(i)),
        type.lines,
      );}
    out.byte(LF);
  };
}
