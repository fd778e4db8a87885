const POLYNOMIAL = 0x82f63b78;
const SLICES = 8;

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

/** CRC-32C with its bytes swapped, as NMSG stores it. The result is a signed 32-bit number. */
export function wireCrc(view: DataView, start: number, end: number): number {
  let crc = -1;
  for (; start + SLICES <= end; start += SLICES) {
    const low = crc ^ view.getInt32(start, true);
    const high = view.getInt32(start + 4, true);
    crc = TABLE[768 + (high & 0xff)] ^ TABLE[512 + (high >>> 8 & 0xff)] ^
      TABLE[256 + (high >>> 16 & 0xff)] ^ TABLE[high >>> 24] ^
      TABLE[1792 + (low & 0xff)] ^ TABLE[1536 + (low >>> 8 & 0xff)] ^
      TABLE[1280 + (low >>> 16 & 0xff)] ^ TABLE[1024 + (low >>> 24)];
  }
  for (; start < end; start++) crc = crc >>> 8 ^ TABLE[(crc ^ view.getUint8(start)) & 0xff];
  crc = ~crc;
  return crc << 24 | (crc & 0xff00) << 8 | crc >>> 8 & 0xff00 | crc >>> 24;
}
