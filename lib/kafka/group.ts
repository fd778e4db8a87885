import { Bell } from "../engine/waiting.ts";
import type { KafkaConsumer } from "../native/kafka/consumer.ts";
import { ERROR, errorText } from "../native/librdkafka.ts";
import type { Link } from "./link.ts";
import type { Position, Positions } from "./positions.ts";
import { ask, type Survey } from "./survey.ts";

const COMMIT_TIMEOUT_MS = 2000;
/** How long the others are kept waiting for the commit of partitions that this member gives up. */
const HANDOVER_MS = 3000;

type Marks = readonly (readonly [Position, offset: number])[];

/** This input as a member of a consumer group: its share of the partitions, and its commits. */
export class Group {
  readonly #link: Link;
  readonly #consumer: KafkaConsumer;
  readonly #positions: Positions;
  /** The offset that the brokers have confirmed for each position, and the last they were sent. */
  readonly #committed = new WeakMap<Position, number>();
  readonly #offered = new WeakMap<Position, number>();
  readonly #afterCommit = new Bell();
  #isRebalancing = true;
  #othersBacklog = Infinity;

  constructor(link: Link, consumer: KafkaConsumer, positions: Positions) {
    this.#link = link;
    this.#consumer = consumer;
    this.#positions = positions;
  }

  get needsCommit(): boolean {
    return this.#marks(this.#committed).length > 0;
  }

  /** Marks what is settled now. The result commits that, in the partitions that are still ours. */
  checkpoint(): () => Promise<void> {
    const marks = this.#marks(this.#committed);
    return () => this.#commit(marks);
  }

  /** Starts to read partitions where the group left off. */
  async gain(partitions: readonly number[], survey: Survey, stop: AbortSignal): Promise<void> {
    const committed = await this.#findCommitted(partitions, stop);
    if (committed === undefined) return;
    this.#link.answered();
    // A partition that the survey lacks is newer than this run, so all of it is wanted.
    const starts = new Map([...committed].map(([partition, offset]) => {
      return [partition, offset >= 0 ? offset : survey.starts.get(partition) ?? 0];
    }));
    this.#positions.add(starts, survey.ends);
    const firstCommit: [Position, number][] = [];
    for (const [partition, offset] of committed) {
      const position = this.#positions.get(partition)!;
      if (offset >= 0) this.#committed.set(position, offset);
      else firstCommit.push([position, position.next]);
    }
    // Otherwise the successor of a worker that dies early would start at a later "newest".
    await this.#commit(firstCommit);
    this.#consumer.accept(starts);
    this.#isRebalancing = false;
    this.#link.debug(2, `assigned partitions: ${partitions.join(", ") || "none"}`);
  }

  /** Gives partitions up, once the checkpoint that is due has spared their next reader repeats. */
  async lose(partitions: readonly number[], stop: AbortSignal): Promise<void> {
    const deadline = performance.now() + HANDOVER_MS;
    while (this.needsCommit && this.#marks(this.#offered).length > 0) {
      const left = deadline - performance.now();
      if (left <= 0) break;
      await this.#afterCommit.wait(stop, left);
      // The last checkpoint is about to come, and needs the partitions.
      if (stop.aborted) return;
    }
    this.#positions.remove(partitions);
    this.#consumer.accept();
    this.#isRebalancing = true;
    this.#link.debug(2, `revoked partitions: ${partitions.join(", ") || "none"}`);
  }

  /** Whether the partitions that this member does not have are committed up to their ends. */
  async othersAreDone({ starts, ends }: Survey, stop: AbortSignal): Promise<boolean> {
    // The broker would answer only after the rebalance.
    if (this.#isRebalancing) return false;
    const others = [...ends.keys()].filter((id) => this.#positions.get(id) === undefined);
    const committed = await this.#findCommitted(others, stop);
    if (committed === undefined) return false;
    let backlog = 0;
    for (const [partition, offset] of committed) {
      backlog += Math.max(ends.get(partition)! - (offset < 0 ? starts.get(partition)! : offset), 0);
    }
    if (backlog < this.#othersBacklog) this.#link.answered();
    this.#othersBacklog = backlog;
    return backlog === 0;
  }

  #findCommitted(partitions: readonly number[], stop: AbortSignal) {
    const consumer = this.#consumer;
    return ask(this.#link, consumer, stop, (ms) => consumer.findCommitted(partitions, ms));
  }

  /** The settled offsets that `known` does not have yet. */
  #marks(known: WeakMap<Position, number>): Marks {
    return this.#positions.all.filter((position) => position.settled !== known.get(position))
      .map((position) => [position, position.settled]);
  }

  /** A commit that fails loses nothing: a later one makes up for it, or records are read again. */
  async #commit(marks: Marks): Promise<void> {
    const ours = marks.filter(([position]) => this.#positions.get(position.partition) === position);
    if (ours.length === 0) return;
    const offsets = new Map(ours.map(([{ partition }, offset]) => [partition, offset]));
    const code = await this.#consumer.commit(offsets, COMMIT_TIMEOUT_MS);
    for (const [position, offset] of ours) {
      this.#offered.set(position, offset);
      if (code === 0) this.#committed.set(position, offset);
    }
    this.#afterCommit.ring();
    if (code === 0) {
      const list = [...offsets].map(([partition, offset]) => `${partition}:${offset}`);
      this.#link.debug(3, `committed ${list.join(" ")}`);
    } else if (code !== ERROR.rebalanceInProgress) {
      this.#link.warn(`offsets were not committed, so records may come again: ${errorText(code)}`);
    }
  }
}
