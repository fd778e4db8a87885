import type { Step } from "../engine/engine.ts";
import type { InputLog } from "../engine/input.ts";
import { asDataError, describe, UsageError } from "../errors.ts";
import { makeMessage, type TypeReference } from "../message/create.ts";
import type { Plugin } from "../message/find-plugin.ts";
import { addMessage, type Message, messageAt, type MessageHeader } from "../message/message.ts";
import { quote } from "../suggest.ts";
import type { Vocabulary } from "../text/record-writer.ts";
import type { Batch } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";

/** `accept` and `drop` are final. `declined` leaves it to the next filter, then to the policy. */
export type Verdict = "accept" | "drop" | "declined";

/** A verdict, where nothing is `declined`. A message takes the place of the one that was given. */
export type FilterResult = Verdict | void | Message | { verdict: Verdict; message: Message };

/** What a filter can ask of the program that runs it, so that it needs no import. */
export interface FilterHost {
  /** Makes a message from its fields, or from a raw payload. */
  createMessage(type: TypeReference, content?: object, header?: MessageHeader): Message;
}

/** A module that decides which messages go on, and may change or replace them. */
// deno-lint-ignore no-explicit-any
export interface FilterModule<State = any, ThreadState = any> {
  /** Runs once, with what followed the module's name. Its result is passed to the others. */
  setUp?(param: string | undefined, host: FilterHost): State | Promise<State>;
  /** Runs on each thread that will call `filter`. There is one, so messages come in order. */
  setUpThread?(state: State): ThreadState | Promise<ThreadState>;
  /** Runs for each message. If it throws, the run stops. */
  filter(message: Message, state: State, threadState: ThreadState): FilterResult;
  /** Runs after a thread's last message. */
  tearDownThread?(state: State, threadState: ThreadState): void | Promise<void>;
  /** Runs last. */
  tearDown?(state: State): void | Promise<void>;
}

interface Running extends Plugin<FilterModule> {
  readonly state: unknown;
  readonly threadState: unknown;
}

/** Filters in a row, as one step of the engine. */
export class FilterChain {
  readonly #filters: Running[] = [];
  readonly #tearDowns: (() => Promise<void>)[] = [];
  readonly #policy: Verdict;
  readonly #vocabulary: Vocabulary;
  readonly #onFailure: (error: Error) => void;
  readonly #builder = new BatchBuilder();
  #failed = false;

  /** `onFailure` must stop the run. The messages before the one that failed still go on. */
  constructor(policy: Verdict, vocabulary: Vocabulary, onFailure: (error: Error) => void) {
    this.#policy = policy;
    this.#vocabulary = vocabulary;
    this.#onFailure = onFailure;
  }

  /** Sets a filter up, and puts it at the end of the chain. */
  async add(plugin: Plugin<FilterModule>): Promise<void> {
    const { name, module, param } = plugin;
    const atEnd = (call: () => void | Promise<void>) => {
      this.#tearDowns.unshift(async () => {
        try {
          await call();
        } catch (error) {
          this.#onFailure(failure(name, error));
        }
      });
    };
    try {
      const state = await module.setUp?.(param, {
        createMessage: (...args) => makeMessage(this.#vocabulary, ...args),
      });
      atEnd(() => module.tearDown?.(state));
      const threadState = await module.setUpThread?.(state);
      atEnd(() => module.tearDownThread?.(state, threadState));
      this.#filters.push({ ...plugin, state, threadState });
    } catch (error) {
      throw new UsageError(`filter ${name}: ${describe(error)}`);
    }
  }

  async close(): Promise<void> {
    for (const tearDown of this.#tearDowns.splice(0)) await tearDown();
  }

  readonly step: Step = (batch, { log }) => {
    let abandoned = 0;
    for (let i = 0; i < batch.count; i++) {
      if (!this.#failed) this.#pass(batch, i, log);
      if (this.#failed) abandoned++;
    }
    const { index, count, bytes } = this.#builder.take();
    return Object.assign(batch.with(index, count, bytes), { abandoned });
  };

  /** Takes one payload down the chain, and into the next batch if it comes through. */
  #pass(batch: Batch, i: number, log: InputLog): void {
    let message: Message = messageAt(batch, i, this.#vocabulary);
    let verdict: Verdict = "declined";
    let name = "";
    try {
      for (const filter of this.#filters) {
        const { payload } = message;
        name = filter.name;
        const result = filter.module.filter(message, filter.state, filter.threadState);
        ({ verdict, message } = readResult(result, message));
        if (verdict !== "drop" && message.payload !== payload) message.validate();
        if (verdict !== "declined") break;
      }
      if (verdict === "declined") verdict = this.#policy;
      if (verdict === "accept") addMessage(this.#builder, message);
    } catch (error) {
      // A payload that nobody could read is no fault of the filter that tried.
      const damage = findDamage(messageAt(batch, i, this.#vocabulary));
      if (damage !== undefined) return log.reject("badRecords", damage, batch.place);
      this.#failed = true;
      this.#onFailure(failure(name, error));
    }
  }
}

function readResult(result: FilterResult, given: Message): { verdict: Verdict; message: Message } {
  const { verdict = "declined", message = given } = typeof result !== "object" || result === null
    ? { verdict: result ?? undefined }
    : "payload" in result
    ? { message: result }
    : result;
  const isVerdict = verdict === "accept" || verdict === "drop" || verdict === "declined";
  if (isVerdict && !(result instanceof Promise)) return { verdict, message };
  const what = result instanceof Promise ? "a promise" : quote(String(verdict));
  if (result instanceof Promise) result.catch(() => {});
  throw new Error(`it returned ${what}, not "accept", "drop", "declined" or a message`);
}

function findDamage(message: Message): string | undefined {
  try {
    message.validate();
    return undefined;
  } catch (error) {
    return asDataError(error).reason;
  }
}

function failure(name: string, cause: unknown): Error {
  return new Error(`filter ${name} failed: ${describe(cause)}`, { cause });
}
