import { DOT } from "../../bytes/ascii.ts";
import type { Field } from "../../message/layout.ts";
import { skipBlanks } from "./characters.ts";
import type { Draft } from "./draft.ts";
import type { Lines } from "./pres-lines.ts";

// A multi-line value is printed as it is, with a dot and a newline after it. So a value with no
// final newline has the dot on its last line, and looks like one that goes on. These are the rules
// for when no header's size tells the two apart.

/** Where a multi-line value ends. */
export interface ValueEnd {
  /** Where its bytes end, or -1 if it has no closing dot. */
  readonly end: number;
  /** Where to read on. */
  readonly next: number;
  /** What to tell the user, if the text could also be read in another way. */
  readonly doubt?: string;
}

const DOT_TAKEN = "the dot at the end of a line was taken as the end of the value; " +
  "to be sure, put the closing dot on a line of its own, or use JSON";

/**
 * Finds the end of the value whose first line is at `start`. That is the first lone dot, unless a
 * line ends with a dot and only fields follow it, up to another multi-line value, a header or the
 * end of the input.
 */
export function findValueEnd(lines: Lines, draft: Draft, field: Field, start: number): ValueEnd {
  let possible: ValueEnd | undefined;
  let doubt: string | undefined;
  let afterBlank = false;
  /** Where the next record seems to start, should the closing dot have been forgotten. */
  let nextRecord = -1;
  for (let at = start; lines.read(at) && !lines.isHeader(); at = lines.next) {
    if (lines.isLoneDot) return { end: at, next: lines.next, doubt };
    const named = lines.field(draft);
    if (named !== undefined && afterBlank && nextRecord < 0) nextRecord = at;
    if (lines.opens(named)) {
      if (possible !== undefined) {
        return endsAtLoneDot(lines, draft)
          ? { ...possible, doubt: DOT_TAKEN }
          : { doubt, ...possible };
      }
      if (named === field && nextRecord >= 0) break;
      doubt = `the line "${
        named!.name
      }:" was taken as part of the value; is a closing dot missing?`;
    }
    afterBlank = lines.isBlank || afterBlank && lines.isComment;
    if (named === undefined && !lines.isBlank && !lines.isComment) possible = undefined;
    if (isDotAndBlanks(lines)) possible = { end: at, next: lines.next };
    else if (!lines.endsWithDot) continue;
    else if (possible === undefined) possible = { end: lines.stop - 1, next: lines.next };
    else possible = { ...possible, doubt: DOT_TAKEN };
  }
  if (possible !== undefined) return { doubt, ...possible };
  return { end: -1, next: nextRecord < 0 ? lines.start : nextRecord };
}

/** A closing dot that an editor has padded, or that comes from a part of the file in CRLF. */
function isDotAndBlanks({ bytes, start, stop }: Lines): boolean {
  return start < stop && bytes[start] === DOT && skipBlanks(bytes, start + 1, stop) === stop;
}

/** Whether the value that the line opens ends at a lone dot, as the one before it then could. */
function endsAtLoneDot(lines: Lines, draft: Draft): boolean {
  while (lines.read(lines.next) && !lines.isHeader() && !lines.opens(lines.field(draft))) {
    if (lines.isLoneDot) return true;
  }
  return false;
}
