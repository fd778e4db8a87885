import type { DataError } from "../errors.ts";
import type { Vocabulary } from "../text/record-writer.ts";
import type { LossCounter } from "./counters.ts";
import type { Pool } from "./pool.ts";

/** Where a run's messages go. */
export interface Reporter {
  /**
   * Hears of bad data; reading then goes on, unless this throws. `fromFeed` is true for a
   * listener, where a stranger's datagram is no fault of the run. `kind` is `badRecords` unless given.
   */
  badData(error: DataError, fromFeed: boolean, kind?: LossCounter): void;
  /** Something the operator should know, such as a peer that went away. It may repeat freely. */
  warn(message: string): void;
  /** Detail that is shown from `-d` given `level` times. */
  debug(level: number, message: string): void;
}

/** What every endpoint of a run shares. */
export interface Context extends Vocabulary {
  readonly pool: Pool;
  readonly report: Reporter;
}
