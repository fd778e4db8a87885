import {
  AxaClient,
  type AxaClientOptions,
  type AxaSubscription,
  isPassing,
} from "../axa/client.ts";
import type { Context } from "../engine/context.ts";
import type { Input } from "../engine/input.ts";

/** The options of reading an AXA server. */
export interface AxaOptions extends AxaClientOptions, AxaSubscription {}

/** Subscribes at a server. One that refuses is an error; one that is down is tried again. */
export async function openInputs(
  server: string,
  options: AxaOptions,
  { report }: Context,
): Promise<Input[]> {
  const client = new AxaClient(server, options, report);
  try {
    await client.subscribe(options);
  } catch (error) {
    if (!isPassing(error)) throw error;
  }
  return [{
    log: client.log,
    // The server drops what a slow reader has no room for, and says how much.
    canWait: true,
    appliesWatches: true,
    read: (stop) => client.hits(stop),
    reload: () => client.reload(),
    close: () => client.close(),
  }];
}
