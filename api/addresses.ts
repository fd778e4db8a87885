import { lookUpChannel } from "../lib/text/alias-files.ts";
import { parseUdpSpec } from "../lib/udp/spec.ts";
import { libraryReporter, type ReportOptions } from "./reporting.ts";

/**
 * Each address and port of `ADDR/PORT[..PORT]`. A wrong spec is a `UsageError`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { parseSocketSpec } from "nmsg";
 *
 * assert.deepEqual(parseSocketSpec("::1/8430..8431"), [
 *   { host: "::1", port: 8430 },
 *   { host: "::1", port: 8431 },
 * ]);
 * ```
 */
export function parseSocketSpec(spec: string): { host: string; port: number }[] {
  return parseUdpSpec(spec).addresses.map(({ host, port }) => ({ host, port }));
}

/**
 * The endpoints that the channel alias file gives a channel, ready for an input or a relay.
 * An unknown channel is a `UsageError`.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { channelEndpoints } from "nmsg";
 *
 * const endpoints = channelEndpoints("ch204", { file: "examples/nmsg.chalias" });
 * assert.deepEqual(endpoints, ["udp:127.0.0.1/8430..8433"]);
 * ```
 */
export function channelEndpoints(
  name: string,
  options: { readonly file?: string } & Pick<ReportOptions, "onWarning"> = {},
): string[] {
  const variables = options.file === undefined ? process.env : { NMSG_CHALIAS_FILE: options.file };
  return lookUpChannel(name, variables, libraryReporter(options)).map((spec) => {
    return `${spec.includes("://") ? "zmq" : "udp"}:${spec}`;
  });
}
