import fs from "node:fs";
import { resolve } from "node:path";
import { rotates } from "../lib/endpoints/file.ts";
import { type Endpoint, type EndpointOptions, filePath } from "../lib/endpoints/table.ts";
import { UsageError } from "../lib/errors.ts";
import { statOutput } from "../lib/files/open-file.ts";
import { STANDARD_STREAM } from "../lib/files/source.ts";

export function pathsOf(endpoints: readonly Endpoint[]): string[] {
  return endpoints.flatMap((endpoint) => filePath(endpoint) ?? []);
}

/** The paths among these outputs whose present contents opening them would destroy. */
export function filesToReplace(to: readonly Endpoint[], options: EndpointOptions): string[] {
  if (rotates(options)) return [];
  return pathsOf(to).filter((path) => {
    return path !== STANDARD_STREAM && statOutput(path)?.isFile();
  });
}

/** Refuses an output file that is also an input, or another output, under whatever name. */
export function refuseOverwrites(read: readonly string[], written: readonly string[]): void {
  const taken = new Map<string, string>();
  for (const path of read) taken.set(identify(path, 0) ?? "", "an input");
  for (const path of written) {
    const isStandard = path === STANDARD_STREAM;
    const id = identify(path, 1);
    if (id === undefined) continue;
    if (taken.has(id)) {
      const name = isStandard ? "standard output" : path;
      throw new UsageError(`${name} is also ${taken.get(id)}; write to another file`);
    }
    if (!isStandard) taken.set(id, "another output");
  }
}

/** What tells a regular file from all others. A path that leads to nothing yet is its own id. */
function identify(path: string, standardFd: number): string | undefined {
  try {
    const stats = path === STANDARD_STREAM ? fs.fstatSync(standardFd) : fs.statSync(path);
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return resolve(path);
  }
}
