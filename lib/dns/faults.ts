import { HASH } from "../bytes/ascii.ts";
import { type Sink, utf8 } from "../bytes/sink.ts";

// What can be wrong with rdata. Faults are negative, so that a function can return an offset or a
// fault. Their numbers show in the text, and so are those of nmsgtool.

export const CUT_SHORT = -1;
export const BAD_LABEL = -3;
export const NAME_TOO_LONG = -8;
export const NAME_MISSING = -11;
export const BAD_VALUE = -12;

/** Writes the mark that ends the text of malformed rdata. */
export function writeFault(out: Sink, fault: number): void {
  out.text(fault === CUT_SHORT ? " ### PARSE ERROR ###" : ` ### PARSE ERROR #${-fault} ###`);
}

/** Whether text ends with what {@link writeFault} writes. */
export function endsInFault(text: Uint8Array, start: number, end: number): boolean {
  return text[end - 1] === HASH && /### PARSE ERROR (#\d+ )?###$/.test(utf8(text, start, end));
}
