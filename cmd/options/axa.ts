import type { OptionGroup } from "./option.ts";

// deno-fmt-ignore
export const AXA_CLIENT: OptionGroup = {
  title: "AXA client",
  options: [],
};
