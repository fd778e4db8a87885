export const MAX_CHANNEL = 4095;
/** Stands for every channel in a request to turn channels on or off. */
export const ALL_CHANNELS = 0xffff;

export function isChannel(number: number): boolean {
  return Number.isInteger(number) && number >= 0 && number <= MAX_CHANNEL;
}

/** Reads `204` or `ch204`. */
export function parseChannel(text: string): number | undefined {
  const channel = Number(/^(?:ch)?(\d+)$/i.exec(text)?.[1]);
  return isChannel(channel) ? channel : undefined;
}

/** Reads channels, or `all`, with commas between them. */
export function parseChannels(text: string): number[] | undefined {
  const channels = text.trim().split(/[\s,]+/).map((word) => {
    return word.toLowerCase() === "all" ? ALL_CHANNELS : parseChannel(word);
  });
  return channels.every((channel) => channel !== undefined) ? channels : undefined;
}
