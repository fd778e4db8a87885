import fs from "node:fs";
import { IoError } from "../lib/errors.ts";

const { O_WRONLY, O_CREAT, O_TRUNC, O_NOFOLLOW } = fs.constants;

/** Writes this process's id to a file. Returns the function that removes it again. */
export function writePidfile(path: string, owner?: { uid: number; gid: number }): () => void {
  const content = `${process.pid}\n`;
  try {
    // We are often root here, so a link that someone has put in the file's place is refused.
    const fd = fs.openSync(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW, 0o644);
    fs.writeFileSync(fd, content);
    if (owner !== undefined && process.geteuid!() === 0) fs.fchownSync(fd, owner.uid, owner.gid);
    fs.closeSync(fd);
  } catch (error) {
    throw new IoError(`write the pid file ${path}`, error);
  }
  return () => {
    try {
      if (fs.readFileSync(path, "latin1") === content) fs.rmSync(path);
    } catch {
      // It is gone already, or the user that we have become may not remove it.
    }
  };
}
