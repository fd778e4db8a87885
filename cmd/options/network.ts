import type { OptionGroup } from "./option.ts";

// deno-fmt-ignore
export const NETWORK: OptionGroup = {
  title: "UDP and ZeroMQ",
  options: [],
};
