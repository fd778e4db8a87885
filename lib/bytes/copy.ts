/**
 * Copies `source[start..end)` to `at`, and returns where the copy ends. At the size of a packet
 * this is faster than `set`, which needs a new view for each call.
 */
export function copyWords(
  target: DataView,
  at: number,
  source: DataView,
  start: number,
  end: number,
): number {
  const after = at + end - start;
  if (end - start < 4) {
    while (start < end) target.setUint8(at++, source.getUint8(start++));
    return after;
  }
  for (; start + 8 < end; start += 8, at += 8) {
    target.setInt32(at, source.getInt32(start, true), true);
    target.setInt32(at + 4, source.getInt32(start + 4, true), true);
  }
  if (start + 4 < end) target.setInt32(at, source.getInt32(start, true), true);
  // The last word may overlap the one before it.
  target.setInt32(after - 4, source.getInt32(end - 4, true), true);
  return after;
}
