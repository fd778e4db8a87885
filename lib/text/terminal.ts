/** Every control character but the tab and a line's end, and the marks that reorder text. */
// deno-lint-ignore no-control-regex
const UNSAFE = /\r(?!\n)|[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Text that a terminal shows and does not obey. The escapes are JSON's, so JSON stays valid. */
export function escapeForTerminal(text: string): string {
  return text.replace(UNSAFE, (control) => {
    return `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });
}
