// The system's libpcap, which is used only to compile and run filter expressions.
import { IoError } from "../errors.ts";
import {
  addressOf,
  cString,
  getInt64,
  type Library,
  openLibrary,
  readCString,
  requireFfi,
  viewMemory,
} from "./ffi.ts";

/** Debian's name for it, and then everyone else's. */
const SONAMES = ["libpcap.so.0.8", "libpcap.so.1"];
const SIGNATURES = {
  pcap_lib_version: [[], "pointer"],
  pcap_open_dead: [["i32", "i32"], "pointer"],
  pcap_compile: [["pointer", "buffer", "buffer", "i32", "u32"], "i32"],
  pcap_geterr: [["pointer"], "pointer"],
  pcap_freecode: [["buffer"], "void"],
  pcap_close: [["pointer"], "void"],
  bpf_filter: [["buffer", "pointer", "u32", "u32"], "u32"],
} as const;

/** What a program's offsets count from, by libpcap's number for that link layer. */
const DATA_LINKS = { ethernet: 1, ip: 12 };
/** What a program returns for a match. To the kernel it is the most bytes to keep. */
const KEEP_ALL = 262_144;
export const BPF_INSTRUCTION_SIZE = 8;

let library: Library<typeof SIGNATURES> | undefined;

function findLibrary(): typeof library {
  for (const soname of SONAMES) {
    try {
      return library ??= openLibrary(soname, SIGNATURES);
    } catch (error) {
      if (!(error instanceof IoError)) throw error;
    }
  }
  return undefined;
}

/** The version of the system's libpcap, if it has one. */
export function libpcapVersion(): string | undefined {
  const found = findLibrary();
  return found && /\d\S*/.exec(readCString(found.pcap_lib_version()))?.[0];
}

/** A compiled filter expression. */
export class BpfProgram {
  /** The instructions, as the kernel takes them too. */
  readonly code: Uint8Array;
  #located: Uint8Array | undefined;
  #address = 0;

  private constructor(code: Uint8Array) {
    this.code = code;
  }

  /** Returns libpcap's complaint if the expression is wrong, or can match no packet. */
  static compile(expression: string, layer: keyof typeof DATA_LINKS): BpfProgram | string {
    const action = "compile a packet filter";
    requireFfi(action);
    const pcap = findLibrary();
    if (pcap === undefined) {
      throw new IoError(action, "libpcap is missing; install the package libpcap0.8 or libpcap");
    }
    const handle = pcap.pcap_open_dead(DATA_LINKS[layer], KEEP_ALL);
    if (handle === 0) throw new IoError(action, "libpcap is out of memory");
    try {
      // A `struct bpf_program`: a count of instructions, and a pointer to them.
      const program = new DataView(new ArrayBuffer(16));
      const failed = pcap.pcap_compile(handle, program, cString(expression), 1, 0) !== 0;
      if (failed) return readCString(pcap.pcap_geterr(handle));
      const size = program.getUint32(0, true) * BPF_INSTRUCTION_SIZE;
      const code = viewMemory(getInt64(program, 8), size).slice();
      pcap.pcap_freecode(program);
      return new BpfProgram(code);
    } finally {
      pcap.pcap_close(handle);
    }
  }

  /** Runs the program on `bytes[start..end)`. `wireSize` is what the expression's `len` means. */
  matches(bytes: Uint8Array, start: number, end: number, wireSize: number): boolean {
    if (this.#located !== bytes) this.#address = addressOf(this.#located = bytes);
    return library!.bpf_filter(this.code, this.#address + start, wireSize, end - start) !== 0;
  }
}
