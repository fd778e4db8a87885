import type { OptionGroup } from "./option.ts";

// deno-fmt-ignore
export const CAPTURE: OptionGroup = {
  title: "Packet capture",
  options: [],
};
