import type { Sink } from "../bytes/sink.ts";
import { MiB } from "../limits.ts";
import type { Contents } from "../select/contents.ts";
import type { Watch } from "../select/watch.ts";
import type { Batch } from "../wire/batch.ts";
import { ALL_CHANNELS } from "./channels.ts";
import { Flow } from "./flow.ts";
import type { HitWriter } from "./hits.ts";
import type { Grant } from "./keys.ts";
import { Matcher } from "./matcher.ts";
import { type Message, NO_TAG, opOf } from "./messages.ts";
import { ASK, ASK_TRACE, type Option, WHOLE_SAMPLE } from "./options.ts";

/** The hits that may wait for a client, in bytes. It can ask for any size between the others. */
const DEFAULT_BUFFER_SIZE = 4 * MiB;
const MIN_BUFFER_SIZE = 1024;
const MAX_BUFFER_SIZE = 16 * MiB;

/** What a server has for its clients. */
export interface Offer {
  /** Each channel, with the names of its feeds. */
  readonly channels: ReadonlyMap<number, string>;
  readonly contents: Contents;
  readonly maxWatches: number;
}

type Request = Message & { readonly tag: number };

/** What a client that has logged in has asked for. It answers requests, and picks the hits. */
export class Subscriber {
  readonly flow: Flow = new Flow();
  bufferSize = DEFAULT_BUFFER_SIZE;
  readonly #offer: Offer;
  #grant: Grant;
  readonly #channels = new Set<number>();
  readonly #watches = new Map<number, Watch>();
  /** Made from the watches when it is next needed, as they mostly change many at a time. */
  #compiled: Matcher | undefined;
  #isPaused = false;
  #trace = 0;

  constructor(offer: Offer, grant: Grant) {
    this.#offer = offer;
    this.#grant = grant;
  }

