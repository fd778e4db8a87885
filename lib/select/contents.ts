import { DataError } from "../errors.ts";
import { MAX_NESTING } from "../limits.ts";
import type { Layout } from "../message/layout.ts";
import { PerType, type Registry } from "../message/registry.ts";
import type { Batch } from "../wire/batch.ts";
import { type ContentEntry, entriesOf } from "./content-table.ts";
import type { FieldsFile } from "./fields-file.ts";
import { Fields } from "../message/fields.ts";
import {
  ADDRESSES,
  DOMAINS,
  EITHER,
  type Seeker,
  type ValueScanner,
  valueScanner,
} from "./value-scanners.ts";

type MessageScanner = (
  visitor: Seeker,
  bytes: Uint8Array,
  start: number,
  end: number,
) => boolean;

/** Finds the addresses and domains in payloads. */
export class Contents {
  /** During and after a visit, the index of the payload's field that the content is from. */
  fieldIndex = 0;
  /** And which of that field's values, counted from 0. */
  valueIndex = 0;
  readonly #scanners: PerType<MessageScanner>;

  /** An entry that a module declares wrongly is a `UsageError`. */
  constructor(registry: Registry, file?: FieldsFile) {
    const entries = new Map(registry.types.map((type) => [type, entriesOf(type, file?.get(type))]));
    this.#scanners = new PerType(registry, (type) => this.#compile(type, entries.get(type)!, 0));
  }

  /**
   * Shows `visitor` each address and domain in payload `i`, until it returns true, and returns
   * whether it did. A payload that does not decode is a `DataError`.
   */
  scan(visitor: Seeker, batch: Batch, i: number): boolean {
    const scanner = this.#scanners.get(batch.vid(i), batch.msgtype(i));
    return scanner !== undefined && scanner(visitor, batch.bytes, batch.start(i), batch.end(i));
  }

  #compile(layout: Layout, entries: readonly ContentEntry[], depth: number): MessageScanner {
    if (depth >= MAX_NESTING) throw new DataError("its messages nest too deeply");
    if (entries.length === 0) return () => false;
    const record = new Fields(layout);
    const steps = entries.flatMap(withOwner).map((entry) => {
      const { field, kind, when } = entry;
      const scan = field.nested ? this.#nested(field.nested, depth + 1) : valueScanner(entry);
      const holds = kind === "ip" ? ADDRESSES : kind === "domain" ? DOMAINS : EITHER;
      return { field, when, holds, scan };
    });
    return (visitor, bytes, start, end) => {
      record.decode(bytes, start, end);
      const { seeks = EITHER } = visitor;
      for (let step = 0; step < steps.length; step++) {
        const { field, when, holds, scan } = steps[step];
        if ((holds & seeks) === 0) continue;
        if (when !== undefined && record.of(when.field)?.number !== when.number) continue;
        for (let n = 0, value = record.of(field); value !== undefined; n++, value = value.next) {
          if (depth === 0) {
            this.fieldIndex = field.index;
            this.valueIndex = n;
          }
          if (scan(visitor, value, record)) return true;
        }
      }
      return false;
    };
  }

  /** Compiled on first use, because a message may hold its own type. */
  #nested(layout: Layout, depth: number): ValueScanner {
    let scanner: MessageScanner | undefined;
    return (visitor, { bytes, start, end }) => {
      scanner ??= this.#compile(layout, entriesOf(layout), depth);
      return scanner(visitor, bytes, start, end);
    };
  }
}

/** An owner name counts as a domain, also in a record that has no rdata. */
function withOwner(entry: ContentEntry): ContentEntry[] {
  const { owner, when } = entry;
  return owner === undefined ? [entry] : [{ field: owner, kind: "domain", when }, entry];
}
