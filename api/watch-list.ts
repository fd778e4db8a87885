import { UsageError } from "../lib/errors.ts";
import { addMessage, type Writable } from "../lib/message/message.ts";
import { Contents } from "../lib/select/contents.ts";
import { formatWatch, readWatches } from "../lib/select/watch.ts";
import { WatchSet } from "../lib/select/watch-set.ts";
import { BatchBuilder } from "../lib/wire/batch-builder.ts";
import { Environment, type InEnvironment } from "./environment.ts";

/**
 * Address and domain watches, to test messages one at a time. To select from an input, its
 * `watch` option is faster.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { createMessage, WatchList } from "nmsg";
 *
 * const watches = new WatchList(["dns=*.example.com", "ip=192.0.2.0/24"]);
 * assert.ok(watches.matches(createMessage("base:dns", { rrname: "www.Example.com" })));
 * assert.ok(!watches.matches(createMessage("base:ipconn", { srcip: "198.51.100.1" })));
 * ```
 */
export class WatchList {
  readonly #set = new WatchSet();
  readonly #contents: Contents;
  readonly #builder = new BatchBuilder();

  /** Each watch is `ip=ADDRESS[/BITS]`, `dns=[*.]DOMAIN`, or `@FILE` for a list. */
  constructor(watches: readonly string[], options: InEnvironment = {}) {
    this.#contents = new Contents(Environment.of(options).registry);
    for (const watch of readWatches(watches)) {
      if (watch.kind === "ip" || watch.kind === "dns") this.#set.add(watch);
      else throw new UsageError(`${formatWatch(watch)} has a meaning only at an AXA server`);
    }
  }

  /** Whether any address or domain in the message, inside rdata and DNS answers too, is watched. */
  matches(message: Writable): boolean {
    addMessage(this.#builder, message);
    return this.#contents.scan(this.#set.anyMatch, this.#builder.take(), 0);
  }
}
