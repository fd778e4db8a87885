import { Buffer } from "node:buffer";
import type { Context } from "../engine/context.ts";
import type { Emit, Encoder, Piece } from "../engine/output.ts";
import type { Done, Task } from "../engine/task.ts";
import { DataError } from "../errors.ts";
import { columnsOfType, csvHeader } from "../text/columns.ts";
import { explainBadPayload } from "../text/record-writer.ts";
import { type TextOptions, type TextStyle, writerFor } from "../text/styles.ts";
import { Batch, COLUMNS } from "../wire/batch.ts";

interface Rendering {
  readonly style: TextStyle;
  readonly bytes: Uint8Array;
  readonly index: Int32Array;
}

/** The payloads that were left out, and why the first few were. */
interface Rejects {
  count: number;
  readonly reasons: string[];
}

const MAX_REASONS = 100;

export const renderTask: Task<Rendering, Rejects> = {
  name: "render",
  run({ style, bytes, index }, out, vocabulary) {
    const write = writerFor(style, vocabulary);
    const batch = new Batch(bytes, index, index.length / COLUMNS);
    const rejects: Rejects = { count: 0, reasons: [] };
    for (let i = 0; i < batch.count; i++) {
      const start = out.length;
      try {
        write(out, batch, i);
      } catch (error) {
        out.length = start;
        const reason = explainBadPayload(error, vocabulary.registry, batch, i);
        if (++rejects.count <= MAX_REASONS) rejects.reasons.push(reason);
      }
    }
    return rejects;
  },
};

/** Writes payloads as text. Each piece is one batch. */
export class TextEncoder implements Encoder {
  readonly header?: Uint8Array;
  readonly #style: TextStyle;
  readonly #context: Context;

  constructor(format: TextStyle["format"], options: TextOptions, context: Context) {
    const { endline, type } = options;
    // A table of one type has a column for each of its fields.
    const ofType = format === "csv" && type !== undefined;
    const fields = options.fields ??
      (ofType ? columnsOfType(context.registry.require(type)) : undefined);
    this.#style = { format, endline, fields };
    this.#context = context;
    // A wrong column is refused now, and not at the first record.
    if (format === "csv" || fields !== undefined) writerFor(this.#style, context);
    if (format === "csv") this.header = Buffer.from(csvHeader(fields));
  }

  encode(batch: Batch, emit: Emit): void {
    const { bytes, count, size, place, fromFeed } = batch;
    const { pool, report } = this.#context;
    const index = batch.index.subarray(0, count * COLUMNS);
    const toPiece = ({ bytes: text, result, release }: Done<Rejects>): Piece => {
      const { count: rejected, reasons } = result;
      if (rejected > MAX_REASONS) {
        reasons.push(`${rejected - MAX_REASONS} more payloads are unreadable`);
      }
      for (const reason of reasons) report.badData(new DataError(reason, place), fromFeed);
      return { parts: [text], payloads: count - rejected, rejected, release };
    };
    const job = pool.run(renderTask, { style: this.#style, bytes, index }, size);
    emit(job instanceof Promise ? job.then(toPiece) : toPiece(job), size);
  }
}
