// Parsers for the values of options.

/** A decimal or `0x` integer from `min` to `max`. */
export function integer(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^(\d+|0x[\da-f]+)$/i.test(text.trim()) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `${min} to ${max}`;
    throw new Error(`give a whole number, ${range}`);
  };
}

/** As in nmsgtool, 0 is the same as leaving the option out. */
export function countOrNone(text: string): number | undefined {
  return integer(0)(text) || undefined;
}

/** Timers take no more than 2^31 milliseconds. */
const MAX_SECONDS = 2_000_000;

export function seconds(text: string): number {
  if (/^(\d+\.?\d*|\.\d+)$/.test(text) && Number(text) <= MAX_SECONDS) return Number(text);
  throw new Error(`give a number of seconds, 0 to ${MAX_SECONDS}`);
}

/** Bytes, with an optional K, M or G for powers of 1024. */
export function size(text: string): number {
  const [, number, unit] = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(text) ?? [];
  const value = Math.floor(Number(number) * 1024 ** " kmgt".indexOf(unit?.toLowerCase() ?? " "));
  if (value >= 1) return value;
  throw new Error("give a size in bytes, such as 500000, 64K, 100M or 2G");
}

/** Turns `\n`, `\t` and `\\` into what they stand for. */
export function unescape(text: string): string {
  return text.replace(/\\([nt\\])/g, (_, code) => code === "n" ? "\n" : code === "t" ? "\t" : "\\");
}

/** A source id as C reads one, or as `cat` prints it: eight hex digits. */
export function sourceId(text: string): number {
  const isPrinted = /^[\da-f]{8}$/i.test(text) && /^0|[a-f]/i.test(text);
  const value = isPrinted ? parseInt(text, 16) : /^0[0-7]+$/.test(text) ? parseInt(text, 8) : text;
  return integer(1, 0xffffffff)(String(value));
}
