import type { ByteReader } from "../bytes/byte-reader.ts";
import type { Time } from "../bytes/time.ts";
import type { Context } from "../engine/context.ts";
import type { InputLog } from "../engine/input.ts";
import type { Task } from "../engine/task.ts";
import type { Batch } from "../wire/batch.ts";

/** The options of reading JSON and presentation text. */
export interface TextInputOptions {
  /** The type of records that name none: `VENDOR:TYPE`, or `TYPE`. */
  readonly type?: string;
  /** The time of records that carry none. The default is the time at which each is read. */
  readonly time?: Time;
}

export const parseTask: Task<object, void> = { name: "parse", run() {} };

export function readText(
  _reader: ByteReader,
  _log: InputLog,
  _context: Context,
  _options: TextInputOptions,
  _format?: "json" | "pres",
): AsyncIterable<Batch> {
  throw new Error("not written");
}
