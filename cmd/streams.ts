import { Buffer } from "node:buffer";
import fs from "node:fs";
import { errorCode, IoError } from "../lib/errors.ts";

// `process.stdout` and `process.stderr` take milliseconds to set up, and lose text at exit.

function writeAll(fd: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length;) {
    try {
      at += fs.writeSync(fd, bytes, at);
    } catch (error) {
      if (errorCode(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

/** Writes a command's own text, such as help, to standard output. A closed pipe is no failure. */
export function printOut(text: string): void {
  try {
    writeAll(1, text);
  } catch (error) {
    if (errorCode(error) !== "EPIPE") throw new IoError("write standard output", error);
  }
}

let errorFd = 2;

/** Sends what `printError` is given from now on to this descriptor. */
export function sendErrorsTo(fd: number): void {
  errorFd = fd;
}

/** Writes to standard error. */
export function printError(text: string): void {
  try {
    writeAll(errorFd, text);
  } catch {
    // There is nowhere left to say so, and a lost log must not stop a relay.
  }
}
