import { Size } from '../geometry/size.js';

interface Values {
  [index: number]: unknown;
  slice(): this;
}

/** A grid of values, row by row, as a viewer shows it under a TIFF Orientation of 1 to 8. */
export function upright<Grid extends Values>(values: Grid, stored: Size, tag: number): { values: Grid; size: Size } {
  if (!(tag > 1 && tag <= 8)) return { values, size: stored };
  const { width, height } = stored;
  const size = tag >= 5 ? new Size(height, width) : stored;
  const [fromRight, fromBottom] = [[2, 3, 7, 8].includes(tag), [3, 4, 6, 7].includes(tag)];
  const [column, row] = [fromRight ? -1 : 1, fromBottom ? -width : width];
  const first = (fromRight ? width - 1 : 0) + (fromBottom ? (height - 1) * width : 0);
  const [across, down] = tag >= 5 ? [row, column] : [column, row];
  const turned = values.slice();
  for (let y = 0, at = 0; y < size.height; y++)
    for (let x = 0; x < size.width; x++) turned[at++] = values[first + y * down + x * across];
  return { values: turned, size };
}
