/**
 * The file in npm's `zeromq` that holds libzmq. Of its builds with CURVE, this is the one that
 * needs the oldest system: glibc 2.25 and the libstdc++ of GCC 6.
 */
export function libzmqFile(arch: string): string {
  return `build/linux/${arch}/node/glibc-127-Release/addon.node`;
}
