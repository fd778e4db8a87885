// Numbers as people read them.

const UNITS_OF_TIME = [["d", 86_400], ["h", 3600], ["min", 60], ["s", 1]] as const;
const UNITS_OF_SIZE = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];

/** `1,234,567` */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** `0.25`, `12.5` or `1,234`: three digits, or the whole number. */
export function rounded(value: number): string {
  return value >= 100 ? grouped(Math.round(value)) : String(Number(value.toPrecision(3)));
}

/** `512 B` or `1.5 MiB` */
export function size(bytes: number): string {
  const power = Math.floor(Math.log2(bytes || 1) / 10);
  return `${rounded(bytes / 1024 ** power)} ${UNITS_OF_SIZE[power]}`;
}

/** `0.25 s` or `2 h 5 min`: at most two units. */
export function duration(seconds: number): string {
  if (seconds < 60) return `${rounded(seconds)} s`;
  const largest = UNITS_OF_TIME.findIndex(([, length]) => seconds >= length);
  const [[unit, length], [smallUnit, smallLength]] = UNITS_OF_TIME.slice(largest);
  const rest = Math.floor(seconds % length / smallLength);
  return `${grouped(Math.floor(seconds / length))} ${unit}${
    rest > 0 ? ` ${rest} ${smallUnit}` : ""
  }`;
}
