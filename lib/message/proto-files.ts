import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import protobuf, { type ReflectionObject, type Root, type Type } from "protobufjs";
import { utf8 } from "../bytes/sink.ts";
import { describe, UsageError } from "../errors.ts";
import { decodeText } from "../text/encoding.ts";
import { cannotLoad, realPath } from "./plugin.ts";

/** Files that only declare options, for `protoc`. Ours need no declaring. */
const OPTIONS_ONLY = "google/protobuf/descriptor.proto";
const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g;

/** A `.proto` file and all that it imports, parsed by protobufjs. */
export class ProtoFiles {
  readonly root: Root = new protobuf.Root();
  /** The real path of each imported file. */
  readonly imported: Set<string> = new Set();
  readonly #name: string;
  readonly #texts = new Map<string, string>();
  readonly #fileOptions = new Map<string, Readonly<Record<string, unknown>>>();

  /** Reads the file `name`, unless its text is given. Imports are found from its folder. */
  constructor(name: string, text?: string) {
    this.#name = name;
    const own = text === undefined ? realPath(name) : undefined;
    this.#parse(name, text ?? readText(name), own);
  }

  /** The messages that the first file declares, nested ones too. */
  get messages(): Type[] {
    return descendants(this.root).filter((object): object is Type => {
      return object instanceof protobuf.Type && object.filename === this.#name;
    });
  }

  /** The options at the top of the file that declares `object`. */
  fileOptions(object: ReflectionObject): Readonly<Record<string, unknown>> {
    return this.#fileOptions.get(object.filename ?? "") ?? {};
  }

  /** An error that names the file and line of `object`, or of `word` where that follows it. */
  error(object: ReflectionObject, reason: string, word?: string): UsageError {
    const file = object.filename ?? this.#name;
    // protobufjs keeps no positions, so the declaration is looked for in the text.
    const text = (this.#texts.get(file) ?? "").replace(COMMENT_OR_STRING, (found) => {
      return found.replace(/[^\n]/g, " ");
    });
    const start = findDeclaration(text, object);
    const at = word === undefined ? start : text.indexOf(word, start);
    const line = text.slice(0, at < 0 ? Math.max(text.indexOf(word!), start) : at).split("\n");
    return new UsageError(`${file}:${line.length}: ${reason}`);
  }

  #parse(name: string, text: string, first: string | undefined): void {
    this.#texts.set(name, text);
    let parsed;
    try {
      Object.assign(protobuf.parse, { filename: name });
      parsed = protobuf.parse(text, this.root, { keepCase: true });
    } catch (error) {
      throw syntaxError(name, text, describe(error));
    }
    // Options are kept on the package, which the next file may share.
    const scope = parsed.package ? this.root.define(parsed.package) : this.root;
    this.#fileOptions.set(name, scope.options ?? {});
    scope.options = undefined;
    for (const target of parsed.imports ?? []) {
      const bundled = protobuf.common.get(target);
      if (bundled?.nested && !this.imported.has(target)) this.root.addJSON(bundled.nested);
      if (bundled) this.imported.add(target);
      if (bundled || target === OPTIONS_ONLY) continue;
      const path = findImport(name, target);
      if (path === undefined) {
        const line = text.slice(0, Math.max(text.indexOf(target), 0)).split("\n").length;
        const hint = /nmsg|option/i.test(target) ? "; the (nmsg.…) options need no import" : "";
        throw new UsageError(`${name}:${line}: cannot find the import "${target}"${hint}`);
      }
      const real = realPath(path);
      if (real === first || this.imported.has(real)) continue;
      this.imported.add(real);
      this.#parse(path, readText(path), first);
    }
  }
}

/** Everything that a namespace holds, at any depth, but for fields. */
export function descendants(object: ReflectionObject): ReflectionObject[] {
  if (!(object instanceof protobuf.Namespace)) return [];
  return object.nestedArray.flatMap((nested) => [nested, ...descendants(nested)]);
}

function readText(path: string): string {
  try {
    return utf8(decodeText(readFileSync(path)));
  } catch (error) {
    throw cannotLoad(path, error);
  }
}

/** Looks beside the importing file, then above it, since `protoc` counts from a project's top. */
function findImport(from: string, target: string): string | undefined {
  for (let folder = dirname(from);; folder = join(folder, "..")) {
    if (existsSync(join(folder, target))) return join(folder, target);
    if (resolve(folder) === resolve(folder, "..")) return undefined;
  }
}

function findDeclaration(text: string, object: ReflectionObject | null): number {
  const isField = object instanceof protobuf.Field;
  if (!isField && !(object instanceof protobuf.Type)) return 0;
  const from = findDeclaration(text, object.parent);
  const pattern = isField ? `\\b${object.name}\\s*=` : `\\bmessage\\s+${object.name}\\b`;
  return from + Math.max(text.slice(from).search(pattern), 0);
}

/** Rewords protobufjs's "illegal token 'x' (FILE, line 3)" and "duplicate id 1 in Type T". */
function syntaxError(name: string, text: string, message: string): UsageError {
  const [, cause = message, line] = /^(.*) \((?:.*, )?line (\d+)\)$/s.exec(message) ?? [];
  const isUnlabelled = /^illegal token '[\w.]+'$/.test(cause) && !/proto3|edition/.test(text);
  const hint = isUnlabelled
    ? '; a proto2 field starts with optional, required or repeated (or add syntax = "proto3";)'
    : "";
  const reason = /'null'/.test(cause) ? "the file ends too soon" : cause + hint;
  const place = line ?? findRepeat(text, cause);
  return new UsageError(`${place === undefined ? name : `${name}:${place}`}: ${reason}`);
}

/** The line of a number or a name that a message has twice. */
function findRepeat(text: string, cause: string): number | undefined {
  const [, id, name, owner] =
    /^duplicate (?:id (\d+)|name '(\w+)') in \w+ \S*?(\w+)$/.exec(cause) ??
      [];
  if (owner === undefined) return undefined;
  const from = Math.max(text.search(`\\b(message|enum)\\s+${owner}\\b`), 0);
  const pattern = new RegExp(id ? `\\w\\s*=\\s*${id}\\b` : `\\b${name}\\s*[={]`, "g");
  const second = [...text.slice(from).matchAll(pattern)][1];
  return second && text.slice(0, from + second.index).split("\n").length;
}
