import { spawn } from "node:child_process";
import fs from "node:fs";
import { basename } from "node:path";
import type { Readable } from "node:stream";
import { pathsOf } from "../api/overwrites.ts";
import type { Endpoint } from "../lib/endpoints/table.ts";
import { IoError } from "../lib/errors.ts";
import { STANDARD_STREAM } from "../lib/files/source.ts";
import { ownArguments } from "../lib/native/self.ts";
import type { Settings } from "./settings.ts";
import { printError, sendErrorsTo } from "./streams.ts";

// A runtime with threads cannot fork, so the daemon is a second run of the same command. Until
// its endpoints are open, its messages go through a pipe to the first, which then exits.

/** Set for the daemon, to the descriptor of that pipe. */
const MARKER = "NMSG_DAEMON";
const READY = "\0";

/** If this process is the daemon, returns the function that lets its starter exit. */
export function joinAsDaemon(): (() => void) | undefined {
  if (process.env[MARKER] === undefined) return undefined;
  const startupFd = Number(process.env[MARKER]);
  // A kicker may run `nmsg -D` too.
  delete process.env[MARKER];
  sendErrorsTo(startupFd);
  return () => {
    printError(READY);
    sendErrorsTo(2);
    fs.closeSync(startupFd);
  };
}

/** The descriptors that these endpoints name, as `-` or as a path under `/dev`. */
function namedDescriptors(endpoints: readonly Endpoint[], standard: number): number[] {
  const names = [STANDARD_STREAM, standard === 0 ? "/dev/stdin" : "/dev/stdout"];
  return pathsOf(endpoints).flatMap((path) => {
    if (names.includes(path)) return standard;
    return /^\/dev\/fd\/\d+$/.test(path) ? Number(basename(path)) : [];
  });
}

/** Starts the daemon. Returns 0 once it is running, or its status if it could not start. */
export function startDaemon({ from = [], to = [] }: Settings): Promise<number> {
  const named = [...namedDescriptors(from, 0), ...namedDescriptors(to, 1)];
  const startupFd = Math.max(2, ...named) + 1;
  // A file is a log, and is kept. Holding a pipe or a terminal would keep its owner waiting.
  const isKept = (fd: number) => named.includes(fd) || fd <= 2 && fs.fstatSync(fd).isFile();
  const inherited = Array.from(
    { length: startupFd },
    (_, fd) => isKept(fd) ? fd : "ignore" as const,
  );
  const child = spawn(process.execPath, ownArguments(), {
    argv0: process.argv0,
    detached: true,
    env: { ...process.env, [MARKER]: String(startupFd) },
    stdio: [...inherited, "pipe"],
  });
  return new Promise((resolve, reject) => {
    (child.stdio[startupFd] as Readable).setEncoding("utf8").on("data", (text: string) => {
      printError(text.replace(READY, ""));
      if (text.includes(READY)) resolve(0);
    });
    child.on("error", (error) => reject(new IoError("start the daemon", error)));
    child.on("close", (status) => resolve(status ?? 1));
  });
}
