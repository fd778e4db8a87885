import { CLOSE, find, OPEN, SPACE, toLowerCase } from "../bytes/ascii.ts";
import { readDigits } from "../bytes/numbers.ts";
import { Phrases } from "../bytes/phrases.ts";
import { type Sink, utf8 } from "../bytes/sink.ts";
import { DataError } from "../errors.ts";
import { didYouMean, quote } from "../suggest.ts";

interface Registry {
  /** What an error calls one of the codes. */
  readonly what: string;
  /** What stands before the number of a code that has no mnemonic. */
  readonly prefix: string;
  readonly max: number;
  readonly mnemonics: Readonly<Record<string, number>>;
  /** Mnemonics that are read but not written, because nmsgtool does not write them. */
  readonly aliases?: Readonly<Record<string, number>>;
}

/** What presentation text has in place of the mnemonic of a code that has none. */
export const UNKNOWN = "<UNKNOWN>";

/** A registry of numbers and their mnemonics. */
export class Codes {
  readonly #registry: Registry;
  readonly #names = new Map<number, string>();
  readonly #phrases = new Phrases((code) => this.text(code));
  /** Mnemonics by their hash, so that text is looked up without making a string of it. */
  #byHash: Map<number, { name: Uint8Array; code: number }> | undefined;

  constructor(registry: Registry) {
    this.#registry = registry;
    for (const name in registry.mnemonics) this.#names.set(registry.mnemonics[name], name);
  }

  /** The code's mnemonic, if it has one. */
  name(code: number): string | undefined {
    return this.#names.get(code);
  }

  /** The mnemonic, or else the generic form, such as `TYPE65280`. */
  text(code: number): string {
    return this.name(code) ?? `${this.#registry.prefix}${code}`;
  }

  /** Writes {@link text}. */
  write(out: Sink, code: number): void {
    this.#phrases.write(out, code);
  }

  /** Reads `MX`, `15`, `TYPE15`, `MX (15)` or `<UNKNOWN> (65280)`, in any letter case. */
  parse(text: Uint8Array, start: number, end: number): number {
    const code = this.#lookUp(text, start, end);
    if (code >= 0) return code;
    // "MX (15)" is what we print, so it too is read without making a string.
    const open = find(text, start, end, OPEN);
    if (open > start && text[open - 1] === SPACE && text[end - 1] === CLOSE) {
      const named = this.#lookUp(text, start, open - 1);
      if (named >= 0 && named === readDigits(text, open + 1, end - 1)) return named;
    }
    return this.#parseOtherForms(utf8(text, start, end).trim());
  }

  /** The code for a mnemonic or a number, or -1. */
  #lookUp(text: Uint8Array, start: number, end: number): number {
    const entry = (this.#byHash ??= this.#index()).get(hash(text, start, end));
    if (entry?.name.length === end - start) {
      let same = 0;
      while (start + same < end && toLowerCase(text[start + same]) === entry.name[same]) same++;
      if (start + same === end) return entry.code;
    }
    const number = readDigits(text, start, end);
    return number <= this.#registry.max ? number : -1;
  }

  #index(): Map<number, { name: Uint8Array; code: number }> {
    return new Map(
      this.#spellings().map(([spelling, code]) => {
        const name = Uint8Array.from(spelling, (letter) => toLowerCase(letter.charCodeAt(0)));
        return [hash(name, 0, name.length), { name, code }];
      }),
    );
  }

  #spellings(): [string, number][] {
    return Object.entries({ ...this.#registry.mnemonics, ...this.#registry.aliases });
  }

  #parseOtherForms(text: string): number {
    const both = /^([^\s(]+)\s*\(\s*(\d+)\s*\)$/.exec(text);
    if (both === null) return this.#parseWord(text);
    const code = this.#parseWord(both[2]);
    const named = both[1].toUpperCase() === UNKNOWN ? code : this.#parseWord(both[1]);
    if (named === code) return code;
    throw new DataError(`${quote(text)} contradicts itself: ${this.text(named)} is ${named}`);
  }

  #parseWord(word: string): number {
    const { what, prefix, max } = this.#registry;
    const lower = word.toLowerCase();
    const digits = lower.startsWith(prefix.toLowerCase()) ? lower.slice(prefix.length) : lower;
    if (/^-?\d+$/.test(digits)) {
      if (digits[0] !== "-" && Number(digits) <= max) return Number(digits);
      throw new DataError(`${quote(word)} is out of range for ${what} (0 to ${max})`);
    }
    const spellings = this.#spellings();
    const known = spellings.find(([name]) => name.toLowerCase() === lower);
    if (known !== undefined) return known[1];
    const wayOut = word === "" || word.toUpperCase() === UNKNOWN
      ? "; write its mnemonic or its number"
      : didYouMean(word, this.#names.values());
    throw new DataError(`${quote(word)} is not ${what}${wayOut}`);
  }
}

