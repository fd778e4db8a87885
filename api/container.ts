import { Sink } from "../lib/bytes/sink.ts";
import { UnitDecoder } from "../lib/codecs/unit-decoder.ts";
import { InputLog } from "../lib/engine/input.ts";
import { addMessage, type Message, messagesOf, type Writable } from "../lib/message/message.ts";
import { BatchBuilder } from "../lib/wire/batch-builder.ts";
import { ContainerBuilder, MAX_CONTAINER_SIZE } from "../lib/wire/container-builder.ts";
import { deflateUnit } from "../lib/wire/zlib.ts";
import { Environment, type InEnvironment } from "./environment.ts";
import { libraryReporter, type ReportOptions } from "./reporting.ts";

/** How a {@link Container} becomes bytes. */
export interface SerializeOptions {
  /** Compress it with zlib. */
  readonly compress?: boolean;
  /** Its place in the sender's stream, by which a receiver counts loss. */
  readonly sequence?: { readonly number: number; readonly id: bigint };
}

/**
 * One NMSG container, for a transport of your own. Inputs and outputs make theirs by themselves.
 *
 * @example
 * ```ts
 * import assert from "node:assert/strict";
 * import { Container, createMessage } from "nmsg";
 *
 * const container = new Container(512);
 * const message = createMessage("base:logline", { message: "x".repeat(300) });
 * assert.equal(container.add(message), "added");
 * assert.equal(container.add(message), "full");
 * const [copy] = Container.deserialize(container.serialize({ compress: true }));
 * assert.deepEqual(copy.payload, message.payload);
 * ```
 */
export class Container {
  readonly #container: ContainerBuilder;
  readonly #batch = new BatchBuilder();

  /** `size` is the limit in bytes, from 512 to 1 MiB. */
  constructor(size: number = MAX_CONTAINER_SIZE) {
    this.#container = new ContainerBuilder(size);
  }

  /** How many messages it holds. */
  get count(): number {
    return this.#container.count;
  }

  /**
   * Adds a message. `full`: it was not added, so serialize and add it again. `overfull`: it was
   * added, and alone is over the limit.
   */
  add(message: Writable): "added" | "full" | "overfull" {
    addMessage(this.#batch, message);
    if (this.#container.fill(this.#batch.take(), 0, 1) === 0) return "full";
    return this.#container.overfull ? "overfull" : "added";
  }

  /** The container as one unit, with its header and CRCs. This empties it. */
  serialize({ compress, sequence }: SerializeOptions = {}): Uint8Array {
    const half = (shift: bigint) => Number(BigInt.asIntN(32, sequence!.id >> shift));
    const place = sequence && { number: sequence.number, idLow: half(0n), idHigh: half(32n) };
    const unit = this.#container.seal(new Sink(), place).written();
    if (!compress) return unit;
    const compressed = new Sink();
    deflateUnit(compressed, unit);
    return compressed.written();
  }

  /** The messages of one whole unit. Damage is a `DataError`, unless `onDataError` takes it. */
  static deserialize(
    unit: Uint8Array,
    options: InEnvironment & Pick<ReportOptions, "onDataError"> = {},
  ): Message[] {
    const report = libraryReporter(options);
    const decoder = new UnitDecoder(new InputLog("container", "file", report));
    decoder.add(unit, 0, unit.length);
    decoder.finish();
    if (report.unhandled !== undefined) throw report.unhandled;
    return messagesOf(decoder.take(), Environment.of(options));
  }
}
