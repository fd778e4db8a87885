export const VERSION = "0.1.0";

export function describeVersion(): Promise<string> {
  return Promise.resolve(`nmsg ${VERSION}\n`);
}
