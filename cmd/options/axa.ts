import { UsageError } from "../../lib/errors.ts";
import type { Settings } from "../settings.ts";
import type { OptionGroup } from "./option.ts";
import { integer, seconds } from "./values.ts";

function percentage(text: string): number {
  const value = Number(/^(\d+\.?\d*|\.\d+)%?$/.exec(text)?.[1]);
  if (value > 0 && value <= 100) return value;
  throw new Error("give a percentage over 0, up to 100");
}

/** What `axa channels` needs too. */
// deno-fmt-ignore
export const AXA_CONNECTION: OptionGroup = {
  title: "AXA client",
  options: [
    { long: "tls-ca", value: "FILE", key: "tlsCa", help: "trust this private CA for an apikey: server" },
    { long: "axa-config", value: "FILE", key: "axaConfig", help: "read server aliases from FILE (~/.axa/config)" },
    { long: "keepalive", value: "SECS", key: "keepalive", parse: seconds, help: "time between keepalives; a server silent for three is dead (15)" },
  ],
};

// deno-fmt-ignore
export const AXA_CLIENT: OptionGroup = {
  title: AXA_CONNECTION.title,
  options: [
    { long: "channel", value: "N[,N]|all", key: "channels", repeat: true, help: "turn on a server's channel; with no --watch, get all of it" },
    { long: "anomaly", value: "NAME[,PARAMS]", key: "anomalies", repeat: true, help: "start an anomaly module on a RAD server" },
    { long: "rate-limit", value: "N", key: "rateLimit", parse: integer(1), help: "have the server send at most N hits a second" },
    { long: "sample", value: "PERCENT", key: "sample", parse: percentage, help: "have the server send only this share of the hits" },
    ...AXA_CONNECTION.options,
  ],
};

/** Without a server to hear them, `--sample` and the others would do nothing, in silence. */
export function refuseUnusedAxaOptions(settings: Settings): void {
  const { from = [], feeds = [] } = settings;
  if ([...from, ...feeds.map((feed) => feed.endpoint)].some(({ kind }) => kind === "axa")) return;
  const unused = AXA_CLIENT.options.find(({ key }) => settings[key] !== undefined);
  if (unused !== undefined) throw new UsageError(`--${unused.long} needs an input axa:SERVER`);
}
