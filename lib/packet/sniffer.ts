import { Sink } from "../bytes/sink.ts";
import type { Time } from "../bytes/time.ts";
import type { Context } from "../engine/context.ts";
import { InputLog } from "../engine/input.ts";
import { asDataError, DataError, UsageError } from "../errors.ts";
import { KiB } from "../limits.ts";
import type { MessageType } from "../message/registry.ts";
import { type Batch, emptyEnvelope } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";
import { Census } from "./census.ts";
import type { Occasion, PacketCodec, PacketConverter } from "./codec.ts";
import { Datagram } from "./datagram.ts";
import type { PacketFilter } from "./filter.ts";
import { Frame, type FrameSource } from "./frame.ts";
import { describeLinkType, ETHERNET, type FindIp, ipFinder } from "./link.ts";
import type { CaptureOptions } from "./options.ts";
import { Reassembler } from "./reassembler.ts";

const DEFAULT_TYPE = "base:dnsqr";
/** Small enough to stay in the processor's cache until it has been written. */
const BATCH_SIZE = 256 * KiB;

/** Throws what a capture with these options would throw at its start. */
export async function checkCaptureOptions(options: CaptureOptions, context: Context) {
  await Sniffer.open(new InputLog("", "file", context.report), options, context);
}

/** Takes the frames of one input through the link layer, the filter and reassembly to payloads. */
export class Sniffer {
  readonly filter: PacketFilter | undefined;
  readonly #log: InputLog;
  readonly #warn: (message: string) => void;
  readonly #type: MessageType;
  readonly #codec: PacketCodec;
  readonly #converter: PacketConverter;
  readonly #builder = new BatchBuilder();
  readonly #frame = new Frame();
  readonly #datagram = new Datagram();
  readonly #census = new Census();
  readonly #reassembler = new Reassembler(() => this.#log.counters.expiredFragments++);
  readonly #refusedLinkTypes = new Set<number>();
  #linkType = -1;
  #findIp: FindIp | undefined;
  /** The time of the last UDP, TCP or ICMP packet, by which waiting queries grow old. */
  readonly #clock: Time = { seconds: 0, nanoseconds: 0 };
  /** Set while the converter has still to be asked what is due. */
  #occasion: Occasion | undefined;
  #hasYielded = false;

  static async open(log: InputLog, options: CaptureOptions, context: Context): Promise<Sniffer> {
    const { registry } = context;
    const type = registry.require(options.type ?? DEFAULT_TYPE);
    if (type.module.packets === undefined) {
      const names = registry.types.filter(({ module }) => module.packets).map(({ name }) => name);
      throw new UsageError(
        `packets cannot become ${type.name}; give -T one of ${names.join(", ")}`,
      );
    }
    const expression = options.bpf?.trim();
    const filter = expression
      ? new (await import("./filter.ts")).PacketFilter(expression)
      : undefined;
    return new Sniffer(log, options, context, type, await type.module.packets(), filter);
  }

  private constructor(
    log: InputLog,
    options: CaptureOptions,
    { report }: Context,
    type: MessageType,
    codec: PacketCodec,
    filter: PacketFilter | undefined,
  ) {
    this.filter = filter;
    this.#log = log;
    this.#warn = (message) => report.warn(`${log.name}: ${message}`);
    this.#type = type;
    this.#codec = codec;
    const builder = this.#builder;
    const envelope = { ...emptyEnvelope(), vid: type.vendor.id, msgtype: type.type.id };
    const out = new Sink();
    const finish = ({ seconds, nanoseconds }: Time) => {
      envelope.seconds = seconds;
      envelope.nanoseconds = nanoseconds;
      try {
        builder.add(envelope, out.bytes, 0, out.length);
      } catch (error) {
        log.reject("badRecords", asDataError(error).reason);
      }
      out.length = 0;
    };
    this.#converter = codec.open({ out, finish }, options);
  }

  /** Throws a `DataError` if frames of this link type cannot become the type of payload wanted. */
  checkLinkType(linkType: number): void {
    const name = describeLinkType(linkType);
    if (ipFinder(linkType) === undefined) {
      const supported = "Ethernet, Linux cooked, raw IP or BSD loopback";
      throw new DataError(`${name} is not supported; capture on ${supported}`);
    }
    if (this.#converter.frame !== undefined && linkType !== ETHERNET) {
      throw new DataError(`${this.#type.name} holds Ethernet frames, not ${name}; use -T packet`);
    }
  }

