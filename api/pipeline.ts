import fs from "node:fs";
import { resolve } from "node:path";
import { rotates } from "../lib/endpoints/file.ts";
import {
  type Endpoint,
  type EndpointOptions,
  filePath,
  openInputs,
  openOutputs,
} from "../lib/endpoints/table.ts";
import type { Context } from "../lib/engine/context.ts";
import type { EngineOptions, Step } from "../lib/engine/engine.ts";
import type { Input } from "../lib/engine/input.ts";
import type { Output } from "../lib/engine/output.ts";
import { asDataError, IoError, UsageError } from "../lib/errors.ts";
import { statOutput } from "../lib/files/open-file.ts";
import { STANDARD_STREAM } from "../lib/files/source.ts";
import type { AliasKind } from "../lib/message/aliases.ts";
import { type Origin, selectOrigin, selectType, setOrigin } from "../lib/select/envelope.ts";
import type { QueryOptions } from "../lib/select/query.ts";

/** Which payloads go on, and with what origin. */
export interface SelectOptions extends QueryOptions {
  /** Keeps only this type, `VENDOR:TYPE`. It is also the type of text and packets that are read. */
  readonly type?: string;
  readonly getSource?: number;
  readonly getOperator?: number | string;
  readonly getGroup?: number | string;
  readonly setSource?: number;
  readonly setOperator?: number | string;
  readonly setGroup?: number | string;
}

/** The options of a whole run. */
export interface PipelineOptions
  extends EndpointOptions, SelectOptions, Omit<EngineOptions, "steps" | "continuous" | "threads"> {}

/** The steps between inputs and outputs. */
export interface Selection {
  readonly steps: readonly Step[];
  /** Reads the watch lists again. If that fails, it throws and the old lists stay. */
  reload(): Promise<void>;
}

/** Builds the steps in their order: selectors, then `filters`, then the new origin. */
export async function buildSelection(
  options: SelectOptions,
  context: Context,
  filters: readonly Step[] = [],
): Promise<Selection> {
  const { type, watch, unwatch, where, since, until } = options;
  const wanted = origin(options.getSource, options.getOperator, options.getGroup, context);
  const given = origin(options.setSource, options.setOperator, options.setGroup, context);
  const query = (watch ?? unwatch ?? where ?? since ?? until) !== undefined
    ? await (await import("../lib/select/query.ts")).compileQuery(options, context)
    : undefined;
  return {
    steps: [
      type !== undefined && selectType(context.registry.require(type)),
      wanted && selectOrigin(wanted),
      ...query?.steps ?? [],
      ...filters,
      given && setOrigin(given),
    ].filter((step) => typeof step === "function"),
    reload: async () => await query?.reload(),
  };
}

function origin(
  source: number | undefined,
  operator: number | string | undefined,
  group: number | string | undefined,
  { aliases }: Context,
): Origin | undefined {
  const toNumber = (kind: AliasKind, given: number | string | undefined) => {
    try {
      return typeof given === "string" ? aliases.number(kind, given) : given;
    } catch (error) {
      throw new UsageError(asDataError(error).reason);
    }
  };
  if ((source ?? operator ?? group) === undefined) return undefined;
  return { source, operator: toNumber("operator", operator), group: toNumber("group", group) };
}

/** Opens the inputs. A file that cannot be opened goes to `onUnreadable`; all else is thrown. */
export async function openAllInputs(
  endpoints: readonly Endpoint[],
  options: EndpointOptions,
  context: Context,
  onUnreadable: (error: IoError) => void,
): Promise<Input[]> {
  const inputs: Input[] = [];
  try {
    for (const endpoint of endpoints) {
      inputs.push(
        ...await openInputs(endpoint, options, context).catch((error) => {
          if (!(error instanceof IoError) || filePath(endpoint) === undefined) throw error;
          onUnreadable(error);
          return [];
        }),
      );
    }
    return inputs;
  } catch (error) {
    for (const input of inputs) await input.close();
    throw error;
  }
}

/** Opens the outputs, in the order given. If one fails, the others are closed again. */
export async function openAllOutputs(
  endpoints: readonly Endpoint[],
  options: EndpointOptions,
  context: Context,
): Promise<Output[]> {
  const outputs: Output[] = [];
  try {
    for (const endpoint of endpoints) {
      outputs.push(...await openOutputs(endpoint, options, context));
    }
    return outputs;
  } catch (error) {
    for (const output of outputs) await output.close(AbortSignal.abort());
    throw error;
  }
}

/** The paths among these outputs whose present contents opening them would destroy. */
export function filesToReplace(to: readonly Endpoint[], options: EndpointOptions): string[] {
  if (rotates(options)) return [];
  return to.flatMap((endpoint) => filePath(endpoint) ?? []).filter((path) => {
    return path !== STANDARD_STREAM && statOutput(path)?.isFile();
  });
}

/** Refuses an output file that is also an input, or another output, under whatever name. */
export function refuseOverwrites(
  from: readonly Endpoint[],
  to: readonly Endpoint[],
  options: EndpointOptions,
): void {
  const paths = (endpoints: readonly Endpoint[]) => endpoints.flatMap((e) => filePath(e) ?? []);
  const taken = new Map<string, string>();
  for (const path of paths(from)) taken.set(identify(path, 0) ?? "", "an input");
  for (const path of paths(to)) {
    const isStandard = path === STANDARD_STREAM;
    const id = rotates(options) && !isStandard ? undefined : identify(path, 1);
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
