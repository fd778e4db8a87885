import { toLowerCase } from "../bytes/ascii.ts";
import { writeHex32 } from "../bytes/hex.ts";
import { Sink, utf8 } from "../bytes/sink.ts";
import type { MessageType } from "../message/registry.ts";
import type { Cursor } from "../select/cursor.ts";
import { findPath, type ValueVisitor } from "../select/field-path.ts";
import { textWriter } from "../text/value-text.ts";
import { wireCrc } from "../wire/crc32c.ts";
import { FrequentKeys } from "./frequent.ts";
import type { TopReport } from "./report.ts";

/** A longer value is cut, and its checksum tells it from others that start the same. */
const MAX_VALUE_SIZE = 2048;

/** Counts the values of one field, by their text. */
export class TopField {
  readonly #name: string;
  readonly #keys = new FrequentKeys();
  readonly #text = new Sink();
  #total = 0;

  constructor(name: string) {
    this.#name = name;
  }

  /** The function that counts the cursor's payload, if this type has the field. */
  counterFor(cursor: Cursor, type: MessageType | undefined): (() => void) | undefined {
    const path = findPath(cursor, type, this.#name);
    if (path === undefined) return undefined;
    const write = textWriter(path.field);
    const isName = path.field.type === "name";
    const text = this.#text;
    const visit: ValueVisitor = (value, record) => {
      text.length = 0;
      write(text, value, record);
      // Resolvers vary the letter case of the names that they ask for.
      if (isName) {
        for (let i = 0; i < text.length; i++) {
          text.bytes[i] = toLowerCase(text.bytes[i]);
        }
      }
      if (text.length > MAX_VALUE_SIZE) shorten(text);
      this.#keys.add(text.bytes, text.length);
      this.#total++;
      return false;
    };
    return () => void path.some(visit);
  }

  report(limit: number): TopReport {
    const { floor, size } = this.#keys;
    return {
      field: this.#name,
      total: this.#total,
      exact: floor === 0,
      ...floor === 0 ? { distinct: size } : {
        note: "the counts are estimates: there were too many different values to keep them all",
        max_error: floor,
      },
      values: this.#keys.top(limit).map(({ key, count, error }) => {
        return { value: utf8(key), count, ...floor > 0 && { error } };
      }),
    };
  }
}

function shorten(text: Sink): void {
  const checksum = wireCrc(text.view, 0, text.length);
  text.length = MAX_VALUE_SIZE;
  text.text("...#");
  writeHex32(text, checksum);
}
