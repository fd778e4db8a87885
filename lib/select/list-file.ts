import fs from "node:fs";
import { LF } from "../bytes/ascii.ts";
import { utf8 } from "../bytes/sink.ts";
import { IoError } from "../errors.ts";
import { KiB } from "../limits.ts";
import { decodeText } from "../text/encoding.ts";

/** A line with something on it, and its number in the file. */
export interface Line {
  readonly text: string;
  readonly line: number;
}

/** A list may have millions of lines, so only this much of it is strings at a time. */
const PART_SIZE = 64 * KiB;

/** The lines of a file, trimmed. As in AXA, a `#` starts a comment anywhere on a line. */
export function* readLines(path: string): Iterable<Line> {
  const bytes = readText(path);
  let line = 0;
  for (let start = 0, end; start < bytes.length; start = end + 1) {
    end = bytes.indexOf(LF, start + PART_SIZE);
    if (end < 0) end = bytes.length;
    const part = utf8(bytes, start, end).replace(/\r+(?=\n|$)|(?<!\\)#[^\r\n]*/g, "");
    for (const untrimmed of part.replaceAll("\r", "\n").split("\n")) {
      const text = untrimmed.trim();
      line++;
      if (text !== "") yield { text, line };
    }
  }
}

function readText(path: string): Uint8Array {
  try {
    return decodeText(fs.readFileSync(path));
  } catch (error) {
    throw new IoError(`read ${path}`, error);
  }
}

/** A pipe that has been read would now give an empty list, or never answer. */
export function refusePipe(path: string): void {
  if (!fs.statSync(path, { throwIfNoEntry: false })?.isFIFO()) return;
  throw new IoError(`read ${path} again`, "it is a pipe");
}