  /** Takes a key's new rights, and says whether they still cover the channels that are on. */
  regrant(grant: Grant): boolean {
    this.#grant = grant;
    return [...this.#channels].every((channel) => this.#mayRead(channel));
  }

  /** Whether a payload of this channel could be a hit now. */
  wants(channel: number): boolean {
    return !this.#isPaused && this.#channels.has(channel) && this.#matcher.covers(channel);
  }

  /** Writes a batch's hits. If the client is congested, they are only counted. */
  collect(batch: Batch, writer: HitWriter, out: Sink, isCongested: boolean): void {
    const { flow } = this;
    const matcher = this.#matcher;
    const takesAll = matcher.matchChannel(writer.channel);
    flow.beginBatch(batch.count);
    for (let i = 0; i < batch.count; i++) {
      const isHit = takesAll || matcher.matchPayload(batch, i);
      if (!isHit || !flow.admit(isCongested)) continue;
      if (writer.write(out, batch, i, matcher)) flow.totals.sent++;
      else flow.totals.tooLarge++;
    }
  }

  /** Carries out a request, and returns the replies. */
  answer(request: Request): Message[] {
    switch (request.type) {
      case "pause":
      case "go":
        this.#isPaused = request.type === "pause";
        return [ok(request, this.#isPaused ? "output paused" : "output resumed")];
      case "watch":
        return [this.#addWatch(request, request.watch)];
      case "stop":
        this.#compiled = undefined;
        return [this.#watches.delete(request.tag) ? ok(request, "stopped") : noSuchWatch(request)];
      case "stopAll":
        this.#compiled = undefined;
        this.#watches.clear();
        return [ok(request, "all watches stopped")];
      case "getWatches":
        return this.#listWatches(request);
      case "channel":
        return [this.#switchChannel(request, request.channel, request.on)];
      case "getChannels":
        return this.#listChannels(request);
      case "option":
        return [this.#setOption(request, request.option)];
      case "accounting":
        return [ok(request, this.flow.describe())];
      case "user":
        return [error(request, "already logged in")];
      case "anomaly":
      case "getAnomalies":
      case "getRadUnits":
        return [error(request, "this is an SRA server, which has no anomaly modules")];
      default:
        return [error(request, "not supported by this server")];
    }
  }

  get #matcher(): Matcher {
    return this.#compiled ??= new Matcher(this.#watches, this.#offer.contents);
  }

  #mayRead(channel: number): boolean {
    return this.#offer.channels.has(channel) && (this.#grant.channels?.has(channel) ?? true);
  }

  #addWatch(request: Request, watch: Watch): Message {
    const { maxWatches } = this.#offer;
    if (request.tag === NO_TAG) return error(request, "a watch needs a tag");
    if (this.#watches.has(request.tag)) return error(request, `tag ${request.tag} is in use`);
    if (this.#watches.size >= maxWatches) {
      return error(request, `too many watches: the limit is ${maxWatches}`);
    }
    this.#watches.set(request.tag, watch);
    this.#compiled = undefined;
    return ok(request, "started");
  }

  /** Without a tag, all of them. With one, its watch or else the next. */
  #listWatches(request: Request): Message[] {
    const { tag } = request;
    const listed = [...this.#watches].filter(([held]) => held >= tag).sort(([a], [b]) => a - b);
    if (listed.length === 0) {
      return [tag === NO_TAG ? ok(request, "no watches") : noSuchWatch(request)];
    }
    return listed.slice(0, tag === NO_TAG ? undefined : 1).map(([listedTag, watch]) => {
      return { type: "watchList", tag, listedTag, watch };
    });
  }

  #switchChannel(request: Request, channel: number, on: boolean): Message {
    const isAll = channel === ALL_CHANNELS;
    const named = isAll ? [...this.#offer.channels.keys()] : [channel];
    const readable = named.filter((each) => this.#mayRead(each));
    // A key learns nothing of the channels that it may not read.
    if (readable.length === 0) {
      return error(request, `${isAll ? "no channel is" : `ch${channel} is not`} available`);
    }
    for (const each of readable) on ? this.#channels.add(each) : this.#channels.delete(each);
    return ok(request, `${isAll ? "all channels" : `channel ch${channel}`} ${on ? "on" : "off"}`);
  }

  #listChannels(request: Request): Message[] {
    const readable = [...this.#offer.channels].filter(([channel]) => this.#mayRead(channel));
    const entries = readable.sort(([a], [b]) => a - b).map(([channel, source]): Message => {
      const on = this.#channels.has(channel);
      return { type: "channelList", tag: request.tag, channel, on, source };
    });
    return [...entries, ok(request, `${entries.length} listed`)];
  }

  /** The reply is the option as it now stands, but for the trace, where sratunnel wants an OK. */
  #setOption(request: Request, { kind, value }: Option): Message {
    const { flow } = this;
    const state = (option: Option): Message => ({ type: "option", tag: request.tag, option });
    switch (kind) {
      case "trace":
        if (value !== ASK_TRACE) this.#trace = value;
        return ok(request, `trace=${this.#trace}`);
      case "rateLimit":
        flow.rateLimit = value;
        return state({ kind, value: flow.rateLimit });
      case "sample":
        if (value > WHOLE_SAMPLE) return error(request, "a sample is at most 100%");
        if (value !== ASK) flow.sample = value;
        return state({ kind, value: flow.sample });
      case "bufferSize":
        if (value !== ASK) {
          this.bufferSize = Math.min(Math.max(value, MIN_BUFFER_SIZE), MAX_BUFFER_SIZE);
        }
        return state({ kind, value: this.bufferSize });
    }
  }
}

export function ok({ type, tag }: Message, text: string): Message {
  return { type: "ok", tag, requestOp: opOf(type), text };
}

export function error({ type, tag }: Message, text: string): Message {
  return { type: "error", tag, requestOp: opOf(type), text };
}

function noSuchWatch(request: Request): Message {
  return error(request, `no watch has the tag ${request.tag}`);
}
