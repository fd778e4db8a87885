/** Where the executable keeps modules by their paths from the root, and assets by their names. */
const EMBEDDED_ROOT = "file:///$bunfs/root/";

/** The URL of a file inside the executable, or `undefined` if this is not the executable. */
export function embeddedFile(path: string): URL | undefined {
  return import.meta.url.startsWith(EMBEDDED_ROOT) ? new URL(path, EMBEDDED_ROOT) : undefined;
}
