import { spawn } from "node:child_process";
import type { Reporter } from "../engine/context.ts";
import { Bell } from "../engine/waiting.ts";
import { describe } from "../errors.ts";

/** Long enough to hear of a kicker that fails at once, and too short to hold up a stop. */
const LAST_WAIT_MS = 500;

/** Runs a user's command on each finished file, without waiting for it. */
export class Kicker {
  readonly #command: string;
  readonly #report: Reporter;
  readonly #ended = new Bell();
  #running = 0;

  constructor(command: string, report: Reporter) {
    this.#command = command;
    this.#report = report;
  }

  kick(path: string): void {
    const fail = (cause: string) => this.#report.warn(`the kicker failed on ${path}: ${cause}`);
    // The command is shell text, as in nmsgtool. The name is only ever an argument.
    const args = ["-c", `${this.#command.trimEnd()} "$1"`, "kicker", path.replace(/^-/, "./-")];
    try {
      // In a group of its own, a Ctrl-C that stops us does not stop it halfway.
      const child = spawn("/bin/sh", args, { stdio: ["ignore", 1, 2], detached: true });
      this.#running++;
      child.on("error", (error) => fail(describe(error))).on("close", (status, signal) => {
        if (signal !== null) fail(`it was ended by ${signal}`);
        else if (status! > 0) fail(`its status was ${status}`);
        if (--this.#running === 0) this.#ended.ring();
      }).unref();
    } catch (error) {
      fail(describe(error));
    }
  }

  /** Gives the kickers that still run a moment to end. Slower ones are left to finish. */
  async settle(): Promise<void> {
    if (this.#running > 0) await this.#ended.wait(undefined, LAST_WAIT_MS);
  }
}
