import type { CommandSpec } from "../command.ts";
import { ALL_OPTIONS } from "../options/table.ts";
import { runPipeline } from "../run.ts";

export const relay: CommandSpec = {
  name: "relay",
  summary: "move records from any inputs to any outputs",
  description: "Runs until the inputs end, or SIGINT or SIGTERM. Outputs take turns, unless " +
    "--mirror is given. With no output, presentation text goes to standard output.",
  options: ALL_OPTIONS,
  examples: [
    [
      "nmsg relay --from udp:0.0.0.0/8430 --to zmq:tcp://127.0.0.1:5555,accept,pubsub",
      "Publish a UDP channel over ZeroMQ",
    ],
    [
      "nmsg relay -l 0.0.0.0/8430 -z -w /var/spool/feed -t 60 -k '' --metrics 127.0.0.1/9430",
      "Store a channel in a file a minute, and serve its counters",
    ],
    ["nmsg relay -r feed.nmsg -s 127.0.0.1/8430,1000", "Send a file at 1000 containers a second"],
  ],
  run: (_, settings) => runPipeline(settings),
};