function hash(text: Uint8Array, start: number, end: number): number {
  let value = 0;
  while (start < end) value = Math.imul(value, 131) + toLowerCase(text[start++]) | 0;
  return value;
}

// deno-fmt-ignore
export const TYPE = {
  A: 1, NS: 2, MD: 3, MF: 4, CNAME: 5, SOA: 6, MB: 7, MG: 8, MR: 9, NULL: 10, WKS: 11, PTR: 12,
  HINFO: 13, MINFO: 14, MX: 15, TXT: 16, RP: 17, AFSDB: 18, X25: 19, ISDN: 20, RT: 21, NSAP: 22,
  "NSAP-PTR": 23, SIG: 24, KEY: 25, PX: 26, GPOS: 27, AAAA: 28, LOC: 29, NXT: 30, EID: 31,
  NIMLOC: 32, SRV: 33, ATMA: 34, NAPTR: 35, KX: 36, CERT: 37, A6: 38, DNAME: 39, SINK: 40, OPT: 41,
  APL: 42, DS: 43, SSHFP: 44, IPSECKEY: 45, RRSIG: 46, NSEC: 47, DNSKEY: 48, DHCID: 49, NSEC3: 50,
  NSEC3PARAM: 51, TLSA: 52, HIP: 55, NINFO: 56, RKEY: 57, TALINK: 58, CDS: 59, CDNSKEY: 60,
  OPENPGPKEY: 61, CSYNC: 62, SVCB: 64, HTTPS: 65, SPF: 99, UINFO: 100, UID: 101, GID: 102,
  UNSPEC: 103, NID: 104, L32: 105, L64: 106, LP: 107, EUI48: 108, EUI64: 109, TKEY: 249, TSIG: 250,
  IXFR: 251, AXFR: 252, MAILB: 253, MAILA: 254, ANY: 255, URI: 256, CAA: 257, TA: 32768, DLV: 32769,
} as const;

export const CLASS_IN = 1;

export const RR_TYPES: Codes = new Codes({
  what: "an RR type",
  prefix: "TYPE",
  max: 0xffff,
  mnemonics: TYPE,
  aliases: { SMIMEA: 53, ZONEMD: 63, NXNAME: 128, AMTRELAY: 260, RESINFO: 261 },
});

export const RR_CLASSES: Codes = new Codes({
  what: "an RR class",
  prefix: "CLASS",
  max: 0xffff,
  mnemonics: { IN: CLASS_IN, CH: 3, HS: 4, NONE: 254, ANY: 255 },
  aliases: { CHAOS: 3, HESIOD: 4 },
});

export const RCODES: Codes = new Codes({
  what: "an rcode",
  prefix: "",
  max: 0xffff,
  // deno-fmt-ignore
  mnemonics: {
    NOERROR: 0, FORMERR: 1, SERVFAIL: 2, NXDOMAIN: 3, NOTIMP: 4, REFUSED: 5, YXDOMAIN: 6,
    YXRRSET: 7, NXRRSET: 8, NOTAUTH: 9, NOTZONE: 10, BADVERS: 16, BADKEY: 17, BADTIME: 18,
    BADMODE: 19, BADNAME: 20, BADALG: 21, BADTRUNC: 22, BADCOOKIE: 23,
  },
});

export const OPCODES: Codes = new Codes({
  what: "an opcode",
  prefix: "",
  max: 15,
  mnemonics: { QUERY: 0, IQUERY: 1, STATUS: 2, NOTIFY: 4, UPDATE: 5 },
});
