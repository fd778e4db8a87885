// The thread that blocks for ready.ts. It ends when the descriptor `quit` becomes readable.
import { parentPort, workerData } from "node:worker_threads";
import { awaitEvents } from "./epoll.ts";

const { epoll, quit } = workerData as { epoll: number; quit: number };
for (let ready; !(ready = awaitEvents(epoll)).includes(quit);) {
  for (const fd of ready) parentPort!.postMessage(fd);
}
