/** Values at evenly spaced points, row by row. */
export interface Grid {
  readonly columns: number;
  readonly rows: number;
}

/** Gains for lens shading. The outermost points lie on the edges of the frame. */
export interface ShadingGrid extends Grid {
  readonly red: readonly number[];
  readonly green: readonly number[];
  readonly blue: readonly number[];
}

/** Interpolates at a position counted in points. Outside the grid, the nearest edge holds. */
export function sampleGrid({ columns, rows }: Grid, values: readonly number[], x: number, y: number): number {
  const column = Math.min(Math.max(x, 0), columns - 1);
  const row = Math.min(Math.max(y, 0), rows - 1);
  const along = (line: number): number => {
    const left = values[line * columns + Math.floor(column)] ?? 1;
    return left + ((values[line * columns + Math.ceil(column)] ?? 1) - left) * (column % 1);
  };
  const upper = along(Math.floor(row));
  return upper + (along(Math.ceil(row)) - upper) * (row % 1);
}
