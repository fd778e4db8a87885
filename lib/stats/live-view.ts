const ERASE_BELOW = "\x1b[J";
const ERASE_REST_OF_LINE = "\x1b[K";
const WRAP_OFF = "\x1b[?7l";
const WRAP_ON = "\x1b[?7h";

/** Lines on a terminal that are replaced in place. */
export class LiveView {
  readonly #write: (text: string) => void;
  #shown = 0;

  constructor(write: (text: string) => void) {
    this.#write = write;
  }

  /** Shows what fits in `height` rows. A line that scrolled or wrapped could not be taken back. */
  show(lines: readonly string[], height: number): void {
    const fitting = lines.length < height
      ? lines
      : [...lines.slice(0, Math.max(height - 2, 0)), "(the rest is shown at the end)"];
    // Each line is written over the old one, because clearing them all first would flicker.
    const text = fitting.map((line) => `${line}${ERASE_REST_OF_LINE}\n`).join("");
    this.#write(`${this.#toTop()}${WRAP_OFF}${text}${WRAP_ON}${ERASE_BELOW}`);
    this.#shown = fitting.length;
  }

  /** Takes the lines off the screen. */
  clear(): void {
    if (this.#shown > 0) this.#write(this.#toTop() + ERASE_BELOW);
    this.#shown = 0;
  }

  #toTop(): string {
    return this.#shown === 0 ? "" : `\r\x1b[${this.#shown}A`;
  }
}
