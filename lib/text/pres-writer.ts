import { writeHex32 } from "../bytes/hex.ts";
import { writeDecimal } from "../bytes/numbers.ts";
import type { Sink } from "../bytes/sink.ts";
import { writeTime } from "../bytes/time.ts";
import type { AliasKind } from "../message/aliases.ts";
import { Fields } from "../message/fields.ts";
import type { Layout } from "../message/layout.ts";
import { PerType } from "../message/registry.ts";
import { compile, compileLiteral, type FieldsWriter, firstValue, literal } from "./generate.ts";
import { jsonValueWriter } from "./json-writer.ts";
import { type RecordWriter, UNKNOWN, type Vocabulary } from "./record-writer.ts";

function compileLines({ fields }: Layout, endline: string): FieldsWriter {
  const constants: Record<string, unknown> = { endline };
  const loops = fields.filter((field) => !field.hidden && !field.noPrint).map((field) => {
    const { index, format, nested } = field;
    constants[`field${index}`] = field;
    // A nested message is one line of JSON, which can say where each of its lists ends.
    constants[`write${index}`] = nested
      ? jsonValueWriter(field)
      : format.lines ?? format.pres ?? format.text;
    const write = format.lines
      ? `write${index}(out, value, record, endline, field${index}.name);`
      : `const start = out.length; ${literal(`${field.name}: `)}
         if (write${index}(out, value, record, endline) === false) out.length = start;
         else ${literal(endline)}`;
    const first = field.fallback ? `record.of(field${index})` : firstValue(field);
    return `for (value = ${first}; value !== undefined; value = value.next) {${write}}`;
  });
  return compile(loops.join("\n"), constants);
}

/** Writes each payload as nmsgtool's presentation text, with `endline` after each line. */
export function presWriter({ registry, aliases }: Vocabulary, endline = "\n"): RecordWriter {
  const writeGap = compileLiteral("] [");
  const writeHeaderEnd = compileLiteral(`] ${endline}`);
  const names = (vid: number, msgtype: number, vname: string, mname: string) =>
    `] [${vid}:${msgtype} ${vname} ${mname}] [`;
  const types = new PerType(registry, (known) => {
    const { vendor, type } = known;
    return {
      writeNames: compileLiteral(names(vendor.id, type.id, vendor.name, type.name)),
      writeFields: compileLines(known, endline),
      record: new Fields(known),
    };
  });

  function writeAlias(out: Sink, kind: AliasKind, number: number): void {
    writeGap(out);
    if (number !== 0) out.text(aliases.name(kind, number) ?? String(number));
  }

  return (out, batch, i) => {
    const vid = batch.vid(i);
    const msgtype = batch.msgtype(i);
    const type = types.get(vid, msgtype);
    out.byte(0x5b);
    writeDecimal(out, batch.end(i) - batch.start(i));
    writeGap(out);
    writeTime(out, batch.seconds(i), batch.nanoseconds(i));
    if (type !== undefined) type.writeNames(out);
    else out.text(names(vid, msgtype, registry.vendorName(vid) ?? UNKNOWN, UNKNOWN));
    writeHex32(out, batch.source(i));
    writeAlias(out, "operator", batch.operator(i));
    writeAlias(out, "group", batch.group(i));
    writeHeaderEnd(out);
    if (type === undefined) out.text(`<UNKNOWN NMSG ${vid}:${msgtype}>${endline}`);
    else type.writeFields(out, type.record.decode(batch.bytes, batch.start(i), batch.end(i)));
    out.byte(0x0a);
  };
}
