import type { MessageModule } from "../lib/message/module.ts";

/** The message types that every registry starts with. */
export const BUILT_IN_TYPES: readonly MessageModule[] = [];
