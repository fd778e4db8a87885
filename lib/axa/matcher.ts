import type { ContentVisitor } from "../dns/contents.ts";
import { asDataError } from "../errors.ts";
import type { Contents } from "../select/contents.ts";
import { formatWatch, type Watch } from "../select/watch.ts";
import { WatchSet } from "../select/watch-set.ts";
import type { Batch } from "../wire/batch.ts";
import { ERROR_INDEX, type Match, NO_INDEX } from "./hits.ts";
import { NO_TAG } from "./messages.ts";

/** One client's watches, ready for matching. A payload is one hit, however many of them match. */
export class Matcher implements ContentVisitor, Match {
  // What the last match was.
  tag = NO_TAG;
  field = NO_INDEX;
  value = NO_INDEX;
  readonly #contents: Contents;
  readonly #set = new WatchSet();
  readonly #channelTags = new Map<number, number>();
  #errorsTag = NO_TAG;

  constructor(watches: ReadonlyMap<number, Watch>, contents: Contents) {
    this.#contents = contents;
    // One watch under thousands of tags would make the set slow, for every client.
    const seen = new Set<string>();
    for (const [tag, watch] of watches) {
      const text = formatWatch(watch);
      if (seen.has(text)) continue;
      seen.add(text);
      if (watch.kind === "channel") this.#channelTags.set(watch.channel, tag);
      else if (watch.kind === "errors") this.#errorsTag = tag;
      else this.#set.add(watch, tag);
    }
  }

  /** Whether any payload of a channel could match. */
  covers(channel: number): boolean {
    return this.#channelTags.has(channel) || this.#set.size > 0 || this.#errorsTag !== NO_TAG;
  }

  /** Whether there is a watch for the whole of a channel. If so, that is the last match. */
  matchChannel(channel: number): boolean {
    return this.#found(this.#channelTags.get(channel) ?? NO_TAG, NO_INDEX, NO_INDEX);
  }

  /** Whether a watch matches what is in payload `i`. */
  matchPayload(batch: Batch, i: number): boolean {
    const contents = this.#contents;
    try {
      return contents.scan(this, batch, i) &&
        this.#found(this.tag, contents.fieldIndex, contents.valueIndex);
    } catch (error) {
      asDataError(error);
      return this.#found(this.#errorsTag, ERROR_INDEX, NO_INDEX);
    }
  }

  address(bytes: Uint8Array, start: number, end: number): boolean {
    return this.#set.matchAddress(bytes, start, end, this.#noteTag);
  }

  domain(bytes: Uint8Array, start: number, end: number): boolean {
    return this.#set.matchName(bytes, start, end, this.#noteTag);
  }

  readonly #noteTag = (tag: number): boolean => {
    this.tag = tag;
    return true;
  };

  #found(tag: number, field: number, value: number): boolean {
    this.tag = tag;
    this.field = field;
    this.value = value;
    return tag !== NO_TAG;
  }
}
