import type { Context, Reporter } from "../lib/engine/context.ts";
import { Pool } from "../lib/engine/pool.ts";
import { Aliases } from "../lib/message/aliases.ts";
import { Registry } from "../lib/message/registry.ts";
import type { UserModule } from "../lib/message/user-module.ts";
import { readAliasFiles } from "../lib/text/alias-files.ts";
import { BUILT_IN_TYPES } from "../modules/mod.ts";
import { libraryReporter, type ReportOptions } from "./reporting.ts";

/** What an {@link Environment} is made from. */
export interface EnvironmentOptions extends Pick<ReportOptions, "onWarning"> {
  /** More message types: modules, or the paths of `.proto`, `.ts` and `.js` files. */
  readonly modules?: readonly (string | UserModule)[];
  /** A folder of such files. */
  readonly moduleDir?: string;
  /** The names of operators and groups. The default is what the alias files say. */
  readonly aliases?: Aliases;
  /** How many threads may work. The default is 1, and modules given as values keep it there. */
  readonly threads?: number;
}

/** The option by which a function uses an {@link Environment} other than the built-in one. */
export interface InEnvironment {
  /** The message types, aliases and threads to use. */
  readonly environment?: Environment;
}

/** What a worker needs to know the same message types. */
export type WorkerData = Pick<EnvironmentOptions, "modules" | "moduleDir">;

/**
 * The message types, aliases and threads that inputs, outputs and messages share. You need one
 * only for types of your own, other aliases, or more threads.
 *
 * @example A type of your own
 * ```ts
 * import assert from "node:assert/strict";
 * import { createMessage, Environment } from "nmsg";
 *
 * const schema = `message Sighting {
 *   option (nmsg.vid) = 100; option (nmsg.vname) = "acme";
 *   option (nmsg.msgtype) = 1; option (nmsg.mname) = "sighting";
 *   optional bytes address = 1 [(nmsg.type) = "ip"];
 * }`;
 * await using environment = await Environment.create({ modules: [{ schema }] });
 * const message = createMessage("acme:sighting", { address: "192.0.2.1" }, { environment });
 * assert.deepEqual([...message.payload], [10, 4, 192, 0, 2, 1]);
 * ```
 */
export class Environment implements AsyncDisposable {
  /** The names of operators and groups. */
  readonly aliases: Aliases;
  /** @internal */
  readonly registry: Registry = new Registry(BUILT_IN_TYPES);
  readonly #pool: Pool;
  readonly #tearDowns: (() => Promise<void>)[] = [];
  static #builtIn: Environment | undefined;

  private constructor(options: EnvironmentOptions, report: Reporter) {
    const { modules = [], moduleDir, aliases, threads } = options;
    this.aliases = aliases ?? new Aliases(readAliasFiles(process.env, report));
    const workerData: WorkerData = { modules, moduleDir };
    const canShare = modules.every((module) => typeof module === "string");
    this.#pool = new Pool(this, canShare ? threads : 1, async () => {
      const { startWorker } = await import("../lib/native/worker.ts");
      return startWorker("api/worker", workerData);
    });
  }

  /** Loads the modules and runs their set-up. A clash or a bad schema is a `UsageError`. */
  static create(options: EnvironmentOptions = {}): Promise<Environment> {
    return Environment.load(options, libraryReporter(options));
  }

  /** @internal */
  static async load(options: EnvironmentOptions, report: Reporter): Promise<Environment> {
    const environment = new Environment(options, report);
    const { modules = [], moduleDir } = options;
    if (modules.length === 0 && !moduleDir) return environment;
    const { loadModules, runHook } = await import("../lib/message/load-modules.ts");
    try {
      for (const type of await loadModules(modules, moduleDir, environment.registry, report)) {
        await runHook(type, "setUp");
        environment.#tearDowns.unshift(() => runHook(type, "tearDown"));
      }
      return environment;
    } catch (error) {
      await environment.close();
      throw error;
    }
  }

  /** @internal The one that the options name, or else the one with the built-in types. */
  static of({ environment }: InEnvironment): Environment {
    return environment ?? (Environment.#builtIn ??= new Environment({}, libraryReporter({})));
  }

  /** @internal */
  context(report: Reporter): Context {
    return { registry: this.registry, aliases: this.aliases, pool: this.#pool, report };
  }

  /** Ends the threads, and tears the modules down. */
  async close(): Promise<void> {
    await this.#pool.close();
    for (const tearDown of this.#tearDowns.splice(0)) await tearDown();
  }

  /** The same as {@link close}, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
