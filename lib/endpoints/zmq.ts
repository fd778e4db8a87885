import { UnitEncoder, type UnitOptions } from "../codecs/unit-encoder.ts";
import { UnitFeed, type UnitSocket } from "../codecs/unit-feed.ts";
import type { Context } from "../engine/context.ts";
import { type Input, InputLog } from "../engine/input.ts";
import { type Encoder, Output } from "../engine/output.ts";
import { KiB, MAX_RECORD_SIZE, MiB } from "../limits.ts";
import { JUMBO_CONTAINER_SIZE } from "../wire/container-builder.ts";
import { HEADER_SIZE } from "../wire/unit.ts";
import { type CurveOptions, loadCurve } from "../zmq/curve.ts";
import { SENDING, ZmqDestination } from "../zmq/destination.ts";
import { Link, type LinkSetup } from "../zmq/link.ts";
import { Publisher, TOPIC } from "../zmq/publisher.ts";
import { parseZmqSpec, type ZmqSpec } from "../zmq/spec.ts";

export interface ZmqOptions extends UnitOptions, CurveOptions {}

/** The messages that libzmq queues for each peer on the way out. It is nmsgtool's figure. */
const SEND_QUEUE = 1000;
/** And on the way in. PULL's queue fills while an output is slow, so it is the shorter. */
const RECEIVE_QUEUE = { pubsub: 1000, pushpull: 256 };
/** Up to this, a message that is too large is counted. Past it, libzmq hangs up on the sender. */
const MAX_MESSAGE_SIZE = 2 * MAX_RECORD_SIZE;
/** About what libzmq and the kernel hold for one peer. */
const CAPACITY = 16 * MiB;
const READ_BUFFER_SIZE = 64 * KiB;

/** Serves every input. Only as much of it is ever touched as the largest message needs. */
let message: Uint8Array | undefined;

function setUp(
  text: string,
  defaultDirection: ZmqSpec["direction"],
  options: ZmqOptions,
  { report }: Context,
): LinkSetup {
  const spec = parseZmqSpec(text, defaultDirection);
  return { spec, curve: loadCurve(spec, options, report), report };
}

/** Opens a SUB or PULL socket. As in nmsgtool, it accepts unless told to connect. */
export async function openInputs(
  text: string,
  options: ZmqOptions,
  context: Context,
): Promise<Input[]> {
  const setup = setUp(text, "accept", options, context);
  const { name, pattern } = setup.spec;
  const maxQueued = RECEIVE_QUEUE[pattern];
  const link = await Link.open(pattern === "pubsub" ? "SUB" : "PULL", {
    RCVHWM: maxQueued,
    MAXMSGSIZE: BigInt(MAX_MESSAGE_SIZE),
    IN_BATCH_SIZE: READ_BUFFER_SIZE,
    ...pattern === "pubsub" && { SUBSCRIBE: TOPIC },
  }, setup);
  const log = new InputLog(name, "feed", context.report);
  const bytes = message ??= new Uint8Array(HEADER_SIZE + MAX_RECORD_SIZE);
  const socket: UnitSocket = {
    capacity: CAPACITY,
    maxQueued,
    receive(decoder) {
      const size = link.socket.receive(bytes);
      // libzmq does not say who sent a message. The sequence id tells senders apart.
      if (size >= 0 && size <= bytes.length) decoder.add(bytes, 0, size, "");
      else if (size > 0) {
        log.reject("badUnits", `a unit of ${size} bytes is over the limit of 16 MiB`);
      }
      return size >= 0;
    },
    wait: (stop, timeoutMs) => link.socket.wait(stop, timeoutMs),
    close: () => link.close(),
  };
  return [new UnitFeed(socket, log, pattern === "pushpull")];
}

/** Opens a PUB or PUSH socket. As in nmsgtool, it connects unless told to accept. */
export async function openOutputs(
  text: string,
  options: ZmqOptions,
  context: Context,
): Promise<Output[]> {
  const setup = setUp(text, "connect", options, context);
  const { name, pattern } = setup.spec;
  const framing = { containerSize: JUMBO_CONTAINER_SIZE, sequenced: true, fragmented: false };
  const units = new UnitEncoder(framing, options, context.pool);
  const sending = { ...SENDING, SNDHWM: SEND_QUEUE };
  if (pattern === "pushpull") {
    const link = await Link.open("PUSH", sending, setup);
    return [new Output(name, units, new ZmqDestination(link, setup))];
  }
  const publisher = new Publisher(
    await Link.open("XPUB", { ...sending, XPUB_NODROP: 1 }, setup),
    setup,
  );
  const encoder: Encoder = {
    encode(batch, emit) {
      publisher.isLive ||= batch.fromFeed;
      units.encode(batch, emit);
    },
    flush: (emit) => units.flush(emit),
    get heldSince() {
      return units.heldSince;
    },
  };
  return [new Output(name, encoder, publisher)];
}
