// What `nmsg stats` has found. The names are those of its JSON, which scripts depend on.

/** The payloads with one type, source, operator or group. `null` is for those that have none. */
export interface Share {
  readonly name: string | null;
  readonly payloads: number;
}

/** The most frequent values of a field. */
export interface TopReport {
  readonly field: string;
  /** How many values were counted. A repeated field has several in a record. */
  readonly total: number;
  readonly exact: boolean;
  /** How many different values there were, if that is known. */
  readonly distinct?: number;
  readonly note?: string;
  /** For estimates: the most that any count is short by, and that a forgotten value had. */
  readonly max_error?: number;
  /** A value came `count` times, and for an estimate up to `error` more. */
  readonly values: readonly { value: string; count: number; error?: number }[];
}

export interface Report {
  /** The payloads that passed the selectors, which are what the rest describes. */
  readonly payloads: number;
  readonly filtered: number;
  readonly payload_bytes: number;
  readonly first_time: string | null;
  readonly last_time: string | null;
  readonly span_seconds: number;
  readonly types: readonly Share[];
  readonly sources: readonly Share[];
  readonly operators: readonly Share[];
  readonly groups: readonly Share[];
  readonly rate: {
    readonly bucket_seconds: number;
    readonly buckets: readonly { time: string; payloads: number }[];
  };
  readonly containers: number;
  readonly compressed_containers: number;
  /** Bytes as they were read, and bytes of containers once they were inflated. */
  readonly bytes: number;
  readonly container_bytes: number;
  /** The second of those over the first, or `null` if nothing was compressed. */
  readonly compression_ratio: number | null;
  readonly crc_failures: number;
  readonly sequence_gaps: number;
  readonly bad_units: number;
  readonly bad_records: number;
  readonly expired_fragments: number;
  readonly kernel_drops: number;
  readonly missed: number;
  readonly top: readonly TopReport[];
}
