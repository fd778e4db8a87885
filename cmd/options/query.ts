import type { OptionGroup } from "./option.ts";

// deno-fmt-ignore
export const QUERY: OptionGroup = {
  title: "Watches, conditions and columns",
  options: [],
};
