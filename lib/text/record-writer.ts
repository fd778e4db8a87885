import type { Sink } from "../bytes/sink.ts";
import { DataError, describe } from "../errors.ts";
import type { Aliases } from "../message/aliases.ts";
import type { Registry } from "../message/registry.ts";
import type { Batch } from "../wire/batch.ts";

/** What text calls a vendor or a type that the registry does not know. */
export const UNKNOWN = "(unknown)";

/** The names that text uses for NMSG's numbers. */
export interface Vocabulary {
  readonly registry: Registry;
  readonly aliases: Aliases;
}

/** Writes payload `i` of a batch, with its line ending. A bad payload is a `DataError`. */
export type RecordWriter = (out: Sink, batch: Batch, i: number) => void;

/**
 * Why payload `i` could not be decoded, given what was thrown. Anything but a `DataError` is a
 * fault in the type's module: it is thrown on, with the module named.
 */
export function explainBadPayload(
  error: unknown,
  registry: Registry,
  batch: Batch,
  i: number,
): string {
  const type = registry.byId(batch.vid(i), batch.msgtype(i));
  if (error instanceof DataError) return `a ${type?.name} payload is unreadable: ${error.reason}`;
  const module = `the module of ${type?.name} (${type?.origin})`;
  throw new Error(`${module} failed: ${describe(error)}`, { cause: error });
}
