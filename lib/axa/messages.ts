// Every message of the AXA protocol, described once for both sides. Versions 1 and 2 differ only
// in that a client of version 2 answers the server's hello with its own.

import { Sink } from "../bytes/sink.ts";
import { asDataError, DataError } from "../errors.ts";
import { KiB } from "../limits.ts";
import { OPTION } from "./options.ts";
import {
  COUNT,
  FLAG,
  padded,
  paddedText,
  type Part,
  rest,
  struct,
  text,
  UINT16,
  UINT32,
  UINT64,
  UINT8,
  type ValueOf,
} from "./parts.ts";
import { CHANNEL, CHANNEL_OR_ALL, WATCH } from "./watches.ts";

export const MIN_VERSION = 1;
export const MAX_VERSION = 2;
/** A header is the message's size (32 bits), a tag (16), the version (8) and the op code (8). */
export const HEADER_SIZE = 8;
export const MAX_BODY_SIZE = 192 * KiB;
/** A tag ties replies and hits to a request. */
export const NO_TAG = 0;
export const MAX_TAG = 0xffff;
/** The sizes of text fields, with their NUL. */
export const USER_SIZE = 64;
export const ANOMALY_NAME_SIZE = 32;
export const ANOMALY_PARAMETERS_SIZE = 8192;

export type Side = "client" | "server";

interface Layout<T> {
  readonly op: number;
  /** Who may send it, if not both. */
  readonly from?: Side;
  readonly body: Part<T>;
}

function layout<T>(
  op: number,
  from: Side | undefined,
  parts: { readonly [K in keyof T]: Part<T[K]> },
): Layout<T> {
  return { op, from, body: struct(parts) };
}

const RESULT = { requestOp: UINT8, text: text(512) };
const ANOMALY = { name: paddedText(ANOMALY_NAME_SIZE), parameters: text(ANOMALY_PARAMETERS_SIZE) };
const LISTED_TAG = padded(UINT16, 2);
const LOSSES = { missed: COUNT, congested: COUNT, rateLimited: COUNT, filtered: COUNT };
/** Hits are too many to become objects. `hits.ts` reads and writes them in place. */
const HIT = { bytes: rest(MAX_BODY_SIZE) };
/** The requests of a server's administrators, which are known only so as to be refused. */
const ADMINISTRATION = { bytes: rest(128) };

const LAYOUTS = {
  nop: layout(0, undefined, {}),
  hello: layout(1, undefined, {
    id: UINT64,
    minVersion: UINT8,
    maxVersion: UINT8,
    text: text(512),
  }),
  ok: layout(2, "server", RESULT),
  error: layout(3, "server", RESULT),
  missed: layout(4, "server", { ...LOSSES, since: UINT32 }),
  watchHit: layout(5, "server", HIT),
  watchList: layout(6, "server", { listedTag: LISTED_TAG, watch: WATCH }),
  anomalyHit: layout(7, "server", HIT),
  anomalyList: layout(8, "server", { listedTag: LISTED_TAG, ...ANOMALY }),
  channelList: layout(9, "server", { channel: CHANNEL, on: FLAG, source: paddedText(1024) }),
  radMissed: layout(10, "server", {
    upstream: struct(LOSSES),
    congested: COUNT,
    rateLimited: COUNT,
    filtered: COUNT,
    since: UINT32,
  }),
  user: layout(129, "client", { name: paddedText(USER_SIZE) }),
  join: layout(130, "client", { id: UINT64 }),
  pause: layout(131, "client", {}),
  go: layout(132, "client", {}),
  watch: layout(133, "client", { watch: WATCH }),
  getWatches: layout(134, "client", {}),
  anomaly: layout(135, "client", ANOMALY),
  getAnomalies: layout(136, "client", {}),
  stop: layout(137, "client", {}),
  stopAll: layout(138, "client", {}),
  channel: layout(139, "client", { channel: CHANNEL_OR_ALL, on: FLAG }),
  getChannels: layout(140, "client", {}),
  option: layout(141, undefined, { option: OPTION }),
  accounting: layout(142, "client", {}),
  getRadUnits: layout(143, "client", {}),
  management: layout(144, "client", ADMINISTRATION),
  kill: layout(145, "client", ADMINISTRATION),
  statistics: layout(146, "client", ADMINISTRATION),
};

