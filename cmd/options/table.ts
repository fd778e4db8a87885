import { AXA_CLIENT } from "./axa.ts";
import { CAPTURE } from "./capture.ts";
import { ENCODING, INPUTS, OUTPUTS } from "./endpoints.ts";
import { ENVELOPE, LIMITS } from "./envelope.ts";
import { KAFKA } from "./kafka.ts";
import { NETWORK } from "./network.ts";
import { CHECKING, FILTERS, MODULES, MONITORING, PROCESS, ROTATION } from "./operations.ts";
import type { OptionGroup } from "./option.ts";
import { QUERY } from "./query.ts";

/** Every option of a command that moves payloads. */
export const ALL_OPTIONS: readonly OptionGroup[] = [
  INPUTS,
  OUTPUTS,
  ENCODING,
  ENVELOPE,
  QUERY,
  FILTERS,
  LIMITS,
  ROTATION,
  CHECKING,
  MODULES,
  CAPTURE,
  NETWORK,
  KAFKA,
  AXA_CLIENT,
  MONITORING,
  PROCESS,
];

/** The options of a command that has an output of its own. */
export const READING_OPTIONS: readonly OptionGroup[] = ALL_OPTIONS.filter((group) => {
  return ![OUTPUTS, ENCODING, ROTATION].includes(group);
});
