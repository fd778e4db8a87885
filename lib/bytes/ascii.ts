// The ASCII characters and classes that our text formats give a meaning to.

export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;
export const QUOTE = 0x22;
export const HASH = 0x23;
export const OPEN = 0x28;
export const CLOSE = 0x29;
export const COMMA = 0x2c;
export const DASH = 0x2d;
export const DOT = 0x2e;
export const SLASH = 0x2f;
export const ZERO = 0x30;
export const COLON = 0x3a;
export const SEMICOLON = 0x3b;
export const LESS_THAN = 0x3c;
export const EQUALS = 0x3d;
export const OPEN_BRACKET = 0x5b;
export const BACKSLASH = 0x5c;
export const CLOSE_BRACKET = 0x5d;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;

/** A space, a tab or a line's end. */
export function isSpace(code: number): boolean {
  return code === SPACE || code >= TAB && code <= CR;
}

export function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}

export function isPrintable(code: number): boolean {
  return code >= SPACE && code <= 0x7e;
}

/** DNS ignores the case of ASCII letters, and of nothing else. */
export function toLowerCase(code: number): number {
  return code >= 0x41 && code <= 0x5a ? code | 0x20 : code;
}

/** The offset of the first character that is not white space, or `end`. */
export function skipSpaces(text: Uint8Array, at: number, end: number): number {
  while (at < end && isSpace(text[at])) at++;
  return at;
}

/** The offset of the first `code`, or `end`. */
export function find(text: Uint8Array, at: number, end: number, code: number): number {
  while (at < end && text[at] !== code) at++;
  return at;
}
