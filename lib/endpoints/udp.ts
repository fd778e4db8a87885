import { UnitEncoder, type UnitOptions } from "../codecs/unit-encoder.ts";
import { UnitFeed } from "../codecs/unit-feed.ts";
import type { Context } from "../engine/context.ts";
import { type Input, InputLog } from "../engine/input.ts";
import { Output } from "../engine/output.ts";
import { UsageError } from "../errors.ts";
import { KiB, MiB } from "../limits.ts";
import { hasFfi } from "../native/ffi.ts";
import { quote } from "../suggest.ts";
import { UdpDestination } from "../udp/destination.ts";
import { Pace } from "../udp/pace.ts";
import type { UdpSockets } from "../udp/socket.ts";
import { parseUdpSpec } from "../udp/spec.ts";
import { JUMBO_CONTAINER_SIZE } from "../wire/container-builder.ts";

export interface UdpOptions extends UnitOptions {
  /** The bytes of receive buffer that each UDP input asks the kernel for. The default is 32 MiB. */
  readonly receiveBuffer?: number;
  /** Listen on a port beside other programs that share it, as for broadcasts to 0.0.0.0. */
  readonly sharePort?: boolean;
}

const DEFAULT_RECEIVE_BUFFER = 32 * MiB;
/** The kernel doubles the figure, for its own overhead, into an `int`. */
const MAX_RECEIVE_BUFFER = 2 ** 30 - 1;
/** 65,535 less the IPv4 and UDP headers. */
const MAX_DATAGRAM_SIZE = 65_507;

async function loadSockets(): Promise<UdpSockets> {
  return (hasFfi ? await import("../native/udp.ts") : await import("../native/udp-dgram.ts"))
    .sockets;
}

/** Listens on each port of `ADDR/PORT[..PORT]`. */
export async function openInputs(
  spec: string,
  options: UdpOptions,
  { report }: Context,
): Promise<Input[]> {
  const { addresses, rate } = parseUdpSpec(spec);
  // nmsgtool takes a rate here, and its channel aliases may have one.
  if (rate > 0) report.debug(1, `UDP address ${quote(spec)}: a rate means nothing on an input`);
  const asked = Math.min(options.receiveBuffer ?? DEFAULT_RECEIVE_BUFFER, MAX_RECEIVE_BUFFER);
  const listenOptions = { receiveBuffer: asked, sharePort: options.sharePort ?? false };
  const sockets = await loadSockets();
  const inputs: Input[] = [];
  try {
    for (const address of addresses) {
      const log = new InputLog(address.name, "feed", report);
      const socket = await sockets.listen(address, listenOptions, log.counters);
      inputs.push(new UnitFeed(socket, log, false));
      report.debug(1, `${address.name}: ${describeBuffer(socket.capacity / 2, asked)}`);
    }
  } catch (error) {
    for (const input of inputs) await input.close();
    throw error;
  }
  return inputs;
}

function describeBuffer(granted: number, asked: number): string {
  const size = `the receive buffer is ${Math.round(granted / KiB)} KiB`;
  return granted >= asked ? size : `${size}; for more, raise net.core.rmem_max to ${asked}`;
}

/** Sends to each port of `ADDR/PORT[..PORT][,RATE[,FREQ]]`. */
export async function openOutputs(
  spec: string,
  options: UdpOptions,
  { report, pool }: Context,
): Promise<Output[]> {
  const { addresses, rate } = parseUdpSpec(spec);
  const { mtu: containerSize = JUMBO_CONTAINER_SIZE } = options;
  if (containerSize > MAX_DATAGRAM_SIZE) {
    throw new UsageError(
      `an MTU of ${containerSize} does not fit a UDP datagram; give at most ${MAX_DATAGRAM_SIZE}`,
    );
  }
  const sockets = await loadSockets();
  const pace = rate > 0 ? new Pace(rate) : undefined;
  return addresses.map((address) => {
    const { name } = address;
    const framing = { containerSize, sequenced: true, fragmented: true };
    const encoder = new UnitEncoder(framing, options, pool);
    const destination = new UdpDestination(name, sockets.openSender(address), pace, report);
    return new Output(name, encoder, destination);
  });
}
