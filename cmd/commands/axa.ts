import type { CommandSpec } from "../command.ts";

export interface AxaServeSettings {}

export const AXA_COMMANDS: readonly CommandSpec[] = [];
