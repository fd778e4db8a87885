import { realpathSync, statSync } from "node:fs";
import { extname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, UsageError } from "../errors.ts";

/** Whether a file's name is that of a TypeScript or JavaScript module. */
export function isScript(path: string): boolean {
  return /^\.[mc]?[jt]s$/i.test(extname(path));
}

/** Whether a file's name is that of one of libnmsg's compiled modules. */
export function isCModule(path: string): boolean {
  return /\.(la|dylib|so(\.\d+)*)$/i.test(path);
}

/** The error for a user's file that cannot be read or run. The cause is an error, or words. */
export function cannotLoad(path: string, cause: unknown): UsageError {
  return new UsageError(`cannot load ${path}: ${explain(cause)}`, { cause });
}

/** The one name of a file that may have several. */
export function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch (error) {
    throw cannotLoad(path, error);
  }
}

/** Runs a user's `.ts` or `.js` file, and returns its default export if it has one. */
export async function importDefault(path: string): Promise<unknown> {
  try {
    if (!statSync(path).isFile()) throw new Error("it is not a file");
    if (isCModule(path)) throw new Error("it is a C module; write it as a .ts or .js file");
    if (!isScript(path)) throw new Error("its name must end in .ts or .js");
    return (await import(pathToFileURL(resolve(path)).href)).default;
  } catch (error) {
    throw cannotLoad(path, error);
  }
}

/** The default export of a user's `.ts` or `.js` file. Any failure is a `UsageError`. */
export async function importPlugin(path: string): Promise<unknown> {
  const exported = await importDefault(path);
  if (exported !== undefined) return exported;
  throw new UsageError(`${path} has no default export; add "export default" to it`);
}

/** How Bun reports a syntax error, or several. */
interface BuildError {
  readonly message?: string;
  readonly errors?: readonly BuildError[];
  readonly position?: { readonly file: string; readonly line: number };
}

function explain(error: unknown): string {
  const { message, errors, position } = (error ?? {}) as BuildError;
  if (errors?.length) return explain(errors[0]);
  return position?.line ? `${position.file}:${position.line}: ${message}` : describe(error);
}
