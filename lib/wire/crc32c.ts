const POLYNOMIAL = 0x82f63b78;
const SLICES = 16;

/** Slice `n`, at `n * 256`, has the effect of a byte that `n` more bytes follow. */
const TABLE = new Int32Array(SLICES * 256);
for (let byte = 0; byte < 256; byte++) {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >>> 1 ^ POLYNOMIAL : crc >>> 1;
  TABLE[byte] = crc;
}
for (let i = 256; i < TABLE.length; i++) {
  TABLE[i] = TABLE[i - 256] >>> 8 ^ TABLE[TABLE[i - 256] & 0xff];
}

/** The effect of four bytes that `following` more bytes come after. */
function fold(word: number, following: number): number {
  const slice = following << 8;
  return TABLE[slice + 768 + (word & 0xff)] ^ TABLE[slice + 512 + (word >>> 8 & 0xff)] ^
    TABLE[slice + 256 + (word >>> 16 & 0xff)] ^ TABLE[slice + (word >>> 24)];
}

/** CRC-32C with its bytes swapped, as NMSG stores it. The result is a signed 32-bit number. */
export function wireCrc(view: DataView, start: number, end: number): number {
  let crc = -1;
  for (; start + 16 <= end; start += 16) {
    // The part that waits for the last round comes last, so that the rest can run ahead.
    crc = fold(view.getInt32(start + 12, true), 0) ^ fold(view.getInt32(start + 8, true), 4) ^
      fold(view.getInt32(start + 4, true), 8) ^ fold(crc ^ view.getInt32(start, true), 12);
  }
  for (; start + 4 <= end; start += 4) crc = fold(crc ^ view.getInt32(start, true), 0);
  for (; start < end; start++) crc = crc >>> 8 ^ TABLE[(crc ^ view.getUint8(start)) & 0xff];
  crc = ~crc;
  return crc << 24 | (crc & 0xff00) << 8 | crc >>> 8 & 0xff00 | crc >>> 24;
}
