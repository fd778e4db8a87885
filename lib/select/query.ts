import type { Time } from "../bytes/time.ts";
import type { Context } from "../engine/context.ts";
import type { Step } from "../engine/engine.ts";
import { nextTurn } from "../engine/waiting.ts";
import { UsageError } from "../errors.ts";
import { explainBadPayload } from "../text/record-writer.ts";
import type { Batch } from "../wire/batch.ts";
import { compileConditions, type PayloadTest } from "./condition.ts";
import { Contents } from "./contents.ts";
import { Cursor } from "./cursor.ts";
import { keeping } from "./envelope.ts";
import { readFieldsFile } from "./fields-file.ts";
import { refusePipe } from "./list-file.ts";
import { formatWatch, listPath, readWatches } from "./watch.ts";
import { WatchSet } from "./watch-set.ts";

/** Which records to keep, by what is in them. A record must pass every option that is given. */
export interface QueryOptions {
  /** Keeps records that match any of these: `ip=ADDRESS[/BITS]`, `dns=[*.]DOMAIN` or `@FILE`. */
  readonly watch?: readonly string[];
  /** Drops records that match any of these. */
  readonly unwatch?: readonly string[];
  /** Conditions such as `rrtype=A,AAAA`, all of which must hold. */
  readonly where?: readonly string[];
  /** Keeps records from this time on. */
  readonly since?: Time;
  /** Keeps records from before this time. */
  readonly until?: Time;
  /** A file in AXA's format that names more fields for watches to look in. */
  readonly fieldsFile?: string;
  /** The only type that can turn up, `VENDOR:TYPE`, against which conditions are checked. */
  readonly type?: string;
  /** Whether an input takes the watches to a server, where `ch=N` and `errors` have a meaning. */
  readonly hasServer?: boolean;
}

/** The steps that select records, cheapest first. */
export interface Query {
  readonly steps: readonly Step[];
  /** Reads the `@FILE` lists again. If that fails, it throws and the old lists stay. */
  reload(): Promise<void>;
}

/** How many watches are loaded before the inputs get a turn. */
const WATCHES_IN_A_TURN = 2048;

/** Anything wrong in the options is a `UsageError`, before any record is read. */
export async function compileQuery(options: QueryOptions, context: Context): Promise<Query> {
  const { watch = [], unwatch = [], where = [], since, until, fieldsFile, type } = options;
  const { registry } = context;
  const steps: Step[] = [];
  if (since !== undefined || until !== undefined) steps.push(keeping(betweenTimes(since, until)));
  if (where.length > 0) {
    const types = type === undefined ? undefined : [registry.require(type)];
    steps.push(decoding(compileConditions(where, new Cursor(context), types), context));
  }
  if (watch.length + unwatch.length === 0) return { steps, reload: () => Promise.resolve() };

  const file = fieldsFile === undefined ? undefined : readFieldsFile(fieldsFile, context);
  const contents = new Contents(registry, file);
  const load = async () => ({
    wanted: await loadWatches(watch, options.hasServer ?? false, context),
    unwanted: await loadWatches(unwatch, false, context),
  });
  let lists = await load();
  if (watch.length > 0) {
    const step = decoding((batch, i) => contents.scan(lists.wanted.anyMatch, batch, i), context);
    steps.push((batch, input) => input.appliesWatches ? batch : step(batch, input));
  }
  if (unwatch.length > 0) {
    steps.push(decoding((batch, i) => !contents.scan(lists.unwanted.anyMatch, batch, i), context));
  }

  const paths = [...watch, ...unwatch].flatMap((argument) => listPath(argument) ?? []);
  let loading = Promise.resolve();
  async function reloadLists(): Promise<void> {
    if (paths.length === 0) return;
    paths.forEach(refusePipe);
    lists = await load();
    context.report.debug(1, `reloaded ${lists.wanted.size + lists.unwanted.size} watches`);
  }
  // One at a time, so that an older list never replaces a newer one.
  return { steps, reload: () => loading = loading.then(reloadLists, reloadLists) };
}

function betweenTimes(since: Time | undefined, until: Time | undefined): PayloadTest {
  const isBefore = (batch: Batch, i: number, { seconds, nanoseconds }: Time) => {
    return (batch.seconds(i) - seconds || batch.nanoseconds(i) - nanoseconds) < 0;
  };
  if (
    since && until && (since.seconds - until.seconds || since.nanoseconds - until.nanoseconds) > 0
  ) {
    throw new UsageError("--since is later than --until, so no record could be kept");
  }
  return (batch, i) => {
    return (since === undefined || !isBefore(batch, i, since)) &&
      (until === undefined || isBefore(batch, i, until));
  };
}

/** The step for a test that looks inside payloads. One that does not decode is reported. */
function decoding(test: PayloadTest, { registry }: Context): Step {
  return (batch, { log }) => {
    batch.keep((_, i) => {
      try {
        return test(batch, i);
      } catch (error) {
        log.reject("badRecords", explainBadPayload(error, registry, batch, i), batch.place);
        return false;
      }
    });
    return batch;
  };
}

/** Loads in turns, so that a feed is still read while a long list is loaded again. */
async function loadWatches(
  args: readonly string[],
  forServer: boolean,
  { report }: Context,
): Promise<WatchSet> {
  const set = new WatchSet();
  let count = 0;
  for (const argument of args) {
    const before = count;
    for (const watch of readWatches([argument])) {
      if (!forServer && (watch.kind === "channel" || watch.kind === "errors")) {
        throw new UsageError(`${formatWatch(watch)} works only in --watch, with --from axa:SERVER`);
      }
      set.add(watch);
      if (++count % WATCHES_IN_A_TURN === 0) await nextTurn();
    }
    if (count === before) report.warn(`${listPath(argument)} lists no watches`);
  }
  return set;
}
