import { type InputCounters, LOSS_COUNTERS, type OutputCounters } from "../engine/counters.ts";
import type { Engine } from "../engine/engine.ts";

/** An input's counters at one moment. */
export interface InputStatistics extends Readonly<InputCounters> {
  /** The input's name, made unique if the run has two alike. */
  readonly name: string;
}

/** An output's counters at one moment. */
export interface OutputStatistics extends Readonly<OutputCounters> {
  /** The output's name, made unique if the run has two alike. */
  readonly name: string;
}

/** A run's counters at one moment. */
export interface Statistics {
  /** One entry for each input. */
  readonly inputs: readonly InputStatistics[];
  /** One entry for each output. */
  readonly outputs: readonly OutputStatistics[];
}

export function takeSnapshot({ inputs, outputs }: Pick<Engine, "inputs" | "outputs">): Statistics {
  const [nameInput, nameOutput] = [uniqueNames(), uniqueNames()];
  return {
    inputs: inputs.map(({ log }) => ({ ...log.counters, name: nameInput(log.name) })),
    outputs: outputs.map(({ name, counters }) => {
      return { ...counters, queued: counters.queued, name: nameOutput(name) };
    }),
  };
}

function uniqueNames(): (name: string) => string {
  const uses = new Map<string, number>();
  return (name) => {
    const use = (uses.get(name) ?? 0) + 1;
    uses.set(name, use);
    return use === 1 ? name : `${name} (${use})`;
  };
}

export function hasLoss(input: Readonly<InputCounters>): boolean {
  return LOSS_COUNTERS.some((counter) => input[counter] > 0);
}

export function total<K extends string>(all: readonly Record<K, number>[], key: K): number {
  return all.reduce((sum, each) => sum + each[key], 0);
}
