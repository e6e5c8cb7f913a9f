export const barColours = [
  [255, 255, 255],
  [255, 255, 0],
  [0, 255, 255],
  [0, 255, 0],
  [255, 0, 255],
  [255, 0, 0],
  [0, 0, 255],
  [0, 0, 0],
];

/** The colour in the middle of each bar of an RGBx frame. */
export function barsOf(frame, width, row = 2) {
  return barColours.map((_, bar) => {
    const at = 4 * (row * width + Math.floor(((bar + 0.5) * width) / 8));
    return [...frame.subarray(at, at + 3)];
  });
}

export function worstError(actual, expected) {
  const wanted = expected.flat();
  return Math.max(...actual.flat().map((value, index) => Math.abs(value - wanted[index])));
}

/** The sequence number in the first plane of a pattern frame that is at least 256 pixels wide. */
export function counterOf(luma, stride, height) {
  let value = 0;
  for (let bit = 0; bit < 31; bit++) value |= Number(luma[(height - 1) * stride + bit * 8 + 4] > 128) << bit;
  return value;
}
