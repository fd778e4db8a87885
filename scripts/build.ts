// Builds the executable: bun scripts/build.ts [--outfile PATH] [--arch x64|arm64 --runtime PATH]
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { describe } from "../lib/errors.ts";
import { libzmqFile } from "../lib/native/libzmq-file.ts";
import { WORKER_ENTRIES } from "../lib/native/worker.ts";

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
export function build(options: BuildOptions = {}): string {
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
    compile(join(staging, "nmsg"), arch, runtime);
    fs.renameSync(join(staging, "nmsg"), outfile);
  } finally {
    fs.rmSync(staging, { recursive: true, force: true });
  }
  return outfile;
}

function compile(outfile: string, arch: string, runtime?: string): void {
  const { status, stderr, error } = spawnSync(process.execPath, [
    "build",
    "--compile",
    "--trim",
    "--trim-locales=en",
    "--bytecode",
    "--minify-whitespace",
    "--minify-syntax",
    // cmd/executable.ts undoes this after start-up.
    "--compile-jit-policy=50",
    // What is imported on first use stays out of start-up.
    "--format=esm",
    "--splitting",
    // It often runs as root, in a folder that others can write.
    "--no-compile-autoload-dotenv",
    "--no-compile-autoload-bunfig",
    `--target=bun-linux-${arch}`,
    ...runtime === undefined ? [] : [`--compile-executable-path=${resolve(runtime)}`],
    `--asset=node_modules/zeromq/${libzmqFile(arch)}`,
    `--outfile=${outfile}`,
    "--root=.",
    "cmd/executable.ts",
    ...WORKER_ENTRIES.map((entry) => `${entry}.ts`),
  ], { cwd: ROOT, encoding: "utf8" });
  if (status !== 0) throw new Error(`bun build failed:\n${error?.message ?? stderr}`);
}

if ((import.meta as { main?: boolean }).main) {
  try {
    const text = { type: "string" } as const;
    const { values } = parseArgs({ options: { outfile: text, arch: text, runtime: text } });
    const outfile = build(values);
    console.error(`built ${outfile} (${Math.round(fs.statSync(outfile).size / 1e6)} MB)`);
  } catch (error) {
    console.error(`build: ${describe(error)}`);
    process.exitCode = 1;
  }
}
