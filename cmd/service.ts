import type { Engine } from "../lib/engine/engine.ts";
import { describe } from "../lib/errors.ts";
import type { User } from "../lib/native/privileges.ts";
import type { ConsoleReporter } from "./reporter.ts";
import type { Settings } from "./settings.ts";

/** Two signals this close are one stop, as when both a shell and a wrapper pass on a Ctrl-C. */
const SAME_STOP_MS = 500;

/** A run's life as a process: the daemon, the pid file, the user and the signals. */
export class Service {
  readonly #settings: Settings;
  #user: User | undefined;
  #releaseStarter: (() => void) | undefined;
  #removePidfile: (() => void) | undefined;

  private constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** Gives an exit status instead if this process has only started the daemon. */
  static async start(settings: Settings): Promise<Service | number> {
    const service = new Service(settings);
    if (settings.daemon) {
      const { joinAsDaemon, startDaemon } = await import("./daemon.ts");
      service.#releaseStarter = joinAsDaemon();
      if (service.#releaseStarter === undefined) return await startDaemon(settings);
    }
    // The pid file appears before the engine runs, and there is nothing to reload until then.
    process.on("SIGHUP", () => {});
    if (settings.user !== undefined) {
      service.#user = (await import("../lib/native/privileges.ts")).findUser(settings.user);
    }
    return service;
  }

  /** Writes the pid file and gives up root, now that the sockets are open. */
  async settle(): Promise<void> {
    const { pidfile, asNmsgtool } = this.#settings;
    if (pidfile !== undefined) {
      const remove = (await import("./pidfile.ts")).writePidfile(pidfile, this.#user);
      // nmsgtool leaves the file, and scripts count on removing it themselves.
      if (!asNmsgtool) this.#removePidfile = remove;
    }
    this.#user?.become();
  }

  /** From now on SIGINT and SIGTERM stop the engine, a second one at once, and SIGHUP reloads. */
  obey(engine: Engine, report: ConsoleReporter, reload: () => Promise<void>): void {
    let firstStop: number | undefined;
    const stop = (signal: string) => {
      firstStop ??= performance.now();
      report.debug(2, `stopping on ${signal}`);
      if (this.#settings.strict) report.fail(`stopped by ${signal} before the end of the input`);
      if (this.#settings.strict || performance.now() - firstStop > SAME_STOP_MS) engine.abandon();
      else engine.stop();
    };
    // A plug-in's timer may throw. What has been read is still delivered.
    for (const event of ["uncaughtException", "unhandledRejection"]) {
      process.removeAllListeners(event).on(event, (error) => {
        report.fail(`stopping on an error that nothing caught: ${describe(error)}`);
        engine.stop();
      });
    }
    let reloading = Promise.resolve();
    process.on("SIGINT", () => stop("SIGINT")).on("SIGTERM", () => stop("SIGTERM"));
    process.on("SIGHUP", () => {
      reloading = reloading.then(reload).then(
        () => report.debug(2, "reloaded on SIGHUP"),
        (error) => report.warn(describe(error)),
      );
    });
  }

  /** Lets the process that started the daemon exit. */
  announce(): void {
    this.#releaseStarter?.();
  }

  end(): void {
    this.#removePidfile?.();
  }
}
