import type { MessagePort } from "node:worker_threads";
import { Sink } from "../bytes/sink.ts";
import { describe } from "../errors.ts";
import type { Vocabulary } from "../text/record-writer.ts";
import type { Reply, Request, Task } from "./task.ts";

/** A worker's side of the pool. Resolves when the pool closes. */
export function serveTasks(
  port: MessagePort,
  tasks: readonly Task<never, unknown>[],
  vocabulary: Vocabulary,
): Promise<void> {
  function answer({ task, args, out: memory, aliases }: NonNullable<Request>): Reply {
    if (aliases !== undefined) vocabulary.aliases.tables = aliases;
    const out = new Sink(memory);
    try {
      const result = tasks.find(({ name }) => name === task)!.run(args as never, out, vocabulary);
      const { buffer } = out.bytes;
      return { result, length: out.length, grown: buffer === memory ? undefined : buffer };
    } catch (error) {
      return { failure: describe(error) };
    }
  }

  return new Promise((resolve) => {
    port.on("message", (request: Request) => {
      if (request === null) resolve();
      else port.postMessage(answer(request));
    });
    port.postMessage(null satisfies Reply);
  });
}
