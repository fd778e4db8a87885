import { timeFromText } from "../../lib/bytes/time.ts";
import type { OptionGroup } from "./option.ts";
import { integer, seconds, size } from "./values.ts";

// deno-fmt-ignore
export const MODULES: OptionGroup = {
  title: "Your own message types",
  options: [
    { long: "module", value: "FILE", key: "modules", repeat: true, help: "add a type from a .proto, .ts or .js file" },
    { long: "module-dir", value: "DIR", key: "moduleDir", env: "NMSG_MSGMOD_DIR", help: "add the types in a folder" },
  ],
};

// deno-fmt-ignore
export const CHECKING: OptionGroup = {
  title: "Checking input",
  options: [
    { long: "time", value: "TIME", key: "time", parse: timeFromText, env: "SOURCE_DATE_EPOCH", help: "the time of text records that carry none (now)" },
    { long: "strict", key: "strict", help: "stop at the first bad record, and leave no output file" },
    { long: "check", key: "check", help: "only validate the input, and write nothing" },
  ],
};

// deno-fmt-ignore
export const ROTATION: OptionGroup = {
  title: "Rotation",
  options: [
    { short: "k", long: "kicker", value: "COMMAND", key: "kicker", env: "NMSG_KICKER", help: "make -c and -t start new files, and run COMMAND on each; may be ''" },
    { long: "rotate-size", value: "SIZE", key: "rotateSize", parse: size, help: "start a new file before one passes SIZE, such as 100M" },
  ],
};

// deno-fmt-ignore
export const FILTERS: OptionGroup = {
  title: "Filter modules",
  options: [
    { short: "F", long: "filter", value: "NAME|PATH[,PARAM]", key: "filters", repeat: true, help: "run a filter: sample,count=N, sample,random=P, or a .ts or .js file" },
    { long: "policy", value: "VERDICT", key: "policy", choices: ["accept", "drop"], help: "what happens when every filter declines: accept (default) or drop" },
  ],
};

// deno-fmt-ignore
export const MONITORING: OptionGroup = {
  title: "Monitoring",
  options: [
    { short: "d", long: "debug", key: "debug", repeat: true, help: "say more: -d the counters on exit, -dd each endpoint, -ddd detail" },
    { short: "M", long: "statsmod", value: "NAME|PATH[,PARAM]", key: "statsModules", repeat: true, env: "NMSG_STATSMOD_CONFIG", help: "run a stats module: sample[,secs=N][,out=FILE], or a .ts or .js file" },
    { long: "metrics", value: "ADDR/PORT", key: "metrics", help: "serve Prometheus metrics at /metrics" },
  ],
};

// deno-fmt-ignore
export const PROCESS: OptionGroup = {
  title: "Process",
  options: [
    { long: "threads", value: "N", key: "threads", parse: integer(1, 256), help: "the most threads to work on (the core count)" },
    { long: "linger", value: "SECS", key: "linger", parse: seconds, help: "how long a stop waits for outputs to deliver (5)" },
    { short: "D", long: "daemon", key: "daemon", help: "go into the background once every endpoint is open" },
    { short: "P", long: "pidfile", value: "FILE", key: "pidfile", help: "write the process id to FILE" },
    { short: "U", long: "username", value: "USER", key: "user", help: "become USER once the sockets are open" },
  ],
};
