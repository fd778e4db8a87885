import fs from "node:fs";
import type { Reporter } from "../engine/context.ts";
import { describe, UsageError } from "../errors.ts";
import type { AliasTables } from "../message/aliases.ts";
import { didYouMean, quote } from "../suggest.ts";
import { textLines } from "./encoding.ts";

type Variables = Readonly<Record<string, string | undefined>>;

/** Where packages of libnmsg keep the files, and where a build from source does. */
const FOLDERS = ["/etc", "/usr/local/etc"];

interface AliasFile {
  readonly path: string;
  /** The words of each line, without the comment that may follow them. */
  readonly rows: readonly { readonly line: number; readonly words: readonly string[] }[];
}

/** Reads the file that `variable` names, or else the first of `names` in the usual folders. */
function readFirst(
  variable: string,
  names: readonly string[],
  env: Variables,
  report: Reporter,
): AliasFile | undefined {
  const named = env[variable];
  const usual = FOLDERS.flatMap((folder) => names.map((name) => `${folder}/${name}`));
  for (const path of named ? [named, ...usual] : usual) {
    if (path !== named && !fs.existsSync(path)) continue;
    let bytes;
    try {
      bytes = fs.readFileSync(path);
    } catch (error) {
      report.warn(
        `cannot read ${path}${path === named ? ` (${variable})` : ""}: ${describe(error)}`,
      );
      continue;
    }
    const rows = Array.from(textLines(bytes), ([line, text]) => {
      return { line, words: text.split(/\s#/, 1)[0].trimEnd().split(/\s+/) };
    });
    return { path, rows };
  }
  return undefined;
}

/** Reads a number as libnmsg does: `0x` starts hex and `0` octal. Anything else is NaN. */
function parseKey(text: string): number {
  if (/^0[0-7]+$/.test(text)) return parseInt(text, 8);
  return /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
}

function readNames(variable: string, fileName: string, env: Variables, report: Reporter) {
  const names = new Map<number, string>();
  const file = readFirst(variable, [fileName], env, report);
  for (const { line, words } of file?.rows ?? []) {
    const warn = (reason: string) => report.warn(`${file!.path}:${line}: ${reason}`);
    const [key, name] = words;
    const number = parseKey(key);
    if (!(number <= 0xffffffff) || name === undefined) {
      warn(`${quote(words.join(" "))} is not a number from 0 to 4294967295 and then a name`);
      continue;
    }
    if (name.includes("\ufffd")) warn(`${quote(name)} is not UTF-8; save the file as UTF-8`);
    if (words.length > 2) warn(`a name is one word, so ${number} is called ${quote(name)}`);
    if (/^0\d/.test(key) && number !== Number(key)) warn(`${key} is octal, and means ${number}`);
    names.set(number, name);
  }
  return names;
}

/** Reads the operator and group alias files. Each line is a number and its name. */
export function readAliasFiles(env: Variables, report: Reporter): AliasTables {
  return {
    operator: readNames("NMSG_OPALIAS_FILE", "nmsg.opalias", env, report),
    group: readNames("NMSG_GRALIAS_FILE", "nmsg.gralias", env, report),
  };
}

/** The addresses or endpoints of a channel. An unknown one is a `UsageError`. */
export function lookUpChannel(name: string, env: Variables, report: Reporter): string[] {
  const file = readFirst("NMSG_CHALIAS_FILE", ["nmsg.chalias", "nmsgtool.chalias"], env, report);
  if (file === undefined) {
    throw new UsageError(
      `cannot look up channel ${quote(name)}: there is no nmsg.chalias in ` +
        `${FOLDERS.join(" or ")}; name a file in NMSG_CHALIAS_FILE`,
    );
  }
  const rows = file.rows.filter(({ line, words }) => {
    if (words.length < 2) report.warn(`${file.path}:${line}: ${quote(words[0])} has no address`);
    return words.length >= 2;
  });
  const exact = rows.filter(({ words }) => words[0] === name);
  const found = exact.length > 0
    ? exact
    : rows.filter(({ words }) => words[0].toLowerCase() === name.toLowerCase());
  if (found.length > 0) return found.flatMap(({ words }) => words.slice(1));
  const hint = didYouMean(name, rows.map(({ words }) => words[0]));
  throw new UsageError(`${file.path} has no channel ${quote(name)}${hint}`);
}
