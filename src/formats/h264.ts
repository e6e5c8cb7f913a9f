const startCode = Uint8Array.of(0, 0, 1);
const [ordinarySlice, refreshSlice] = [1, 5];

/** Whether an access unit in Annex B form needs earlier ones, by the type of its first slice. */
export function isDeltaUnit(unit: Buffer): boolean {
  for (let at = unit.indexOf(startCode); at >= 0; at = unit.indexOf(startCode, at + 3)) {
    const type = (unit[at + 3] ?? 0) & 0x1f;
    if (type >= ordinarySlice && type <= refreshSlice) return type !== refreshSlice;
  }
  return false;
}
