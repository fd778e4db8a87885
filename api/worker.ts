// The entry point of the pool's worker threads.
import { parentPort, workerData } from "node:worker_threads";
import { renderTask } from "../lib/codecs/text-encoder.ts";
import { parseTask } from "../lib/codecs/text-stream.ts";
import { deflateTask } from "../lib/codecs/unit-encoder.ts";
import { inflateTask } from "../lib/codecs/unit-stream.ts";
import { serveTasks } from "../lib/engine/serve-tasks.ts";
import { Aliases } from "../lib/message/aliases.ts";
import { Environment, type WorkerData } from "./environment.ts";

// The main thread has said all there is to say about the modules, and sends the aliases.
const options = { ...workerData as WorkerData, aliases: new Aliases(), onWarning() {} };
const environment = await Environment.create(options);
await serveTasks(parentPort!, [renderTask, parseTask, deflateTask, inflateTask], environment);
await environment.close();
parentPort!.close();
