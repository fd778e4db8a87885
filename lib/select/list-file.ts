import fs from "node:fs";
import { IoError } from "../errors.ts";
import { textLines } from "../text/encoding.ts";

/** A line with something on it, and its number in the file. */
export interface Line {
  readonly text: string;
  readonly line: number;
}

/** The lines of a file. As in AXA, a comment may also follow the text on a line. */
export function* readLines(path: string): Iterable<Line> {
  let bytes: Uint8Array;
  try {
    bytes = fs.readFileSync(path);
  } catch (error) {
    throw new IoError(`read ${path}`, error);
  }
  for (const [line, text] of textLines(bytes)) {
    yield { line, text: text.includes("#") ? text.split(/(?<!\\)#/)[0].trimEnd() : text };
  }
}
