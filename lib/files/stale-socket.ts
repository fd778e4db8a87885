import { once } from "node:events";
import fs from "node:fs";
import net from "node:net";
import { errorCode } from "../errors.ts";

/**
 * Frees a path to listen on, by removing the socket that a killed listener has left there.
 * Anything else stays, and is thrown as the cause for an `IoError`.
 */
export async function removeStaleSocket(path: string): Promise<void> {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  if (stats === undefined) return;
  if (!stats.isSocket()) throw new Error("a file that is not a socket is there");
  const probe = net.connect({ path });
  const failure = await once(probe, "connect").then(() => undefined, (error) => error);
  probe.destroy();
  if (errorCode(failure) !== "ECONNREFUSED") throw failure ?? new Error("address already in use");
  fs.unlinkSync(path);
}
