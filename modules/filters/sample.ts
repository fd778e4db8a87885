import type { FilterModule } from "../../lib/select/filter-chain.ts";

type Sampling = { readonly every: number } | { readonly chance: number };

/** Lets one message in `count=N`, or each with the chance `random=P`, go on down the chain. */
export const sample: FilterModule<Sampling, { seen: number }> = {
  setUp(param) {
    const [, method, text] = /^(count|random)=(.+)$/.exec(param?.toLowerCase() ?? "") ?? [];
    const value = Number(text);
    if (method === "count" && Number.isInteger(value) && value >= 1) return { every: value };
    if (method === "random" && value >= 0 && value <= 1) return { chance: value };
    throw new Error("give count=N, with N from 1, or random=P, with P from 0 to 1");
  },

  setUpThread: () => ({ seen: 0 }),

  filter(_message, sampling, thread) {
    const isChosen = "every" in sampling
      ? ++thread.seen % sampling.every === 0
      : Math.random() < sampling.chance;
    return isChosen ? "declined" : "drop";
  },
};
