import { now } from "../bytes/time.ts";
import type { Context } from "../engine/context.ts";
import { type Input, InputLog } from "../engine/input.ts";
import { nextTurn } from "../engine/waiting.ts";
import { UsageError } from "../errors.ts";
import { PacketSocket } from "../native/af-packet.ts";
import { BLOCK_TIMEOUT_MS, PacketRing } from "../native/packet-ring.ts";
import { waitFor } from "../native/ready.ts";
import { MAX_SNAP_LENGTH } from "../packet/frame.ts";
import type { CaptureOptions } from "../packet/options.ts";
import { Sniffer } from "../packet/sniffer.ts";
import { quote } from "../suggest.ts";
import type { Batch } from "../wire/batch.ts";

/** How often a quiet interface's queries are checked for their timeout. */
const IDLE_PERIOD_MS = 1000;
/** How long a stop waits for the kernel to hand over the block that it was filling. */
const LAST_BLOCK_MS = 10 * BLOCK_TIMEOUT_MS;

/** Opens `name[+][,snaplen]`. Packets are captured from now on. */
export async function openInputs(
  spec: string,
  options: CaptureOptions,
  context: Context,
): Promise<Input[]> {
  const [, name, plus, snap = "0"] = /^([^,+]+)(\+?)(?:,(\d+|0x[\da-f]+))?$/i.exec(spec) ?? [];
  if (name === undefined) {
    throw new UsageError(
      `an interface is NAME[+][,SNAPLEN], such as eth0+,1522, not ${quote(spec)}`,
    );
  }
  const log = new InputLog(`iface:${name}`, "feed", context.report);
  const sniffer = await Sniffer.open(log, options, context);
  const program = sniffer.filter?.kernelProgram();
  const socket = new PacketSocket(name, { isPromiscuous: plus !== "", program });
  const ring = new PacketRing(socket.ring, Math.min(Number(snap) || Infinity, MAX_SNAP_LENGTH));

  function* readBlock(): Iterable<Batch> {
    yield* sniffer.read(ring);
    ring.closeBlock();
    log.counters.bytes = ring.bytesRead;
    log.counters.kernelDrops += socket.takeDrops();
  }

  async function* readUntil(stop: AbortSignal): AsyncIterable<Batch> {
    while (!stop.aborted) {
      if (ring.openBlock()) {
        yield* readBlock();
        // A flood that gives no record must not keep timers and signals waiting.
        await nextTurn();
        continue;
      }
      yield* sniffer.idle(now());
      const wentDown = socket.wentDown();
      socket.checkInterface();
      if (wentDown) context.report.warn(`${name} is down; the capture goes on when it is up`);
      await waitFor(socket.fd, "read", stop, IDLE_PERIOD_MS);
    }
  }

  /** Reads what was captured before the stop. */
  async function* readRest(): AsyncIterable<Batch> {
    socket.stopCapturing();
    const deadline = performance.now() + LAST_BLOCK_MS;
    while (ring.hasFrames) {
      if (ring.openBlock()) yield* readBlock();
      else if (performance.now() > deadline) break;
      else await waitFor(socket.fd, "read", undefined, BLOCK_TIMEOUT_MS);
    }
    log.counters.kernelDrops += socket.takeDrops();
  }

  return [{
    log,
    canWait: false,
    async *read(stop) {
      try {
        yield* readUntil(stop);
        yield* readRest();
      } catch (error) {
        yield* sniffer.end();
        throw error;
      }
      yield* sniffer.end();
      sniffer.explainIfEmpty();
    },
    close: () => socket.close(),
  }];
}
