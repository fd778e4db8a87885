import { DELIMITED, FIXED32, ProtoReader, tagOf, VARINT } from "../bytes/protobuf.ts";
import { now } from "../bytes/time.ts";
import { asDataError, DataError } from "../errors.ts";
import { emptyEnvelope, type Envelope } from "../wire/batch.ts";
import type { BatchBuilder } from "../wire/batch-builder.ts";

/** The ids of `base:dnstap`. */
export const DNSTAP = { vid: 1, msgtype: 13 } as const;

const MESSAGE_TAG = tagOf(14, DELIMITED);
const TYPE_TAG = tagOf(15, VARINT);
const QUERY_SECONDS_TAG = tagOf(8, VARINT);
const QUERY_NANOSECONDS_TAG = tagOf(9, FIXED32);
const RESPONSE_SECONDS_TAG = tagOf(12, VARINT);
const RESPONSE_NANOSECONDS_TAG = tagOf(13, FIXED32);

const reader = new ProtoReader();
const envelope: Envelope = { ...emptyEnvelope(), ...DNSTAP };

/** Adds a frame as a payload, with its response time, else its query time, else the time now. */
export function addFrame(to: BatchBuilder, bytes: Uint8Array, start: number, end: number): void {
  try {
    if (!findTime(bytes, start, end)) Object.assign(envelope, now());
  } catch (error) {
    throw new DataError(`a frame is not a dnstap message: ${asDataError(error).reason}`);
  }
  to.add(envelope, bytes, start, end);
}

function findTime(bytes: Uint8Array, start: number, end: number): boolean {
  let hasType = false;
  let messageStart = 0;
  let messageEnd = 0;
  for (reader.reset(bytes, start, end); reader.at < end;) {
    const tag = reader.varint();
    hasType ||= tag === TYPE_TAG;
    if (tag === MESSAGE_TAG) {
      messageStart = reader.delimited();
      messageEnd = reader.at;
    } else {
      reader.skip(tag);
    }
  }
  if (!hasType) throw new DataError("it has no type");
  return readTime(reader.reset(bytes, messageStart, messageEnd));
}

function readTime(message: ProtoReader): boolean {
  let querySeconds = -1;
  let responseSeconds = -1;
  let queryNanoseconds = 0;
  let responseNanoseconds = 0;
  while (message.at < message.end) {
    const tag = message.varint();
    if (tag === QUERY_SECONDS_TAG) querySeconds = readSeconds(message);
    else if (tag === RESPONSE_SECONDS_TAG) responseSeconds = readSeconds(message);
    else if (tag === QUERY_NANOSECONDS_TAG) queryNanoseconds = message.fixed32() >>> 0;
    else if (tag === RESPONSE_NANOSECONDS_TAG) responseNanoseconds = message.fixed32() >>> 0;
    else message.skip(tag);
  }
  const seconds = responseSeconds >= 0 ? responseSeconds : querySeconds;
  const nanoseconds = responseSeconds >= 0 ? responseNanoseconds : queryNanoseconds;
  envelope.seconds = seconds + Math.floor(nanoseconds / 1e9);
  envelope.nanoseconds = nanoseconds % 1e9;
  return seconds >= 0;
}

/** -1 for a number that is too large to be a time. */
function readSeconds(message: ProtoReader): number {
  const low = message.varint() >>> 0;
  const seconds = (message.high >>> 0) * 2 ** 32 + low;
  return Number.isSafeInteger(seconds) ? seconds : -1;
}
