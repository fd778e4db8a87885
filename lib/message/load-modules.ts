import { readdirSync, statSync } from "node:fs";
import { dirname, extname, isAbsolute, join } from "node:path";
import type { Reporter } from "../engine/context.ts";
import { describe, IoError, UsageError } from "../errors.ts";
import { didYouMean } from "../suggest.ts";
import type { MessageModule } from "./module.ts";
import {
  cannotLoad,
  importDefault,
  importPlugin,
  isCModule,
  isScript,
  realPath,
} from "./plugin.ts";
import type { ProtoFile } from "./proto.ts";
import type { MessageType, Registry } from "./registry.ts";
import type { Schema } from "./schema.ts";
import { guardFields } from "./user-fields.ts";
import { checkModule, type UserModule } from "./user-module.ts";

/** What errors call a module that a program gave as a value. */
const GIVEN_IN_CODE = "given in code";
const OPTIONS = "(nmsg.vid), (nmsg.vname), (nmsg.msgtype) and (nmsg.mname)";

/** A file to load. One that was only found in a folder need not hold a message type. */
interface ModuleFile {
  readonly path: string;
  readonly isNamed: boolean;
}

/**
 * Adds users' message types to a registry: those in `moduleDir`, and `modules`, each of which is
 * a value or the path of a file or a folder. Whatever is wrong with one is a `UsageError`.
 */
export async function loadModules(
  modules: readonly (string | UserModule)[],
  moduleDir: string | undefined,
  registry: Registry,
  report: Reporter,
): Promise<MessageType[]> {
  const paths = modules.filter((module) => typeof module === "string");
  const found = [
    ...moduleDir ? listFolder(moduleDir, report) : [],
    ...paths.flatMap((path) => isFolder(path) ? listFolder(path, report) : [namedFile(path)]),
  ];
  // A file that is given twice, under any name, is loaded once.
  const files = [...new Map(found.map((file) => [realPath(file.path), file])).values()];
  const loader = new Loader(registry, report);
  // Code goes first, because a message that it takes from a .proto file is not added again.
  for (const file of files.filter(({ path }) => isScript(path))) await loader.addScript(file);
  for (const module of new Set(modules)) {
    if (typeof module !== "string") await loader.addModule(module, GIVEN_IN_CODE);
  }
  await loader.addProtos(files.filter(({ path }) => isProto(path)));
  return loader.added;
}

/** Runs one of a module's hooks, if it has it. A failure names the module. */
export async function runHook(type: MessageType, hook: "setUp" | "tearDown"): Promise<void> {
  try {
    await type.module[hook]?.();
  } catch (error) {
    throw new IoError(`run ${hook} of ${type.name} (${type.origin})`, error);
  }
}

function isProto(path: string): boolean {
  return extname(path).toLowerCase() === ".proto";
}

function isFolder(path: string): boolean {
  return statSync(realPath(path)).isDirectory();
}

function namedFile(path: string): ModuleFile {
  if (isProto(path) || isScript(path)) return { path, isNamed: true };
  const reason = isCModule(path)
    ? "it is a C module; give the type's .proto file, with the (nmsg.…) options, in its place"
    : "a module's name must end in .proto, .ts or .js";
  throw cannotLoad(path, reason);
}

function listFolder(folder: string, report: Reporter): ModuleFile[] {
  let names: string[];
  try {
    names = readdirSync(folder).sort();
  } catch (error) {
    throw new UsageError(`cannot read the module folder ${folder}: ${describe(error)}`);
  }
  return names.flatMap((name) => {
    const path = join(folder, name);
    if (isCModule(name)) report.debug(1, `passing over the C module ${path}`);
    // Editors' files, type declarations and tests live beside modules.
    if (/^\.|\.d\.[mc]?ts$|[._]test\.\w+$/.test(name)) return [];
    return isProto(name) || isScript(name) ? [{ path, isNamed: false }] : [];
  });
}

class Loader {
  readonly added: MessageType[] = [];
  readonly #registry: Registry;
  readonly #report: Reporter;
  /** The `.proto` files that have been read, by their real paths. */
  readonly #protos = new Map<string, ProtoFile>();
  /** Every file that some `.proto` text imports. */
  readonly #imported = new Set<string>();
  /** The schemas that modules in code have taken. */
  readonly #taken = new Set<Schema>();

