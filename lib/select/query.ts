import type { Time } from "../bytes/time.ts";
import type { Context } from "../engine/context.ts";
import type { Step } from "../engine/engine.ts";

/** Which records to keep, by what is in them. */
export interface QueryOptions {
  readonly watch?: readonly string[];
  readonly unwatch?: readonly string[];
  readonly where?: readonly string[];
  readonly since?: Time;
  readonly until?: Time;
  readonly fieldsFile?: string;
  readonly type?: string;
  /** Whether an input takes the watches to a server, where `ch=N` and `errors` have a meaning. */
  readonly hasServer?: boolean;
}

export interface Query {
  readonly steps: readonly Step[];
  /** Reads the `@FILE` lists again. If that fails, it throws and the old lists stay. */
  reload(): Promise<void>;
}

export function compileQuery(_options: QueryOptions, _context: Context): Promise<Query> {
  throw new Error("not written");
}
