import net from "node:net";
import { ByteReader } from "../bytes/byte-reader.ts";
import type { Reporter } from "../engine/context.ts";
import { type Input, InputLog } from "../engine/input.ts";
import { Bell } from "../engine/waiting.ts";
import { asDataError, DataError, describe, errorCode } from "../errors.ts";
import { KiB, MiB } from "../limits.ts";
import type { Batch } from "../wire/batch.ts";
import { BatchBuilder } from "../wire/batch-builder.ts";
import {
  ACCEPT,
  controlFrame,
  FINISH,
  type FrameHandler,
  FrameStreamReader,
  READY,
  START,
} from "./frame-streams.ts";
import { addFrame } from "./payloads.ts";

const MAX_CONNECTIONS = 1024;
const HANDSHAKE_MS = 10_000;
/** So that a sender whose host has vanished does not keep its place for ever. */
const KEEP_ALIVE_MS = 60_000;
/** Senders are not read while this much waits for the outputs. */
const MAX_WAITING = MiB;
/** No query and response need more than this. Larger frames share one allowance. */
const USUAL_FRAME_SIZE = 160 * KiB;
const LARGE_FRAME_MEMORY = 64 * MiB;
/** A stop reads on until the senders have been quiet for the first, or for the second in all. */
const QUIET_MS = 50;
const LAST_READS_MS = 1000;

/** Takes dnstap from any number of senders. One that misbehaves loses only its own connection. */
export class DnstapListener implements Input {
  readonly log: InputLog;
  readonly canWait = true;
  readonly server: net.Server = net.createServer((socket) => this.#serve(socket));
  readonly #report: Reporter;
  /** Each connection, and the size of its largest frame if that was unusually large. */
  readonly #sockets = new Map<net.Socket, number>();
  /** One is filled while the other's batch is on loan. */
  #filling = new BatchBuilder();
  #lent = new BatchBuilder();
  readonly #arrived = new Bell();
  readonly #taken = new Bell();
  /** What ends the run: a fault of ours, or bad data in a strict run. */
  #failure: unknown;

  constructor(name: string, report: Reporter) {
    this.log = new InputLog(name, "feed", report);
    this.#report = report;
    this.server.once("listening", () => {
      this.server.on("error", (error) => report.warn(`${name}: ${describe(error)}`));
    });
  }

  async *read(stop: AbortSignal): AsyncIterable<Batch> {
    while (!stop.aborted && this.#failure === undefined) {
      if (this.#filling.count > 0) yield this.#take();
      else await this.#arrived.wait(stop);
    }
    const deadline = performance.now() + LAST_READS_MS;
    while (performance.now() < deadline) {
      if (this.#filling.count === 0) await this.#arrived.wait(undefined, QUIET_MS);
      if (this.#filling.count === 0) break;
      yield this.#take();
    }
    this.close();
    if (this.#filling.count > 0) yield this.#take();
    if (this.#failure !== undefined) throw this.#failure;
  }

  close(): void {
    if (this.server.listening) this.server.close();
    for (const socket of this.#sockets.keys()) socket.destroy();
    this.#sockets.clear();
    this.#taken.ring();
  }

  #take(): Batch {
    [this.#filling, this.#lent] = [this.#lent, this.#filling];
    this.#taken.ring();
    return this.#lent.take({ input: this.log.name });
  }

  #serve(socket: net.Socket): void {
    const peer = socket.remotePort ? `${socket.remoteAddress}/${socket.remotePort}` : "a sender";
    // The reading loop hears of errors too.
    socket.on("error", () => {});
    if (socket.remotePort) socket.setKeepAlive(true, KEEP_ALIVE_MS);
    this.#sockets.set(socket, 0);
    this.#converse(socket, peer).catch((error) => {
      if (this.#sockets.has(socket)) this.#explainHangUp(error, peer);
    }).catch((failure) => {
      this.#failure ??= failure;
      this.#arrived.ring();
    }).finally(() => {
      this.#sockets.delete(socket);
      socket.destroy();
    });
  }

  #explainHangUp(error: unknown, peer: string): void {
    if (errorCode(error) !== undefined) {
      return this.#report.warn(`${this.log.name}: ${peer}: ${describe(error)}`);
    }
    if (!(error instanceof DataError) || error.input !== undefined) throw error;
    this.log.reject("badUnits", `closed the connection of ${peer}: ${error.reason}`);
  }

  async #converse(socket: net.Socket, peer: string): Promise<void> {
    if (this.#sockets.size > MAX_CONNECTIONS) {
      throw new DataError(`there are ${MAX_CONNECTIONS} senders already`);
    }
    const late = () => socket.destroy(new DataError(`no START came in ${HANDSHAKE_MS / 1000} s`));
    const handshake = setTimeout(late, HANDSHAKE_MS);
    const reader = ByteReader.from(socket);
    const stream = new FrameStreamReader(reader, this.#handler(socket, peer, handshake));
    try {
      for (let wanted = stream.takeFrames(); await reader.fill(wanted);) {
        if (!this.#sockets.has(socket)) return;
        const { offset } = reader;
        wanted = stream.takeFrames();
        this.log.counters.bytes += reader.offset - offset;
        this.#makeRoom(socket, wanted);
        if (this.#filling.count > 0) this.#arrived.ring();
        while (this.#filling.sink.length > MAX_WAITING && this.#sockets.has(socket)) {
          await this.#taken.wait();
        }
      }
    } finally {
      clearTimeout(handshake);
      if (this.#filling.count > 0) this.#arrived.ring();
    }
    if (stream.isInFrame) throw new DataError("it hung up in the middle of a frame");
  }

  #handler(socket: net.Socket, peer: string, handshake: NodeJS.Timeout): FrameHandler {
    // A sender that starts with START is writing one way, and would never read an answer.
    let isTwoWay = false;
    return {
      data: (bytes, start, end) => {
        try {
          addFrame(this.#filling, bytes, start, end);
        } catch (error) {
          this.log.reject("badRecords", `${peer}: ${asDataError(error).reason}`);
        }
      },
      control(type) {
        if (type === START) return clearTimeout(handshake);
        if (type === READY && isTwoWay) throw new DataError("it sent READY twice");
        isTwoWay ||= type === READY;
        if (type === READY) socket.write(controlFrame(ACCEPT));
        else if (isTwoWay && socket.writable) socket.end(controlFrame(FINISH));
      },
      oversize(error) {
        throw error;
      },
    };
  }

  /** A reader keeps the room that its largest frame took, so that is charged until it hangs up. */
  #makeRoom(socket: net.Socket, size: number): void {
    const held = this.#sockets.get(socket);
    if (held === undefined || size <= Math.max(held, USUAL_FRAME_SIZE)) return;
    let charged = size - held;
    for (const each of this.#sockets.values()) charged += each;
    if (charged > LARGE_FRAME_MEMORY) throw new DataError(`there is no room for its ${size} bytes`);
    this.#sockets.set(socket, size);
  }
}
