import type { OptionGroup } from "./option.ts";

// deno-fmt-ignore
export const KAFKA: OptionGroup = {
  title: "Kafka",
  options: [],
};
