import { Buffer } from "node:buffer";
import { once } from "node:events";
import type net from "node:net";
import { IoError, UsageError } from "../errors.ts";
import { removeStaleSocket } from "../files/stale-socket.ts";
import { MAX_SOCKET_PATH } from "../limits.ts";
import { quote } from "../suggest.ts";

/** Makes a server listen on `unix:PATH` or `tcp:ADDRESS/PORT`. */
export async function listen(server: net.Server, spec: string): Promise<void> {
  const where = parseSpec(spec);
  try {
    if (where.path !== undefined) await removeStaleSocket(where.path);
    await once(server.listen(where), "listening");
  } catch (error) {
    throw new IoError(`listen on dnstap:${spec}`, error);
  }
}

function parseSpec(spec: string): net.ListenOptions {
  const [, path] = /^unix:(.+)$/s.exec(spec) ?? [];
  if (path !== undefined) {
    if (Buffer.byteLength(path) <= MAX_SOCKET_PATH) return { path };
    throw new UsageError(
      `a Unix socket's path may have ${MAX_SOCKET_PATH} bytes; give a shorter one`,
    );
  }
  const [, host, port] = /^tcp:\[?([^/\[\]]+)\]?\/(\d+)$/.exec(spec) ?? [];
  if (Number(port) >= 1 && Number(port) <= 0xffff) return { host, port: Number(port) };
  throw new UsageError(
    `a dnstap socket is unix:PATH or tcp:ADDRESS/PORT, such as tcp:127.0.0.1/6000, not ${
      quote(spec)
    }`,
  );
}
