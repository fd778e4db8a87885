import type { Emit, Encoder, Piece } from "../engine/output.ts";
import type { Pool } from "../engine/pool.ts";
import { Spares } from "../engine/spares.ts";
import type { Done, Task } from "../engine/task.ts";
import type { Batch } from "../wire/batch.ts";
import { ContainerBuilder } from "../wire/container-builder.ts";
import type { Sequence } from "../wire/container-reader.ts";
import { splitUnit } from "../wire/fragments.ts";
import { deflateUnit } from "../wire/zlib.ts";

/** The options of every NMSG output. */
export interface UnitOptions {
  /** Compress each container with zlib. */
  readonly compress?: boolean;
  /** Give each payload a container of its own, at once. */
  readonly unbuffered?: boolean;
  /** The size of a container on a socket, in bytes. The default is 8192. */
  readonly mtu?: number;
}

/** What a transport needs of its units. */
export interface Framing {
  readonly containerSize: number;
  /** Whether containers carry sequence numbers. */
  readonly sequenced: boolean;
  /** Whether a container over the size is cut into fragments. */
  readonly fragmented: boolean;
}

export const deflateTask: Task<{ unit: Uint8Array }, void> = {
  name: "deflate",
  run: ({ unit }, out) => deflateUnit(out, unit),
};

/** Packs payloads into NMSG units. Each piece is one container, whole or in fragments. */
export class UnitEncoder implements Encoder {
  heldSince: number | undefined;
  readonly #options: UnitOptions;
  readonly #framing: Framing;
  readonly #pool: Pool;
  readonly #builder: ContainerBuilder;
  readonly #spares = new Spares();
  readonly #sequence: Sequence | undefined;
  /** Counted from a random number on sockets, and from 0 in files, which must be reproducible. */
  #fragmentId = 0;

  constructor(framing: Framing, options: UnitOptions, pool: Pool) {
    this.#options = options;
    this.#framing = framing;
    this.#pool = pool;
    this.#builder = new ContainerBuilder(framing.containerSize);
    if (framing.sequenced) {
      const [idLow, idHigh, fragmentId] = crypto.getRandomValues(new Int32Array(3));
      this.#sequence = { number: 0, idLow, idHigh };
      this.#fragmentId = fragmentId;
    }
  }

  encode(batch: Batch, emit: Emit): void {
    const { unbuffered } = this.#options;
    for (let next = 0; next < batch.count;) {
      next = this.#builder.fill(batch, next, unbuffered ? next + 1 : batch.count);
      if (next < batch.count || unbuffered || this.#builder.overfull) this.flush(emit);
    }
    if (this.#builder.count > 0) this.heldSince ??= performance.now();
  }

  flush(emit: Emit): void {
    const payloads = this.#builder.count;
    if (payloads === 0) return;
    const sink = this.#builder.seal(this.#spares.take(), this.#sequence);
    const unit = sink.written();
    const id = this.#fragmentId = this.#fragmentId + 1 | 0;
    if (this.#sequence) this.#sequence.number = this.#sequence.number + 1 >>> 0;
    this.heldSince = undefined;

    const { fragmented, containerSize } = this.#framing;
    const toPiece = ({ bytes, release }: Omit<Done<void>, "result">): Piece => {
      const parts = fragmented ? splitUnit(bytes, containerSize, id) : [bytes];
      return { parts, payloads, release };
    };
    if (!this.#options.compress) {
      return emit(toPiece({ bytes: unit, release: () => this.#spares.give(sink) }), unit.length);
    }
    const job = this.#pool.run(deflateTask, { unit }, unit.length);
    this.#spares.give(sink);
    emit(job instanceof Promise ? job.then(toPiece) : toPiece(job), unit.length);
  }
}
