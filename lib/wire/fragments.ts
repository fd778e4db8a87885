import {
  DELIMITED,
  ProtoReader,
  tagOf,
  VARINT,
  writeBytesField,
  writeVarintField,
} from "../bytes/protobuf.ts";
import { asView, Sink } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { MAX_FRAGMENT_MEMORY, MAX_RECORD_SIZE } from "../limits.ts";
import { wireCrc } from "./crc32c.ts";
import { beginUnit, endUnit, FRAGMENT_FLAG, HEADER_SIZE } from "./unit.ts";

const [ID, CURRENT, LAST, DATA, CRC] = [1, 2, 3, 4, 5];
/** The most that a fragment's header and fields take. */
const FRAGMENT_OVERHEAD = 32;
export const FRAGMENT_LIFETIME_MS = 30_000;
/** What a held fragment is taken to cost besides its bytes, so that tiny ones are bounded too. */
const BOOKKEEPING_SIZE = 1024;
/** Finding the oldest entry of a Map steps over all that were deleted, so many go at once. */
const EVICTION_SIZE = 512 * BOOKKEEPING_SIZE;

/** Cuts a unit into units of at most `limit` bytes. `id` tells its fragments from others'. */
export function splitUnit(unit: Uint8Array, limit: number, id: number): Uint8Array[] {
  if (unit.length <= limit) return [unit];
  const size = limit - FRAGMENT_OVERHEAD;
  const count = Math.ceil((unit.length - HEADER_SIZE) / size);
  const crc = wireCrc(asView(unit), HEADER_SIZE, unit.length) >>> 0;
  const out = new Sink(unit.length + count * FRAGMENT_OVERHEAD);
  return Array.from({ length: count }, (_, current) => {
    const start = beginUnit(out);
    const from = HEADER_SIZE + current * size;
    writeVarintField(out, ID, id >>> 0);
    writeVarintField(out, CURRENT, current);
    writeVarintField(out, LAST, count - 1);
    writeBytesField(out, DATA, unit, from, Math.min(from + size, unit.length));
    writeVarintField(out, CRC, crc);
    endUnit(out, start, unit[4] | FRAGMENT_FLAG);
    return out.bytes.subarray(start, out.length);
  });
}

interface Fragment {
  readonly id: number;
  readonly current: number;
  readonly last: number;
  readonly data: Uint8Array;
  readonly crc?: number;
}

export function readFragment(body: Uint8Array): Fragment {
  const reader = new ProtoReader().reset(body, 0, body.length);
  const numbers: Partial<Record<number, number>> = {};
  let data: Uint8Array | undefined;
  while (reader.at < reader.end) {
    const tag = reader.varint();
    if (tag === tagOf(DATA, DELIMITED)) data = body.subarray(reader.delimited(), reader.at);
    else if ((tag & 7) === VARINT && tag >>> 3 <= CRC) numbers[tag >>> 3] = reader.varint() >>> 0;
    else reader.skip(tag);
  }
  const { [ID]: id, [CURRENT]: current, [LAST]: last, [CRC]: crc } = numbers;
  if (id === undefined || current === undefined || last === undefined || data === undefined) {
    throw new DataError("a fragment lacks its id, its numbers or its bytes");
  }
  if (current > last) throw new DataError(`fragment ${current} is past the last, ${last}`);
  return { id, current, last, data, crc };
}

/** A container of which some fragments have come. */
interface Incomplete {
  readonly parts: Map<number, Uint8Array>;
  readonly count: number;
  readonly since: number;
  readonly offset?: number;
  size: number;
}

/** Puts fragmented containers together again. */
export class Reassembler {
  /** In order of arrival, so the oldest is first. */
  readonly #incomplete = new Map<string, Incomplete>();
  readonly #onLoss: (reason: string, offset?: number) => void;
  #memory = 0;

  /** `onLoss` hears of each container that is given up, with the offset of its first fragment. */
  constructor(onLoss: (reason: string, offset?: number) => void) {
    this.#onLoss = onLoss;
  }

  get isEmpty(): boolean {
    return this.#incomplete.size === 0;
  }

  /** Takes a fragment unit's body. Returns the container's body once that is complete. */
  add(body: Uint8Array, sender: string, offset?: number): Uint8Array | undefined {
    const { id, current, last, data, crc } = readFragment(body);
    const key = `${sender} ${id} ${last} ${crc}`;
    let whole = this.#incomplete.get(key);
    if (whole === undefined) {
      whole = { parts: new Map(), count: last + 1, since: performance.now(), offset, size: 0 };
      this.#incomplete.set(key, whole);
    }
    if (whole.parts.has(current)) return undefined;
    whole.parts.set(current, new Uint8Array(data));
    whole.size += data.length;
    this.#memory += data.length + BOOKKEEPING_SIZE;
    if (whole.size > MAX_RECORD_SIZE) {
      this.#giveUp(key, "it is over the limit of 16 MiB");
    } else if (whole.parts.size === whole.count) {
      const joined = join(this.#remove(key), crc);
      if (joined !== undefined) return joined;
      throw new DataError("a container put together from fragments has the wrong CRC");
    } else if (whole.parts.size === last && !whole.parts.has(last) && crc !== undefined) {
      // nmsgtool 1.3.3 announces one fragment too many if a container fills the others exactly.
      const joined = join(whole, crc);
      if (joined !== undefined) {
        this.#remove(key);
        return joined;
      }
    }
    if (this.#memory > MAX_FRAGMENT_MEMORY) this.#makeRoom();
    return undefined;
  }

  /** Gives up the containers that have waited too long. */
  expire(now: number = performance.now()): void {
    for (const [key, { since }] of this.#incomplete) {
      if (now - since < FRAGMENT_LIFETIME_MS) break;
      this.#giveUp(key, "the rest did not come within 30 s");
    }
  }

  /** Gives up every container, at the end of the input. */
  finish(): void {
    for (const key of this.#incomplete.keys()) this.#giveUp(key, "the rest is missing");
  }

  #makeRoom(): void {
    for (const oldest of this.#incomplete.keys()) {
      if (this.#memory <= MAX_FRAGMENT_MEMORY - EVICTION_SIZE) break;
      this.#giveUp(oldest, "incomplete containers passed the limit of 64 MiB");
    }
  }

  #remove(key: string): Incomplete {
    const whole = this.#incomplete.get(key)!;
    this.#incomplete.delete(key);
    this.#memory -= whole.size + whole.parts.size * BOOKKEEPING_SIZE;
    return whole;
  }

  #giveUp(key: string, cause: string): void {
    const { parts, count, offset } = this.#remove(key);
    this.#onLoss(`a container is lost after ${parts.size} of ${count} fragments: ${cause}`, offset);
  }
}

/** The parts end to end, unless that has the wrong CRC. */
function join({ parts, size }: Incomplete, crc: number | undefined): Uint8Array | undefined {
  const body = new Sink(size);
  for (let i = 0; i < parts.size; i++) body.copy(parts.get(i)!);
  return crc === undefined || wireCrc(body.view, 0, size) >>> 0 === crc ? body.bytes : undefined;
}