  constructor(registry: Registry, report: Reporter) {
    this.#registry = registry;
    this.#report = report;
  }

  async addScript({ path, isNamed }: ModuleFile): Promise<void> {
    const exported = await (isNamed ? importPlugin : importDefault)(path);
    if (exported === undefined) this.#report.debug(1, `passing over ${path}: no default export`);
    else if (Array.isArray(exported) && exported.length === 0) {
      throw new UsageError(`${path}: its list of modules is empty`);
    } else for (const module of [exported].flat()) await this.addModule(module, path);
  }

  async addModule(given: unknown, origin: string): Promise<void> {
    const module = checkModule(given, origin);
    const schema = await this.#schemaOf(module, origin);
    this.#taken.add(schema);
    const type: MessageType = this.#add({
      ...module,
      schema,
      fields: guardFields(module.fields ?? {}, origin, (name) => type.field(name)!),
      // Bound, so that a hook's `this` is the object that its author wrote.
      setUp: module.setUp?.bind(module),
      tearDown: module.tearDown?.bind(module),
    }, origin);
  }

  async addProtos(files: readonly ModuleFile[]): Promise<void> {
    // All are read first, to learn which of them are there only to be imported.
    for (const { path } of files) await this.#readProto(path);
    for (const { path, isNamed } of files) {
      const { schemas } = await this.#readProto(path);
      const typed = schemas.filter((schema) => schema.type !== undefined);
      for (const schema of typed) if (!this.#taken.has(schema)) this.#add({ schema }, path);
      const isUsed = typed.length > 0 || this.#imported.has(realPath(path)) ||
        schemas.some((schema) => this.#taken.has(schema));
      if (isUsed) continue;
      const problem = `${path}: no message in it has the options ${OPTIONS}`;
      if (isNamed) throw new UsageError(problem);
      this.#report.warn(problem);
    }
  }

  #add(module: MessageModule, origin: string): MessageType {
    const type = this.#registry.add(module, origin);
    this.#report.debug(1, `loaded ${type.name} (${origin})`);
    this.added.push(type);
    return type;
  }

  async #schemaOf({ schema, message, type }: UserModule, origin: string): Promise<Schema> {
    if (typeof schema !== "string") return schema;
    const isText = schema.includes("{");
    const path = isAbsolute(schema) ? schema : join(dirname(origin), schema);
    const { schemas } =
      await (isText ? this.#parse(`${origin} (schema)`, schema) : this.#readProto(path));
    const chosen = chooseMessage(schemas, message, type?.name);
    if (chosen !== undefined) return chosen;
    const names = schemas.map(({ name }) => name);
    if (message !== undefined || names.length === 0) {
      const wanted = message === undefined ? "" : ` "${message}"${didYouMean(message, names)}`;
      throw new UsageError(`${origin}: its schema has no message${wanted}`);
    }
    throw new UsageError(`${origin}: say with "message" which one is meant: ${names.join(", ")}`);
  }

  async #readProto(path: string): Promise<ProtoFile> {
    const real = realPath(path);
    if (!this.#protos.has(real)) this.#protos.set(real, await this.#parse(path));
    return this.#protos.get(real)!;
  }

  async #parse(path: string, text?: string): Promise<ProtoFile> {
    const { readProto } = await import("./proto.ts");
    const file = readProto(path, text);
    for (const imported of file.imported) this.#imported.add(imported);
    return file;
  }
}

/** The message that a module names, or else the only one that it can mean. */
function chooseMessage(
  schemas: readonly Schema[],
  message: string | undefined,
  typeName: string | undefined,
): Schema | undefined {
  if (message !== undefined) return schemas.find(({ name }) => name === message);
  const isPartOfAnother = (inner: Schema) => {
    return schemas.some((outer) =>
      outer !== inner && outer.fields.some((f) => f.message === inner)
    );
  };
  const rules: ((schema: Schema) => boolean)[] = [
    ({ name, type }) => (type?.name ?? name).toLowerCase() === typeName?.toLowerCase(),
    ({ type }) => type !== undefined,
    (schema) => !isPartOfAnother(schema),
  ];
  const matches = rules.map((rule) => schemas.filter(rule)).find(({ length }) => length > 0);
  return matches?.length === 1 ? matches[0] : undefined;
}
