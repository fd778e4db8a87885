// Builds the executable: bun scripts/build.ts [--outfile PATH] [--arch x64|arm64 --runtime PATH]
import fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { describe } from "../lib/errors.ts";
import { libzmqFile } from "../lib/native/libzmq-file.ts";
import { WORKER_ENTRIES } from "../lib/native/worker.ts";

/** The parts of Bun's bundler that are used here. */
declare const Bun: { build(config: object): Promise<unknown> };
interface Bundler {
  onResolve(filter: object, handle: (module: { path: string; importer: string }) => unknown): void;
  onLoad(filter: object, handle: (module: { path: string }) => unknown): void;
}

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const ARCHITECTURES = ["x64", "arm64"];

export interface BuildOptions {
  /** Where the executable goes. The default is dist/nmsg. */
  readonly outfile?: string;
  /** `x64` or `arm64`. The default is this machine's. */
  readonly arch?: string;
  /** The Bun executable for `arch`, from npm's `@oven/bun-linux-*`, if that is not this machine's. */
  readonly runtime?: string;
}

/** Builds the executable and returns its path. An older one stays until the new one is whole. */
export async function build(options: BuildOptions = {}): Promise<string> {
  const { arch = process.arch, runtime } = options;
  if (!ARCHITECTURES.includes(arch)) throw new Error(`--arch is ${ARCHITECTURES.join(" or ")}`);
  if (arch !== process.arch && runtime === undefined) {
    throw new Error(`a build for ${arch} needs --runtime, the path of Bun for ${arch}`);
  }
  const outfile = resolve(options.outfile ?? join(ROOT, "dist/nmsg"));
  fs.mkdirSync(dirname(outfile), { recursive: true });
  const staging = fs.mkdtempSync(join(dirname(outfile), `.${basename(outfile)}-`));
  try {
    // The executable holds its own name, so that is the same in every build.
    await compile(join(staging, "nmsg"), arch, runtime);
    fs.renameSync(join(staging, "nmsg"), outfile);
  } finally {
    fs.rmSync(staging, { recursive: true, force: true });
  }
  return outfile;
}

/**
 * Loading these modules for Commander would slow start-up. It needs the first only to run other
 * programs as subcommands, which we never do, and the second is a global.
 */
const LEAN_IMPORTS: Record<string, string> = {
  "node:child_process": "module.exports = {};",
  "node:process": "module.exports = process;",
};

const leanCommander = {
  name: "lean commander",
  setup(bundler: Bundler): void {
    bundler.onResolve({ filter: /^node:/ }, ({ path, importer }) => {
      const isLean = path in LEAN_IMPORTS && importer.includes("/node_modules/commander/");
      return isLean ? { path, namespace: "lean" } : undefined;
    });
    bundler.onLoad({ filter: /./, namespace: "lean" }, ({ path }) => {
      return { contents: LEAN_IMPORTS[path], loader: "js" };
    });
  },
};

async function compile(outfile: string, arch: string, runtime?: string): Promise<void> {
  const executablePath = runtime && resolve(runtime);
  process.chdir(ROOT);
  await Bun.build({
    root: ".",
    entrypoints: ["cmd/executable.ts", ...WORKER_ENTRIES.map((entry) => `${entry}.ts`)],
    plugins: [leanCommander],
    bytecode: true,
    minify: { whitespace: true, syntax: true },
    // What is imported on first use stays out of start-up.
    format: "esm",
    splitting: true,
    compile: {
      outfile,
      target: `bun-linux-${arch}`,
      ...executablePath && { executablePath },
      assets: [`node_modules/zeromq/${libzmqFile(arch)}`],
      trim: { locales: ["en"] },
      // cmd/executable.ts undoes this after start-up.
      jitPolicy: 50,
      // It often runs as root, in a folder that others can write.
      autoloadDotenv: false,
      autoloadBunfig: false,
    },
  });
}

if ((import.meta as { main?: boolean }).main) {
  try {
    const text = { type: "string" } as const;
    const { values } = parseArgs({ options: { outfile: text, arch: text, runtime: text } });
    const outfile = await build(values);
    console.error(`built ${outfile} (${Math.round(fs.statSync(outfile).size / 1e6)} MB)`);
  } catch (error) {
    console.error(
      `build: ${
        (error instanceof AggregateError ? error.errors : [error]).map(describe).join("\n")
      }`,
    );
    process.exitCode = 1;
  }
}
