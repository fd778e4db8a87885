import type { CommandSpec } from "../command.ts";
import { printOut } from "../streams.ts";

export const keygen: CommandSpec = {
  name: "keygen",
  summary: "make a CURVE key pair for ZeroMQ",
  description: "Writes the secret key to NAME.key, which only you can read, and the public key " +
    "to NAME.pub. NAME is curve unless given. Each side needs a pair of its own, and the other " +
    "side's .pub file. No file is ever overwritten.",
  arguments: ["[NAME]"],
  options: [],
  examples: [
    ["nmsg keygen server", "Make server.key and server.pub"],
    [
      "nmsg relay -L tcp://0.0.0.0:5555,accept,pushpull --curve-key server.key --curve-allow client.pub",
      "Take records from that one client",
    ],
    [
      "nmsg relay -r feed.nmsg -S tcp://127.0.0.1:5555,pushpull --curve-key client.key --curve-server server.pub",
      "Send records to that server",
    ],
  ],
  async run([name = "curve"]) {
    const { createKeyFiles } = await import("../../lib/zmq/keys.ts");
    const stem = name.replace(/\.key$/, "");
    const [secretPath, publicPath] = [`${stem}.key`, `${stem}.pub`];
    createKeyFiles(secretPath, publicPath);
    printOut(`secret key: ${secretPath}\npublic key: ${publicPath}\n`);
    return 0;
  },
};
