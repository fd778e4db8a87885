import type { Endpoint } from "../lib/endpoints/table.ts";
import type { Reporter } from "../lib/engine/context.ts";
import { UsageError } from "../lib/errors.ts";
import { STANDARD_STREAM } from "../lib/files/source.ts";
import { quote } from "../lib/suggest.ts";
import { lookUpChannel } from "../lib/text/alias-files.ts";
import { refuseUnusedAxaOptions } from "./options/axa.ts";
import type { Settings } from "./settings.ts";

/** Settings that read these files in order, or standard input if there is no input at all. */
export function withFiles(settings: Settings, kind: string, files: readonly string[]): Settings {
  const { from = [], udpChannels, zmqChannels } = settings;
  const hasInput = files.length + from.length > 0 || udpChannels || zmqChannels;
  const named = (hasInput ? files : [STANDARD_STREAM]).map((spec) => ({ kind, spec }));
  return { ...settings, from: [...named, ...from], inOrder: true };
}

/** Turns what only the command line has, such as -V, channels and --check, into a run's options. */
export function resolveSettings(
  settings: Settings,
  report: Reporter,
): Required<Pick<Settings, "from" | "to">> & Settings {
  const { vendor, type, udpChannels = [], zmqChannels = [], fields, strict, check } = settings;
  if (vendor !== undefined && type === undefined) throw new UsageError("-V needs -T as well");
  refuseUnusedAxaOptions(settings);
  const resolved = {
    ...settings,
    type: vendor === undefined ? type : `${vendor}:${type}`,
    allOrNothing: strict,
    from: [
      ...settings.from ?? [],
      ...udpChannels.flatMap((name) => channelInputs(name, "udp", report)),
      ...zmqChannels.flatMap((name) => channelInputs(name, "zmq", report)),
    ],
    to: settings.to?.length
      ? settings.to
      : [{ kind: fields ? "json" : "pres", spec: STANDARD_STREAM }],
  };
  const hasColumns = resolved.to.some(({ kind }) => ["json", "csv", "kafka"].includes(kind));
  if (fields && !hasColumns) throw new UsageError("--fields needs a JSON or CSV output");
  // Printing a record to nowhere is what shows that all of its payload can be read.
  return check ? { ...resolved, to: [{ kind: "json", spec: "/dev/null" }] } : resolved;
}

function channelInputs(name: string, kind: "udp" | "zmq", report: Reporter): Endpoint[] {
  return lookUpChannel(name, process.env, report).map((spec) => {
    if (spec.includes("://") === (kind === "zmq")) return { kind, spec };
    const [what, flag] = kind === "zmq" ? ["a UDP address", "-C"] : ["a ZeroMQ endpoint", "-Z"];
    throw new UsageError(`channel ${quote(name)} has ${what}, ${spec}; read it with ${flag}`);
  });
}
