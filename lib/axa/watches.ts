// Channels and watches as they are on the wire.

import { Sink } from "../bytes/sink.ts";
import { MAX_LABEL_SIZE, MAX_NAME_SIZE } from "../dns/name.ts";
import { DataError } from "../errors.ts";
import { prefixMask, type Watch } from "../select/watch.ts";
import { ALL_CHANNELS, isChannel } from "./channels.ts";
import { convert, padded, type Part, readWhole, rest, struct, UINT16, UINT8 } from "./parts.ts";

const [IPV4, IPV6, DNS, CHANNEL_TYPE, ERRORS] = [1, 2, 3, 4, 5];
/** For a domain, `*.`. For an address it only repeats that the prefix is not the whole. */
const WILD_FLAG = 1;
const SHARED_FLAG = 2;

function checkChannel(channel: number): number {
  if (isChannel(channel)) return channel;
  throw new DataError(`there is no channel ${channel}`);
}

export const CHANNEL: Part<number> = convert(UINT16, checkChannel, Number);

export const CHANNEL_OR_ALL: Part<number> = convert(
  UINT16,
  (channel) => channel === ALL_CHANNELS ? channel : checkChannel(channel),
  Number,
);

interface WireWatch {
  type: number;
  prefix: number;
  flags: number;
  pattern: Uint8Array;
}

export const WATCH: Part<Watch> = convert(
  struct<WireWatch>({
    type: UINT8,
    prefix: UINT8,
    flags: padded(UINT8, 1),
    pattern: rest(MAX_NAME_SIZE),
  }),
  (wire) => wire.flags & SHARED_FLAG ? { ...fromWire(wire), shared: true } : fromWire(wire),
  toWire,
);

function fromWire({ type, prefix, flags, pattern }: WireWatch): Watch {
  if (flags & ~(WILD_FLAG | SHARED_FLAG)) throw new DataError(`it has the unknown flags ${flags}`);
  switch (type) {
    case IPV4:
    case IPV6: {
      // The bytes past the prefix may be left out.
      const size = type === IPV4 ? 4 : 16;
      if (pattern.length > size || prefix === 0 || prefix > pattern.length * 8) {
        throw new DataError(
          `an address of ${pattern.length} bytes cannot have the prefix /${prefix}`,
        );
      }
      const address = new Uint8Array(size).map((_, i) => pattern[i] & prefixMask(prefix, i));
      return { kind: "ip", address, prefix };
    }
    case DNS:
      if (!isPlainName(pattern)) throw new DataError("its domain is no DNS name");
      return { kind: "dns", name: pattern, wildcard: (flags & WILD_FLAG) !== 0 };
    case CHANNEL_TYPE:
      return { kind: "channel", channel: readWhole(CHANNEL, pattern, "a channel") };
    case ERRORS:
      return { kind: "errors" };
    default:
      throw new DataError(`there is no watch of type ${type}`);
  }
}

/** Whether the bytes are one name, with no compression pointer. */
function isPlainName(bytes: Uint8Array): boolean {
  let at = 0;
  while (bytes[at] > 0 && bytes[at] <= MAX_LABEL_SIZE) at += 1 + bytes[at];
  return bytes[at] === 0 && at === bytes.length - 1;
}

function toWire(watch: Watch): WireWatch {
  const wire = (type: number, pattern: Uint8Array, isWild = false, prefix = 0) => {
    const flags = (isWild ? WILD_FLAG : 0) | (watch.shared ? SHARED_FLAG : 0);
    return { type, prefix, flags, pattern };
  };
  switch (watch.kind) {
    case "ip": {
      const { address, prefix } = watch;
      return wire(address.length === 4 ? IPV4 : IPV6, address, prefix < address.length * 8, prefix);
    }
    case "dns":
      return wire(DNS, watch.name, watch.wildcard);
    case "channel": {
      const pattern = new Sink(CHANNEL.maxSize);
      CHANNEL.write(pattern, watch.channel);
      return wire(CHANNEL_TYPE, pattern.written());
    }
    case "errors":
      return wire(ERRORS, new Uint8Array(0));
  }
}
