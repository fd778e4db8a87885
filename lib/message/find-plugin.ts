import { basename } from "node:path";
import { UsageError } from "../errors.ts";
import { didYouMean, quote } from "../suggest.ts";
import { importPlugin } from "./plugin.ts";

/** A filter or stats module, with what followed its name. */
export interface Plugin<Module> {
  readonly name: string;
  readonly module: Module;
  readonly param?: string;
}

/** A sort of plug-in. */
export interface PluginKind<Module> {
  readonly title: string;
  /** The method that each must have. A file may also export that function alone. */
  readonly method: keyof Module & string;
  /** What libnmsg puts before a module's name to make its file's name. */
  readonly cPrefix: string;
  readonly builtIn: Readonly<Record<string, Module>>;
}

/** Finds `NAME[,PARAM]` among the built-in modules, or loads `PATH[,PARAM]`. */
export async function findPlugin<Module>(
  spec: string,
  { title, method, cPrefix, builtIn }: PluginKind<Module>,
): Promise<Plugin<Module>> {
  const [, name, param] = /^([^,]*)(?:,(.*))?$/s.exec(spec)!;
  const known = Object.keys(builtIn).find((candidate) => {
    return name === candidate || basename(name) === `${cPrefix}${candidate}.so`;
  });
  if (known !== undefined) return { name: known, module: builtIn[known], param };
  if (/\.so(\.\d+)*$/.test(name)) {
    throw new UsageError(
      `${name} is a C module, which nmsg cannot load; docs/filters.md shows how to port a ${title}`,
    );
  }
  if (!/[./]/.test(name)) {
    const hint = didYouMean(name, Object.keys(builtIn));
    throw new UsageError(`unknown ${title} ${quote(name)}${hint} (or give a .ts or .js file)`);
  }
  const exported = await importPlugin(name);
  const module = (typeof exported === "function" ? { [method]: exported } : exported) as Module;
  if (typeof module?.[method] === "function") return { name, module, param };
  throw new UsageError(`${name} is no ${title}: its default export has no function "${method}"`);
}
