import fs from "node:fs";
import { IoError } from "../errors.ts";
import type { ZmqSpec } from "./spec.ts";

/** libzmq deletes whatever is at an `ipc://` path. That is right only for a dead socket. */
export async function checkIpcPath({ endpoint, name }: ZmqSpec): Promise<void> {
  const [, path] = /^ipc:\/\/(.*)/s.exec(endpoint) ?? [];
  if (path === undefined || !fs.existsSync(path)) return;
  if (!fs.lstatSync(path).isSocket()) {
    throw new IoError(`listen on ${name}`, "a file that is not a socket is there");
  }
  const { connect } = await import("node:net");
  const isAlive = await new Promise((resolve) => {
    const probe = connect({ path }, () => {
      probe.destroy();
      resolve(true);
    }).on("error", () => resolve(false));
  });
  if (isAlive) throw new IoError(`listen on ${name}`, "address already in use");
}
