import type { FieldType } from "./module.ts";

/** The field types for DNS data. */
export const DNS_TYPES = {} satisfies Record<string, FieldType>;