  /** Turns all the frames that `source` has at hand into batches. */
  *read(source: FrameSource): Iterable<Batch> {
    while (this.#fillBatch(source)) yield this.#takeBatch();
    if (this.#builder.count > 0) yield this.#takeBatch();
  }

  /** On a live input whose frames have all been read: gives what has become due by `now`. */
  idle(now: Time): Iterable<Batch> {
    if (now.seconds > this.#clock.seconds) Object.assign(this.#clock, now);
    this.#reassembler.expire(now.seconds);
    return this.#release("idle");
  }

  /** Gives all that is still held, and says what was left out. */
  *end(): Iterable<Batch> {
    yield* this.#release("end");
    this.#reassembler.expire(Infinity);
    const census = this.#census;
    const { expiredFragments } = this.#log.counters;
    if (expiredFragments > 0) {
      this.#warn(`IP datagrams left out for missing or clashing fragments: ${expiredFragments}`);
    }
    if (census.cut > 0) this.#warn(`packets left out as cut by the snap length: ${census.cut}`);
  }

  /** After `end`: if there was no payload, says what there was instead. */
  explainIfEmpty(): void {
    if (this.#hasYielded) return;
    const { subject } = this.#codec;
    this.#warn(`no ${this.#type.name} records; looked for ${subject}, and saw ${this.#census}`);
  }

  #release(occasion: Occasion): Iterable<Batch> {
    this.#occasion = occasion;
    return this.read({ next: () => false });
  }

  #takeBatch(): Batch {
    this.#hasYielded = true;
    return this.#builder.take({ input: this.#log.name });
  }

  /** True if it stopped because the batch is full. */
  #fillBatch(source: FrameSource): boolean {
    const { sink } = this.#builder;
    while (sink.length < BATCH_SIZE) {
      if (this.#occasion !== undefined) {
        if (!this.#converter.release?.(this.#clock, this.#occasion)) this.#occasion = undefined;
      } else if (!source.next(this.#frame)) {
        return false;
      } else if (this.#take(this.#frame)) {
        this.#occasion = "packet";
      }
    }
    return true;
  }

  /** False if the frame is to count as never having been seen. */
  #take(frame: Frame): boolean {
    const { filter } = this;
    const converter = this.#converter;
    const census = this.#census;
    const packet = this.#datagram;
    census.frames++;
    if (frame.linkType !== this.#linkType) this.#useLinkType(frame.linkType);
    if (this.#findIp === undefined) {
      census.unsupported++;
      this.#log.counters.badRecords++;
      return false;
    }
    const holdsIp = this.#findIp(frame);
    const isParsed = holdsIp && packet.parse(frame.bytes, frame.networkStart, frame.end);
    const isFiltering = filter !== undefined || converter.wants !== undefined;
    if (isFiltering && !(isParsed && this.#passes(packet, frame))) {
      census.filtered++;
      return isParsed && this.#passesTime(packet, frame);
    }

    if (converter.frame !== undefined) {
      converter.frame(frame);
    } else if (!holdsIp) {
      census.notIp++;
    } else if (frame.end - frame.start < frame.wireSize) {
      this.#noteCut();
    } else if (converter.packet !== undefined) {
      converter.packet(frame);
    } else if (!isParsed || isBrokenIpv6(packet)) {
      census.malformed++;
    } else {
      this.#setClock(packet, frame);
      if (packet.isFragment) this.#takeFragment(packet, frame);
      else this.#takeDatagram(packet, frame);
    }
    return true;
  }

  /** A fragment may lack what the filter asks about, so it is judged as part of its datagram. */
  #passes(packet: Datagram, { wireSize }: Frame): boolean {
    const { filter } = this;
    if (this.#converter.wants?.(packet) === false) return false;
    if (filter === undefined) return true;
    return packet.isFragment ? filter.allows(packet) : filter.matches(packet, wireSize);
  }

  /** nmsgtool looks at the time of IPv6 packets before it filters them, which `timeout` shows. */
  #passesTime(packet: Datagram, frame: Frame): boolean {
    const isSeen = packet.version === 6 && this.filter?.allows(packet) === true;
    if (isSeen && frame.end - frame.start >= frame.wireSize) this.#setClock(packet, frame);
    return isSeen;
  }

  #setClock({ hasTransport, isFragment }: Datagram, frame: Frame): void {
    if (!hasTransport && !isFragment) return;
    this.#clock.seconds = frame.seconds;
    this.#clock.nanoseconds = frame.nanoseconds;
  }

  #takeDatagram(datagram: Datagram, frame: Frame): void {
    this.#census.count(datagram);
    this.#converter.datagram?.(datagram, frame);
  }

  #takeFragment(packet: Datagram, frame: Frame): void {
    this.#census.fragments++;
    const fragments = this.#reassembler.add(packet, frame);
    if (fragments === undefined || this.#converter.wants?.(packet) === false) return;
    if (this.filter?.matches(packet, packet.end - packet.start) === false) return;
    this.#converter.datagram?.(packet, frame, fragments);
  }

  #noteCut(): void {
    this.#log.counters.badRecords++;
    if (this.#census.cut++ > 0 || this.#log.kind !== "feed") return;
    this.#warn("packets are cut by the snap length, and left out; give a larger one, or none");
  }

  #useLinkType(linkType: number): void {
    this.#linkType = linkType;
    this.#findIp = undefined;
    if (this.#refusedLinkTypes.has(linkType)) return;
    try {
      this.checkLinkType(linkType);
      this.#findIp = ipFinder(linkType);
    } catch (error) {
      this.#refusedLinkTypes.add(linkType);
      this.#log.reject("badRecords", asDataError(error).reason, {}, 0);
    }
  }
}

/** IPv4 is not held to its length, which segmentation offload leaves at 0. */
function isBrokenIpv6({ version, declaredEnd, end, transportStart }: Datagram): boolean {
  return version === 6 && (declaredEnd > end || declaredEnd <= transportStart);
}
