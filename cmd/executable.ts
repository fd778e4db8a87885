// The entry point of the built executable. It starts with a compiler that is slow to step in, as
// code that runs once is not worth compiling, and gives it its usual thresholds soon after.
import "./main.ts";

declare const Bun: { unsafe: { setJITPolicy(scale: number): void } };

const START_UP_MS = 20;

setTimeout(() => Bun.unsafe.setJITPolicy(1), START_UP_MS).unref();
