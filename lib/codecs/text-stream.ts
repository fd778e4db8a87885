import type { ByteReader } from "../bytes/byte-reader.ts";
import type { Context } from "../engine/context.ts";
import type { InputLog } from "../engine/input.ts";
import { JobQueue } from "../engine/job-queue.ts";
import type { Done, Task } from "../engine/task.ts";
import { KiB, MAX_RECORD_SIZE } from "../limits.ts";
import { decodeTextStream } from "../text/encoding.ts";
import { type BlockReader, CLEAR, type Note, type Outcome, readBlock } from "../text/read/block.ts";
import { findFormat, TEXT_FORMATS, type TextFormat } from "../text/read/formats.ts";
import { IN_ARRAY } from "../text/read/json-block.ts";
import type { TextInputOptions } from "../text/read/record-maker.ts";
import type { Vocabulary } from "../text/record-writer.ts";
import { Batch, COLUMNS, Rows } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";

export type { TextInputOptions };

const BLOCK_SIZE = 512 * KiB;
/** How long text from a pipe waits for more to fill its block. */
const WAIT_MS = 10;
/** An unfinished record is read again each time, so a large one waits longer: 1 ms for this much. */
const BYTES_PER_WAIT_MS = 16 * KiB;

interface Settings extends TextInputOptions {
  readonly format: TextFormat;
}

interface Job {
  readonly settings: Settings;
  readonly bytes: Uint8Array;
  readonly state: number;
  readonly isLast: boolean;
}

/** The task's output is the payloads, and then their index. */
interface Parsed extends Outcome {
  readonly count: number;
  readonly indexStart: number;
}

const readers = new WeakMap<Vocabulary["registry"], { key: string; reader: BlockReader }[]>();
let spareIndex = new Rows().index;

/** This thread's reader for these settings, made on first use. */
function readerFor(settings: Settings, vocabulary: Vocabulary): BlockReader {
  const key = JSON.stringify(settings);
  const known = readers.get(vocabulary.registry) ?? [];
  let reader = known.find((each) => each.key === key)?.reader;
  if (reader === undefined) {
    reader = new TEXT_FORMATS[settings.format].Reader(vocabulary, settings);
    readers.set(vocabulary.registry, [{ key, reader }, ...known.slice(0, 7)]);
  }
  return reader;
}

export const parseTask: Task<Job, Parsed> = {
  name: "parse",
  run({ settings, bytes, state, isLast }, out, vocabulary) {
    const builder = new BatchBuilder(out);
    builder.rows.index = spareIndex;
    const outcome = readBlock(readerFor(settings, vocabulary), builder, bytes, state, isLast);
    const { index, count } = builder.rows;
    spareIndex = index;
    while (out.length % index.BYTES_PER_ELEMENT !== 0) out.byte(0);
    const indexStart = out.length;
    out.copy(new Uint8Array(index.buffer, 0, count * COLUMNS * index.BYTES_PER_ELEMENT));
    return { ...outcome, count, indexStart };
  },
};

/** Reads JSON or presentation text. With no format given, the content decides. */
export async function* readText(
  source: ByteReader,
  log: InputLog,
  context: Context,
  { type, time }: TextInputOptions,
  format?: TextFormat,
): AsyncIterable<Batch> {
  if (type !== undefined) context.registry.require(type);
  const reader = await decodeTextStream(source, (reason) => log.reject("badUnits", reason));
  const found = await findFormat(reader);
  if (format !== undefined && found !== undefined && found !== format) {
    const mixUp = found === "json" ? "JSON, not presentation text" : "presentation text, not JSON";
    return log.reject("badUnits", `this is ${mixUp}; "nmsg cat" finds a file's format by itself`);
  }
  const settings = { format: format ?? found ?? "pres", type, time };
  yield* new TextStream(reader, log, context, settings).batches();
}

/** A stretch of the input, by its offsets in the stream, and the state that it was parsed in. */
interface Block {
  readonly from: number;
  readonly to: number;
  readonly state: number;
  readonly isLast: boolean;
}

/**
 * Cuts text into blocks where records seem to end, and has the pool parse them side by side. Each
 * result says where its last record really ended. If the next block does not start there, it is
 * parsed again from the right place. The reader's window keeps all that is not yet confirmed.
 */
class TextStream {
  readonly #reader: ByteReader;
  readonly #log: InputLog;
  readonly #context: Context;
  readonly #settings: Settings;
  readonly #queue: JobQueue<Job, Parsed>;
  /** The blocks in the queue. */
  readonly #blocks: Block[] = [];
  /** Where the text starts that is in no block yet. */
  #cut: number;
  /** Where the text starts that is not yet delivered, and the state and the line there. */
  #confirmed: number;
  #state = CLEAR;
  #line = 1;
  /** How much text from there on has been parsed without coming to the end of a record. */
  #unfinished = 0;
  #hasRecords = false;
  readonly #said = new Set<string>();

  constructor(reader: ByteReader, log: InputLog, context: Context, settings: Settings) {
    this.#reader = reader;
    this.#log = log;
    this.#context = context;
    this.#settings = settings;
    this.#queue = new JobQueue(context.pool, parseTask);
    this.#confirmed = this.#cut = reader.offset;
  }

