import { spawn } from "node:child_process";
import fs from "node:fs";
import type { Readable } from "node:stream";
import { IoError } from "../lib/errors.ts";
import { ownArguments } from "../lib/native/self.ts";
import { printError, sendErrorsTo } from "./streams.ts";

// A runtime with threads cannot fork, so the daemon is a second run of the same command. Until
// its endpoints are open, its messages go through a pipe to the first, which then exits.

const MARKER = "NMSG_DAEMON";
const STARTUP_FD = 3;
const READY = "\0";

/** If this process is the daemon, returns the function that lets its starter exit. */
export function joinAsDaemon(): (() => void) | undefined {
  if (process.env[MARKER] === undefined) return undefined;
  // A kicker may run `nmsg -D` too.
  delete process.env[MARKER];
  sendErrorsTo(STARTUP_FD);
  return () => {
    printError(READY);
    sendErrorsTo(2);
    fs.closeSync(STARTUP_FD);
  };
}

/** Starts the daemon. Returns 0 once it is running, or its status if it could not start. */
export function startDaemon(): Promise<number> {
  // A file is a log, and is kept. Holding a pipe or a terminal would keep its owner waiting.
  const keep = (fd: number) => fs.fstatSync(fd).isFile() ? fd : "ignore";
  const child = spawn(process.execPath, ownArguments(), {
    argv0: process.argv0,
    detached: true,
    env: { ...process.env, [MARKER]: "1" },
    stdio: [keep(0), keep(1), keep(2), "pipe"],
  });
  return new Promise((resolve, reject) => {
    (child.stdio[STARTUP_FD] as Readable).setEncoding("utf8").on("data", (text: string) => {
      printError(text.replace(READY, ""));
      if (text.includes(READY)) resolve(0);
    });
    child.on("error", (error) => reject(new IoError("start the daemon", error)));
    child.on("close", (status) => resolve(status ?? 1));
  });
}
