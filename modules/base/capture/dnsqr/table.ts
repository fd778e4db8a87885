import type { Sink } from "../../../../lib/bytes/sink.ts";
import type { Time } from "../../../../lib/bytes/time.ts";
import { KiB } from "../../../../lib/limits.ts";
import { Chains, mix, NONE, SEED } from "../../../../lib/packet/chains.ts";
import { copyWords } from "../../../../lib/bytes/copy.ts";
import { FLOW_START } from "./record.ts";

// An entry is these words, and then the query's record so far. It is known by its first word's
// place in the arena, so of two entries the lower is the older.
const WORDS = 0;
const STATE = 1;
const FLOW_END = 2;
const QUESTION_END = 3;
const RECORD_END = 4;
const SECONDS_LOW = 5;
const SECONDS_HIGH = 6;
const NANOSECONDS = 7;
const FLOW_LINKS = 8;
const QUESTION_LINKS = FLOW_LINKS + Chains.WORDS;
const HEADER_WORDS = QUESTION_LINKS + Chains.WORDS;

const GONE = 0;
const WANTED = 1;
const UNWANTED = 2;

const FIRST_ARENA_WORDS = 64 * KiB;
/** Less than any entry takes, so that the chains stay short. */
const WORDS_FOR_EACH_CHAIN = 32;

/**
 * The queries that wait for a response, oldest first. Entries are appended to one arena, which is
 * compacted when it is full. Two indexes find them: by flow, and by flow and question. A key is
 * the start of a record, up to where its flow or its question ends.
 */
export class QueryTable {
  /** How many queries it holds, and the bytes that they take. */
  count = 0;
  size = 0;
  #words = new Int32Array(FIRST_ARENA_WORDS);
  #view = new DataView(this.#words.buffer);
  #first = 0;
  #used = 0;
  readonly #byFlow = new Chains(FLOW_LINKS);
  readonly #byQuestion = new Chains(QUESTION_LINKS);

  constructor() {
    this.#index();
  }

  get oldest(): number {
    return this.count === 0 ? NONE : this.#first;
  }

  /** Keeps a record. One that is not wanted is kept too, to be matched and left out. */
  add(record: Sink, flowEnd: number, questionEnd: number, time: Time, isWanted: boolean): void {
    const size = HEADER_WORDS + (record.length + 3 >> 2);
    if (this.#used + size > this.#words.length) this.#compact(size);
    const words = this.#words;
    const entry = this.#used;
    words[entry + WORDS] = size;
    words[entry + STATE] = isWanted ? WANTED : UNWANTED;
    words[entry + FLOW_END] = flowEnd;
    words[entry + QUESTION_END] = questionEnd;
    words[entry + RECORD_END] = record.length;
    words[entry + SECONDS_LOW] = time.seconds;
    words[entry + SECONDS_HIGH] = Math.floor(time.seconds / 2 ** 32);
    words[entry + NANOSECONDS] = time.nanoseconds;
    copyWords(this.#view, recordOf(entry), record.view, 0, record.length);
    this.#byFlow.add(entry, this.#hash(record.view, flowEnd));
    this.#byQuestion.add(entry, this.#hash(record.view, questionEnd));
    this.#used += size;
    this.size += size * 4;
    this.count++;
  }

  /** The oldest query of the flow in `record`, whatever it asks. */
  findFlow(record: Sink, flowEnd: number): number {
    return this.#find(this.#byFlow, FLOW_END, record.view, flowEnd);
  }

  /** The oldest query with the flow and the question, or the lack of one, in `record`. */
  findQuestion(record: Sink, questionEnd: number): number {
    return this.#find(this.#byQuestion, QUESTION_END, record.view, questionEnd);
  }

  isWanted(entry: number): boolean {
    return this.#words[entry + STATE] === WANTED;
  }

  timeOf(entry: number, into: Time): Time {
    const words = this.#words;
    into.seconds = words[entry + SECONDS_HIGH] * 2 ** 32 + (words[entry + SECONDS_LOW] >>> 0);
    into.nanoseconds = words[entry + NANOSECONDS];
    return into;
  }

  copyRecord(out: Sink, entry: number): void {
    this.#copy(out, entry, 0, this.#words[entry + RECORD_END]);
  }

  copyQuestion(out: Sink, entry: number): void {
    this.#copy(out, entry, this.#words[entry + FLOW_END], this.#words[entry + QUESTION_END]);
  }

  copyPackets(out: Sink, entry: number): void {
    this.#copy(out, entry, this.#words[entry + QUESTION_END], this.#words[entry + RECORD_END]);
  }

  remove(entry: number): void {
    const words = this.#words;
    this.#byFlow.remove(entry);
    this.#byQuestion.remove(entry);
    words[entry + STATE] = GONE;
    this.size -= words[entry + WORDS] * 4;
    this.count--;
    while (this.#first < this.#used && words[this.#first + STATE] === GONE) {
      this.#first += words[this.#first + WORDS];
    }
  }

  #copy(out: Sink, entry: number, from: number, to: number): void {
    const record = recordOf(entry);
    out.reserve(to - from);
    out.length = copyWords(out.view, out.length, this.#view, record + from, record + to);
  }

  #find(chains: Chains, endColumn: number, key: DataView, end: number): number {
    const hash = this.#hash(key, end);
    let entry = chains.first(hash);
    while (
      entry !== NONE && !(this.#words[entry + endColumn] === end && this.#has(entry, key, end))
    ) {
      entry = chains.next(entry);
    }
    return entry;
  }

  // These two go by words, and the last word overlaps the one before it. A key is long enough.

  #has(entry: number, key: DataView, end: number): boolean {
    const view = this.#view;
    const record = recordOf(entry);
    for (let at = FLOW_START; at < end - 4; at += 4) {
      if (view.getInt32(record + at, true) !== key.getInt32(at, true)) return false;
    }
    return view.getInt32(record + end - 4, true) === key.getInt32(end - 4, true);
  }

  #hash(key: DataView, end: number): number {
    let hash = SEED;
    for (let at = FLOW_START; at < end - 4; at += 4) hash = mix(hash ^ key.getInt32(at, true));
    return mix(hash ^ key.getInt32(end - 4, true));
  }

  /** Closes the gaps, and leaves enough room that doing so is rare. */
  #compact(wanted: number): void {
    const old = this.#words;
    const needed = this.size / 4 + wanted;
    if (needed * 1.25 > old.length) {
      this.#words = new Int32Array(2 ** Math.ceil(Math.log2(needed * 1.25)));
      this.#words.set(old);
      this.#view = new DataView(this.#words.buffer);
    }
    const words = this.#words;
    let kept = 0;
    for (let entry = this.#first, size; entry < this.#used; entry += size) {
      size = words[entry + WORDS];
      if (words[entry + STATE] === GONE) continue;
      words.copyWithin(kept, entry, entry + size);
      kept += size;
    }
    this.#first = 0;
    this.#used = kept;
    this.#index();
  }

  #index(): void {
    const words = this.#words;
    for (const chains of [this.#byFlow, this.#byQuestion]) {
      chains.reset(words, words.length / WORDS_FOR_EACH_CHAIN);
      for (let entry = 0; entry < this.#used; entry += words[entry + WORDS]) chains.restore(entry);
    }
  }
}

/** Where an entry's record starts, in bytes. */
function recordOf(entry: number): number {
  return (entry + HEADER_WORDS) * 4;
}
