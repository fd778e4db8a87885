/** Where in an input something is. */
export interface Place {
  /** The input's name, such as a file's path. */
  readonly input?: string;
  /** The line in a text input, counted from 1. */
  readonly line?: number;
  /** The byte offset in a binary input. */
  readonly offset?: number;
}

/**
 * The data is at fault, not the transport: reading can go on with the next record.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { DataError, IoError, read } from "nmsg";
 *
 * await assert.rejects(read(new TextEncoder().encode("NMSG")).next(), DataError);
 * await assert.rejects(read("no-such-file").next(), IoError);
 * ```
 */
export class DataError extends Error implements Place {
  override readonly name = "DataError";
  /** What is wrong, without the place. */
  readonly reason: string;
  /** The input's name, such as a file's path. */
  readonly input?: string;
  /** The line in a text input, counted from 1. */
  readonly line?: number;
  /** The byte offset in a binary input. */
  readonly offset?: number;

  /** A module's parser gives only the reason. The place is added for it. */
  constructor(reason: string, { input, line, offset }: Place = {}) {
    const name = line === undefined ? input : `${input ?? "line"}:${line}`;
    const byte = offset === undefined ? undefined : `byte ${offset}`;
    super([name, byte, reason].filter((part) => part !== undefined).join(": "));
    this.reason = reason;
    this.input = input;
    this.line = line;
    this.offset = offset;
  }
}

/** A file, socket or system library failed. */
export class IoError extends Error {
  override readonly name = "IoError";
  /** The system's name for the cause, such as `ENOENT`, if it has one. */
  readonly code?: string;

  /** Reads "cannot ACTION: CAUSE". The cause is a system error, or a sentence. */
  constructor(action: string, cause: unknown) {
    super(hideKeys(`cannot ${action}: ${describe(cause)}`), { cause });
    this.code = errorCode(cause);
  }
}

/** An option, an endpoint or a module was given wrongly. */
export class UsageError extends Error {
  override readonly name = "UsageError";

  /** The message says what is wrong, and what would be right. */
  constructor(message: string, options?: ErrorOptions) {
    super(hideKeys(message), options);
  }
}

/** An AXA server that is typed where a file or an address belongs must not show its key. */
export function hideKeys(text: string): string {
  return text.replace(/(?<=apikey:)(?!KEY@)[^\s@]+(?=@|\.\.\.")/gi, "KEY");
}

/** The system's name for an error, such as `EPIPE`. */
export function errorCode(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

/** An error's cause in words, without the call and path that runtimes put around it. */
export function describe(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const code = error instanceof IoError ? undefined : errorCode(error);
  if (code !== undefined) {
    const { getSystemErrorMap } = process.getBuiltinModule("node:util");
    for (const [name, text] of getSystemErrorMap().values()) if (name === code) return text;
  }
  return error.message;
}

/** Lets a data error through to its handler, and anything else, such as a bug, on its way. */
export function asDataError(error: unknown): DataError {
  if (error instanceof DataError) return error;
  throw error;
}
