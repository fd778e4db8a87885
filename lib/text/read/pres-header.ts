import { readDigits } from "../../bytes/numbers.ts";
import { parseTime } from "../../bytes/time.ts";
import { asDataError, DataError } from "../../errors.ts";
import type { MessageType, Registry } from "../../message/registry.ts";
import { quote } from "../../suggest.ts";
import { UNKNOWN } from "../record-writer.ts";
import type { Lines } from "./pres-lines.ts";
import { USE_JSON } from "./pres-values.ts";
import type { RecordMaker } from "./record-maker.ts";
import { TextCache } from "./text-cache.ts";

// Where each part's start is in `Lines.parts`. Its end follows.
const SIZE = 0;
const TIME = 2;
const TYPE = 4;
const SOURCE = 6;
const OPERATOR = 8;
const GROUP = 10;

/** `1:6 base logline`, or only the ids, or only the names. */
const TYPE_FORM = /^(?:(\d+):(\d+)(?:\s+|$))?(?:(?:([^\s:]+)[\s:]+)?([^\s:]+))?$/;

/** Reads `[size] [time] [vid:msgtype vendor type] [source] [operator] [group]`. */
export class HeaderReader {
  readonly #lines: Lines;
  readonly #types: TextCache<MessageType>;

  /** Each method reads the line at which `lines.isHeader()` was last true. */
  constructor(lines: Lines, registry: Registry) {
    this.#lines = lines;
    this.#types = new TextCache((text) => findType(registry, text));
  }

  /** The size that the payload had when it was printed, or -1. */
  size(): number {
    const { bytes, parts } = this.#lines;
    return readDigits(bytes, parts[SIZE], parts[SIZE + 1]);
  }

  type(): MessageType {
    const { bytes, parts } = this.#lines;
    return this.#types.get(bytes, parts[TYPE], parts[TYPE + 1]);
  }

  /** Gives the record its time and origin. Returns what is wrong with them, if anything. */
  readEnvelope(maker: RecordMaker): DataError | undefined {
    const { bytes, parts, partsEnd, start, stop } = this.#lines;
    try {
      if (partsEnd < stop) throw new DataError("the line goes on after its parts in brackets");
      if (parts[TIME] < parts[TIME + 1]) {
        parseTime(maker.envelope, bytes, parts[TIME], parts[TIME + 1]);
      }
      maker.setOrigin("source", bytes, parts[SOURCE], parts[SOURCE + 1]);
      maker.setOrigin("operator", bytes, parts[OPERATOR], parts[OPERATOR + 1]);
      maker.setOrigin("group", bytes, parts[GROUP], parts[GROUP + 1]);
    } catch (error) {
      return new DataError(`header: ${asDataError(error).reason}`, { offset: start });
    }
  }
}

function findType(registry: Registry, text: string): MessageType {
  const parts = TYPE_FORM.exec(text);
  if (parts === null) {
    throw new DataError(`header: ${quote(text)} is not a type; write one as "1:6 base logline"`);
  }
  const [, vid, msgtype, vendor, name] = parts;
  const byId = registry.byId(Number(vid), Number(msgtype));
  if (name === UNKNOWN) {
    throw new DataError(`payload: the text does not hold the data of an unknown type; ${USE_JSON}`);
  }
  if (name === undefined) {
    if (byId !== undefined) return byId;
    throw new DataError(`header: unknown message type ${text}; load it with --module`);
  }
  const type = registry.byName(vendor, name);
  if (type === undefined) throw new DataError(`header: ${registry.noSuchType(vendor, name)}`);
  if (vid === undefined || type === byId) return type;
  const ids = `${type.vendor.id}:${type.type.id}`;
  throw new DataError(`header: ${type.name} has the ids ${ids}, not ${vid}:${msgtype}`);
}
