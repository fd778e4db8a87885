import { MAX_CHANNEL, parseChannel } from "../../lib/axa/channels.ts";
import type { AxaServer, AxaServerOptions } from "../../lib/axa/server.ts";
import { type Endpoint, openInputs, parseEndpoint } from "../../lib/endpoints/table.ts";
import type { Input } from "../../lib/engine/input.ts";
import { UsageError } from "../../lib/errors.ts";
import { escapeForTerminal } from "../../lib/text/terminal.ts";
import type { CommandSpec } from "../command.ts";
import { AXA_CONNECTION } from "../options/axa.ts";
import type { OptionGroup } from "../options/option.ts";
import { READING_OPTIONS } from "../options/table.ts";
import { integer } from "../options/values.ts";
import { runPipeline } from "../run.ts";
import type { Settings } from "../settings.ts";
import { printOut } from "../streams.ts";

interface FeedSetting {
  readonly channel: number;
  readonly endpoint: Endpoint;
}

export interface AxaServeSettings extends AxaServerOptions {
  readonly feeds?: readonly FeedSetting[];
}

function parseFeed(text: string): FeedSetting {
  const [, name = "", endpoint] = /^(\w+)=(.*)$/s.exec(text) ?? [];
  const channel = parseChannel(name);
  if (channel !== undefined) return { channel, endpoint: parseEndpoint(endpoint) };
  throw new Error(
    `give a channel, 0 to ${MAX_CHANNEL}, and an input, as in 204=udp:127.0.0.1/8430`,
  );
}

// deno-fmt-ignore
const SERVER: OptionGroup = {
  title: "Server",
  options: [
    { long: "listen", value: "PLACE", key: "listen", repeat: true, secret: true, help: "listen on tcp:HOST,PORT, unix:PATH, or with TLS on apikey:HOST,PORT" },
    { long: "feed", value: "N=KIND:SPEC", key: "feeds", repeat: true, secret: true, parse: parseFeed, help: "serve an input as channel N" },
    { long: "keys", value: "FILE", key: "keys", help: "the API keys, each on a line with its channels; read again on SIGHUP" },
    { long: "tls-cert", value: "FILE", key: "tlsCert", help: "the certificate chain for apikey:, as PEM" },
    { long: "tls-key", value: "FILE", key: "tlsKey", help: "the certificate's private key, as PEM" },
    { long: "insecure", key: "insecure", help: "allow tcp: off loopback, where anyone can read every channel" },
    { long: "max-clients", value: "N", key: "maxClients", parse: integer(1, 65_535), help: "the most connections (256)" },
    { long: "max-watches", value: "N", key: "maxWatches", parse: integer(1, 65_535), help: "the most watches for each client (10000)" },
    { long: "login-timeout", value: "SECS", key: "loginTimeout", parse: integer(1, 3600), help: "how long a client has to log in (30)" },
  ],
};

async function serve(settings: Settings): Promise<number> {
  const { listen, feeds, from, udpChannels, zmqChannels } = settings;
  if (from ?? udpChannels ?? zmqChannels) {
    throw new UsageError("an input of the server needs a channel; give it as --feed N=KIND:SPEC");
  }
  if (listen === undefined || feeds === undefined) {
    throw new UsageError('the server needs --listen and --feed; see "nmsg axa serve --help"');
  }
  const { AxaServer } = await import("../../lib/axa/server.ts");
  let server: AxaServer;
  return await runPipeline(settings, {
    async openInputs(context, resolved) {
      server = await AxaServer.create(resolved, context);
      const inputs: Input[] = [];
      for (const { channel, endpoint } of feeds) {
        // A feed from another AXA server is that server's channel of the same number.
        const options = { channels: resolved.anomalies ? [] : [channel], ...resolved };
        const opened = await openInputs(endpoint, options, context);
        inputs.push(...opened.map((input) => server.addFeed(channel, input)));
      }
      return inputs;
    },
    openOutputs: async () => [await server.open()],
    reload: () => server.reload(),
  });
}

async function listChannels(server: string, settings: Settings): Promise<number> {
  const { AxaClient } = await import("../../lib/axa/client.ts");
  const client = new AxaClient(server.replace(/^axa:/i, ""), settings);
  const channels = await client.channels().finally(() => client.close());
  const lines = channels.map(({ channel, source }) => {
    if (settings.json) return JSON.stringify({ channel, source });
    return `${`ch${channel}`.padEnd(7)} ${source.replaceAll("\n", " ")}`;
  });
  printOut(lines.map((line) => `${escapeForTerminal(line)}\n`).join(""));
  return 0;
}

export const AXA_COMMANDS: readonly CommandSpec[] = [{
  name: "axa serve",
  summary: "serve inputs as AXA channels",
  description: "Serves each feed as a channel to sratunnel, sratool and nmsg, until SIGINT or " +
    "SIGTERM. A file is played once, from when its first client subscribes.",
  options: [SERVER],
  alsoTakes: READING_OPTIONS,
  examples: [
    [
      "nmsg axa serve --listen tcp:127.0.0.1,1021 --feed 204=udp:127.0.0.1/8430",
      "Serve a UDP feed on this host",
    ],
    [
      "nmsg axa serve --listen apikey:0.0.0.0,1023 --keys keys --tls-cert cert.pem --tls-key key.pem --feed 204=udp:127.0.0.1/8430",
      "Serve it with TLS to those who have a key",
    ],
  ],
  run: (_, settings) => serve(settings),
}, {
  name: "axa channels",
  summary: "list the channels of an AXA server",
  description: "SERVER is tcp:USER@HOST,PORT, unix:USER@PATH, apikey:KEY@HOST,PORT or an alias " +
    "from ~/.axa/config.",
  arguments: ["<server>"],
  options: [AXA_CONNECTION, {
    title: "Output",
    options: [{ long: "json", key: "json", help: "print a line of JSON for each channel" }],
  }],
  examples: [["nmsg axa channels tcp:me@127.0.0.1,1021", "List the channels of a local server"]],
  run: ([server], settings) => listChannels(server, settings),
}];