export type MessageType = keyof typeof LAYOUTS;

/** A message of one of these types. One that is sent without a tag has `NO_TAG`. */
export type Message<T extends MessageType = MessageType> = {
  [K in T]: { readonly type: K; readonly tag?: number } & ValueOf<typeof LAYOUTS[K]["body"]>;
}[T];

const TYPE_BY_OP: (MessageType | undefined)[] = [];
const LAYOUT_BY_OP: (Layout<unknown> | undefined)[] = [];
for (const [type, described] of Object.entries(LAYOUTS)) {
  TYPE_BY_OP[described.op] = type as MessageType;
  LAYOUT_BY_OP[described.op] = described;
}

export function opOf(type: MessageType): number {
  return LAYOUTS[type].op;
}

/** Fills in the header at `start`, whose message is the rest of `out`. */
export function endMessage(
  out: Sink,
  start: number,
  op: number,
  tag: number,
  version: number,
): void {
  out.view.setUint32(start, out.length - start, true);
  out.view.setUint16(start + 4, tag, true);
  out.bytes[start + 6] = version;
  out.bytes[start + 7] = op;
}

export function writeMessage(out: Sink, message: Message, version: number): void {
  const { op, body }: Layout<unknown> = LAYOUTS[message.type];
  const start = out.length;
  out.reserve(HEADER_SIZE);
  out.length += HEADER_SIZE;
  body.write(out, message);
  endMessage(out, start, op, message.tag ?? NO_TAG, version);
}

/** Cuts one side's stream of bytes into messages. The current one is `bytes[start..end)`. */
export class MessageReader {
  start = 0;
  end = 0;
  readonly #sender: Side;
  readonly #held = new Sink();

  constructor(sender: Side) {
    this.#sender = sender;
  }

  get bytes(): Uint8Array {
    return this.#held.bytes;
  }

  get view(): DataView {
    return this.#held.view;
  }

  get version(): number {
    return this.bytes[this.start + 6];
  }

  get op(): number {
    return this.bytes[this.start + 7];
  }

  /** The bytes that have come after the current message. */
  get unread(): number {
    return this.#held.length - this.end;
  }

  /** Takes more of the stream. The current message is gone. */
  push(bytes: Uint8Array, start = 0, end: number = bytes.length): void {
    const held = this.#held;
    if (this.end >= this.unread) {
      held.bytes.copyWithin(0, this.end, held.length);
      held.length -= this.end;
      this.end = 0;
    }
    this.start = this.end;
    held.copy(bytes, start, end);
  }

  /**
   * Moves to the next message, if all of it has come. A header that breaks the protocol is a
   * `DataError` at once, and nothing after it can be read.
   */
  next(): boolean {
    this.start = this.end;
    if (this.unread < HEADER_SIZE) return false;
    const size = this.view.getUint32(this.start, true);
    this.#checkHeader(size);
    if (size > this.unread) return false;
    this.end += size;
    return true;
  }

  /** Makes the current message the next one again. */
  putBack(): void {
    this.end = this.start;
  }

  /** The current message. Throws a `DataError` if its body makes no sense. */
  decode(): Message & { readonly tag: number } {
    const { op, bytes, start, end } = this;
    const type = TYPE_BY_OP[op];
    try {
      const body = LAYOUT_BY_OP[op]!.body.read(bytes.subarray(start + HEADER_SIZE, end));
      return { type, tag: this.view.getUint16(start + 4, true), ...body as object } as never;
    } catch (error) {
      throw new DataError(`a "${type}" message is malformed: ${asDataError(error).reason}`);
    }
  }

  #checkHeader(size: number): void {
    const { version, op } = this;
    if (version < MIN_VERSION || version > MAX_VERSION) {
      throw new DataError(`this is not AXA, or it is the unknown version ${version}`);
    }
    const described = LAYOUT_BY_OP[op];
    if (described === undefined) throw new DataError(`a message has the unknown op code ${op}`);
    const { from = this.#sender, body } = described;
    if (from !== this.#sender) {
      throw new DataError(`only a ${from} may send a "${TYPE_BY_OP[op]}" message`);
    }
    if (size - HEADER_SIZE < body.minSize || size - HEADER_SIZE > body.maxSize) {
      throw new DataError(`a "${TYPE_BY_OP[op]}" message cannot have ${size} bytes`);
    }
  }
}
