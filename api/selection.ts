import type { Context } from "../lib/engine/context.ts";
import type { Step } from "../lib/engine/engine.ts";
import { asDataError, UsageError } from "../lib/errors.ts";
import { Aliases, type AliasKind } from "../lib/message/aliases.ts";
import { type Origin, selectOrigin, selectType, setOrigin } from "../lib/select/envelope.ts";
import type { FilterChain, FilterModule } from "../lib/select/filter-chain.ts";
import type { Query, QueryOptions } from "../lib/select/query.ts";

/** Which payloads go on, and with what origin. */
export interface SelectOptions extends Omit<QueryOptions, "hasServer"> {
  /** Keeps only this type, `VENDOR:TYPE`. It is also the type of text and packets that are read. */
  readonly type?: string;
  /** Keeps only this source. */
  readonly getSource?: number;
  /** Keeps only this operator, by its number or its alias. */
  readonly getOperator?: number | string;
  /** Keeps only this group, by its number or its alias. */
  readonly getGroup?: number | string;
  /** The filter chain: modules, bare filter functions, or `NAME|PATH[,PARAM]` as for `-F`. */
  readonly filters?: readonly (string | FilterModule | FilterModule["filter"])[];
  /** What happens to a message that every filter declines. The default is `accept`. */
  readonly policy?: "accept" | "drop";
  /** Gives every payload this source. */
  readonly setSource?: number;
  /** Gives every payload this operator. */
  readonly setOperator?: number | string;
  /** Gives every payload this group. */
  readonly setGroup?: number | string;
}

/** The steps between inputs and outputs: selectors, then filters, then the new origin. */
export interface Selection extends Query {
  /** Tears the filters down. */
  close(): Promise<void>;
}

/** `onFailure` hears of a filter that throws, and must stop the run. */
export async function buildSelection(
  options: SelectOptions & Pick<QueryOptions, "hasServer">,
  context: Context,
  onFailure: (error: Error) => void,
): Promise<Selection> {
  const { type, watch, unwatch, where, since, until, filters } = options;
  const ofType = type === undefined ? undefined : selectType(context.registry.require(type));
  const wanted = origin(options.getSource, options.getOperator, options.getGroup, context);
  const given = origin(options.setSource, options.setOperator, options.setGroup, context);
  const query = (watch ?? unwatch ?? where ?? since ?? until) === undefined
    ? undefined
    : await (await import("../lib/select/query.ts")).compileQuery(options, context);
  const chain = filters?.length ? await buildChain(options, context, onFailure) : undefined;
  return {
    steps: [
      ofType,
      wanted && selectOrigin(wanted),
      ...query?.steps ?? [],
      chain?.step,
      given && setOrigin(given),
    ].filter((step): step is Step => step !== undefined),
    reload: async () => await query?.reload(),
    close: async () => await chain?.close(),
  };
}

async function buildChain(
  { filters = [], policy = "accept" }: SelectOptions,
  context: Context,
  onFailure: (error: Error) => void,
): Promise<FilterChain> {
  const { FilterChain } = await import("../lib/select/filter-chain.ts");
  const { findFilter } = await import("../modules/filters/mod.ts");
  const chain = new FilterChain(policy, context, onFailure);
  try {
    for (const [place, filter] of filters.entries()) {
      const module = typeof filter === "function" ? { filter } : filter;
      const name = `number ${place + 1}`;
      await chain.add(typeof module === "string" ? await findFilter(module) : { name, module });
    }
    return chain;
  } catch (error) {
    await chain.close();
    throw error;
  }
}

function origin(
  source: number | undefined,
  operator: number | string | undefined,
  group: number | string | undefined,
  { aliases: { tables } }: Context,
): Origin | undefined {
  // A wrong name in an option is an error even where one in a record is not.
  const aliases = new Aliases({ ...tables, unknownIsNone: false });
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
