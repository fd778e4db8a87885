import { listen } from "../dnstap/listen.ts";
import { DnstapListener } from "../dnstap/listener.ts";
import type { Context } from "../engine/context.ts";
import type { Input } from "../engine/input.ts";

/** Listens on `unix:PATH` or `tcp:ADDRESS/PORT`. */
export async function openInputs(spec: string, _: unknown, { report }: Context): Promise<Input[]> {
  const listener = new DnstapListener(`dnstap:${spec}`, report);
  await listen(listener.server, spec);
  return [listener];
}