  async *batches(): AsyncIterable<Batch> {
    const reader = this.#reader;
    let deadline = Infinity;
    for (let hasMore = !reader.ended; hasMore;) {
      const isFull = this.#uncut >= this.#blockSize;
      if (isFull) this.#add(this.#findCut(), false);
      const reading = this.#uncut >= this.#blockSize ? Promise.resolve(true) : this.#readMore();
      const settled = reading.then(() => true, () => true);
      const waiting = this.#uncut;
      yield* this.#results(reading);
      if (isFull || waiting === 0) deadline = Infinity;
      if (waiting > 0 && this.#log.kind !== "file") {
        deadline = Math.min(deadline, Date.now() + WAIT_MS + this.#unfinished / BYTES_PER_WAIT_MS);
        if (!await comesBy(settled, deadline)) {
          deadline = Infinity;
          yield* this.#flush(false);
        }
      }
      try {
        hasMore = await reading;
      } catch (error) {
        // What has arrived is still delivered when the run is stopped.
        yield* this.#flush(false);
        throw error;
      }
    }
    yield* this.#flush(true);
    reader.start = reader.end;
    this.#finish();
  }

  /** The window shrinks only between reads: a read waits until it is larger than it was. */
  #readMore(): Promise<boolean> {
    this.#reader.start += this.#confirmed - this.#reader.offset;
    return this.#reader.fill();
  }

  get #end(): number {
    return this.#reader.offset + this.#reader.available;
  }

  get #uncut(): number {
    return this.#end - this.#cut;
  }

  /** Blocks grow with an unfinished record, so that reading it again and again stays cheap. */
  get #blockSize(): number {
    return Math.max(BLOCK_SIZE, Math.min(this.#unfinished, MAX_RECORD_SIZE + 1 - this.#unfinished));
  }

  #text(from: number, to: number): Uint8Array {
    const { bytes, start, offset } = this.#reader;
    return bytes.subarray(start + from - offset, start + to - offset);
  }

  #findCut(): number {
    const text = this.#text(this.#cut, this.#cut + this.#blockSize);
    const boundary = TEXT_FORMATS[this.#settings.format].lastBoundary(text);
    return this.#cut + (boundary > text.length / 2 ? boundary : text.length);
  }

  #job({ from, to, state, isLast }: Block): Job {
    return { settings: this.#settings, bytes: this.#text(from, to), state, isLast };
  }

  #add(to: number, isLast: boolean): void {
    const from = this.#queue.isEmpty ? this.#confirmed : this.#cut;
    const block = { from, to, state: this.#state, isLast };
    this.#blocks.push(block);
    this.#queue.add(this.#job(block), sizeForPool(block));
    this.#cut = to;
  }

  /** Delivers every whole record that has been read. */
  async *#flush(isLast: boolean): AsyncIterable<Batch> {
    this.#add(this.#end, isLast);
    yield* this.#results();
  }

  async *#results(reading?: Promise<unknown>): AsyncIterable<Batch> {
    for await (const done of this.#queue.results(reading)) {
      const block = this.#blocks.shift()!;
      const from = this.#confirmed;
      if (block.from === from && block.state === this.#state) {
        yield* this.#deliver(block, done);
      } else if (this.#queue.isEmpty || block.to - from >= 2 * this.#unfinished) {
        const again = { ...block, from, state: this.#state };
        const redone = await this.#context.pool.run(
          parseTask,
          this.#job(again),
          sizeForPool(again),
        );
        yield* this.#deliver(again, redone);
        redone.release();
      }
    }
  }

  /** Yields a block's payloads, and reports each of its notes after the payloads before it. */
  *#deliver({ from, to }: Block, { bytes, result }: Done<Parsed>): Iterable<Batch> {
    const { count, indexStart, notes } = result;
    const index = new Int32Array(bytes.buffer, bytes.byteOffset + indexStart, count * COLUMNS);
    const batch = new Batch(bytes.subarray(0, indexStart), index, count, { input: this.#log.name });
    this.#confirmed += result.used;
    this.#unfinished = to - from - result.used;
    this.#state = result.state;
    this.#hasRecords ||= count + notes.length > 0;
    let delivered = 0;
    for (const note of notes) {
      if (note.payloads > delivered) yield batch.slice(delivered, delivered = note.payloads);
      this.#report(note);
    }
    if (count > delivered) yield batch.slice(delivered, count);
    this.#line += result.lines;
  }

  #report({ kind, reason, line: linesBefore }: Note): void {
    const line = this.#line + linesBefore;
    const isNew = !this.#said.has(reason);
    if (kind.endsWith("once")) this.#said.add(reason);
    if (kind.startsWith("warning")) {
      if (isNew) this.#context.report.warn(`${this.#log.name}:${line}: ${reason}`);
    } else if (isNew) {
      this.#log.reject("badRecords", reason, { line });
    } else {
      this.#log.counters.badRecords++;
    }
  }

  #finish(): void {
    if (this.#settings.format === "json" && this.#state === IN_ARRAY) {
      const reason = 'the JSON array has no closing "]"; is the input cut short?';
      this.#log.reject("badUnits", reason, { line: this.#line });
    } else if (!this.#hasRecords) {
      this.#context.report.warn(`${this.#log.name}: there is no record in it`);
    }
  }
}

/** A block that one large record has swollen counts as none, so it is not copied to a worker. */
function sizeForPool({ from, to }: Block): number {
  return to - from > 4 * BLOCK_SIZE ? 0 : to - from;
}

/** Whether `event` comes before the clock reaches `deadline`. */
async function comesBy(event: Promise<boolean>, deadline: number): Promise<boolean> {
  const left = deadline - Date.now();
  if (left <= 0) return false;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<boolean>((resolve) => timer = setTimeout(resolve, left, false));
  return await Promise.race([event, late]).finally(() => clearTimeout(timer));
}
