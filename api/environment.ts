import type { Context, Reporter } from "../lib/engine/context.ts";
import { Pool } from "../lib/engine/pool.ts";
import { Aliases } from "../lib/message/aliases.ts";
import type { MessageModule } from "../lib/message/module.ts";
import { Registry } from "../lib/message/registry.ts";
import { BUILT_IN_TYPES } from "../modules/mod.ts";

/** What an {@link Environment} is made from. */
export interface EnvironmentOptions {
  /** More message types: modules, or the paths of `.proto`, `.ts` and `.js` files. */
  readonly modules?: readonly (string | MessageModule)[];
  /** A folder of such files. */
  readonly moduleDir?: string;
  readonly aliases?: Aliases;
  /** How many threads may work. Modules given as values, not as paths, keep it at one. */
  readonly threads?: number;
  readonly report: Reporter;
}

/** What a worker needs to know the same message types. */
export type WorkerData = Pick<EnvironmentOptions, "modules" | "moduleDir">;

/** The message types, aliases and threads that a run's inputs and outputs share. */
export class Environment implements Context {
  readonly registry: Registry = new Registry(BUILT_IN_TYPES);
  readonly aliases: Aliases;
  readonly pool: Pool;
  readonly report: Reporter;
  readonly #tearDowns: (() => Promise<void>)[] = [];

  private constructor({ modules = [], moduleDir, aliases, threads, report }: EnvironmentOptions) {
    this.aliases = aliases ?? new Aliases();
    this.report = report;
    const workerData: WorkerData = { modules, moduleDir };
    const canShare = modules.every((module) => typeof module === "string");
    this.pool = new Pool(this, canShare ? threads : 1, async () => {
      const { startWorker } = await import("../lib/native/worker.ts");
      return startWorker("api/worker", workerData);
    });
  }

  static async create(options: EnvironmentOptions): Promise<Environment> {
    const environment = new Environment(options);
    const { modules = [], moduleDir } = options;
    if (modules.length === 0 && !moduleDir) return environment;
    const { loadModules, runHook } = await import("../lib/message/load-modules.ts");
    const added = await loadModules(modules, moduleDir, environment.registry, options.report);
    try {
      for (const type of added) {
        await runHook(type, "setUp");
        environment.#tearDowns.unshift(() => runHook(type, "tearDown"));
      }
    } catch (error) {
      await environment.close();
      throw error;
    }
    return environment;
  }

  /** Ends the workers, and tears the modules down. */
  async close(): Promise<void> {
    await this.pool.close();
    for (const tearDown of this.#tearDowns.splice(0)) await tearDown();
  }
}
