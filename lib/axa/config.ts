import fs from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { describe, IoError, UsageError } from "../errors.ts";
import { parseServer, type Server } from "./address.ts";

const GROUP_AND_OTHERS = 0o077;

/** A file that may hold keys. */
export interface SecretFile {
  /** The lines that say something, without their comments. */
  readonly lines: readonly { readonly number: number; readonly text: string }[];
  /** What to tell the owner, if others have any right to the file. */
  readonly exposure?: string;
}

export function readSecretFile(path: string): SecretFile {
  let fd;
  try {
    fd = fs.openSync(path, "r");
    const isOpenToOthers = (fs.fstatSync(fd).mode & GROUP_AND_OTHERS) !== 0;
    const lines = fs.readFileSync(fd, "utf8").split("\n")
      .map((line, i) => ({ number: i + 1, text: line.replace(/#.*/, "").trim() }))
      .filter(({ text }) => text !== "");
    const exposure = `${path} has permissions for group or others; run "chmod 600 ${path}"`;
    return { lines, exposure: isOpenToOthers ? exposure : undefined };
  } catch (error) {
    throw new IoError(`read ${path}`, error);
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

/**
 * The server that a spec or an alias stands for. As in AXA's tools, a config file that is open to
 * others is refused even when no alias is used.
 */
export function resolveServer(spec: string, configFile?: string): Server {
  const path = configFile ?? join(process.env.HOME ?? homedir(), ".axa", "config");
  const aliases = readAliases(path, configFile !== undefined);
  const alias = aliases.get(spec);
  if (alias === undefined && /^[\w-]+$/.test(spec)) {
    // The word is not repeated, as it may be a key on its own.
    const known = aliases.size === 0 ? "none" : [...aliases.keys()].join(", ");
    throw new UsageError(`unknown AXA server alias; ${path} defines ${known}`);
  }
  if (alias === undefined) return parseServer(spec);
  try {
    return parseServer(alias.spec);
  } catch (error) {
    throw new UsageError(`${path}:${alias.line}: ${describe(error)}`);
  }
}

function readAliases(
  path: string,
  mustExist: boolean,
): Map<string, { spec: string; line: number }> {
  const aliases = new Map();
  let file;
  try {
    file = readSecretFile(path);
  } catch (error) {
    // A service may have no home, or one that it cannot enter.
    if (mustExist || fs.existsSync(path)) throw error;
    return aliases;
  }
  if (file.exposure !== undefined) throw new IoError("use the AXA config file", file.exposure);
  for (const { number, text } of file.lines) {
    const [, type, name, spec] = /^([\w-]+):([\w-]+)=(.+)$/.exec(text) ?? [];
    if (type === undefined) throw new UsageError(`${path}:${number}: a line is alias:NAME=SERVER`);
    if (type === "alias") aliases.set(name, { spec, line: number });
  }
  return aliases;
}
