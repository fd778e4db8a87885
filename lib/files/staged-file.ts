import fs from "node:fs";
import { basename, dirname } from "node:path";
import type { Destination } from "../engine/output.ts";
import { IoError } from "../errors.ts";
import { FormattedFile, type Wrapping } from "./formatted-file.ts";
import { openFile, statOutput } from "./open-file.ts";

/** A file that is written under another name, and takes its own only if the output completes. */
export async function openStagedFile(path: string, wrapping: Wrapping): Promise<Destination> {
  const existing = statOutput(path);
  // A link stays a link, and the file behind it keeps its permissions.
  const target = existing ? fs.realpathSync(path) : path;
  const staging = `${dirname(target)}/.${basename(target)}.${crypto.randomUUID()}.part`;
  const output = new FormattedFile(await openFile(staging, "create", path), wrapping);
  if (existing) fs.chmodSync(staging, existing.mode);

  function publish(): void {
    try {
      fs.renameSync(staging, target);
    } catch (error) {
      throw new IoError(`write ${path}`, error);
    }
  }

  return {
    write: (piece, delivery) => output.write(piece, delivery),
    async close(delivery) {
      try {
        await output.finish(delivery);
        if (!delivery.giveUp.aborted) publish();
      } finally {
        output.file.close();
        fs.rmSync(staging, { force: true });
      }
    },
  };
}
