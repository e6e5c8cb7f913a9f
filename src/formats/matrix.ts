/** Three by three, row by row. */
export type Matrix = readonly number[];

export const srgbToXyz: Matrix = [0.4124, 0.3576, 0.1805, 0.2126, 0.7152, 0.0722, 0.0193, 0.1192, 0.9505];

export function transform(matrix: Matrix, [x = 0, y = 0, z = 0]: readonly number[]): [number, number, number] {
  const row = (at: number): number => (matrix[at] ?? 0) * x + (matrix[at + 1] ?? 0) * y + (matrix[at + 2] ?? 0) * z;
  return [row(0), row(3), row(6)];
}

export function multiply(left: Matrix, right: Matrix): number[] {
  return Array.from({ length: 9 }, (_, index) => {
    const [row, column] = [index - (index % 3), index % 3];
    return [0, 1, 2].reduce((sum, step) => sum + (left[row + step] ?? 0) * (right[3 * step + column] ?? 0), 0);
  });
}

/** Nothing for a matrix that has no inverse. */
export function invert(matrix: Matrix): number[] | undefined {
  const at = (row: number, column: number): number => matrix[3 * (row % 3) + (column % 3)] ?? 0;
  const cofactor = (row: number, column: number): number =>
    at(row + 1, column + 1) * at(row + 2, column + 2) - at(row + 1, column + 2) * at(row + 2, column + 1);
  const determinant = at(0, 0) * cofactor(0, 0) + at(0, 1) * cofactor(0, 1) + at(0, 2) * cofactor(0, 2);
  return Math.abs(determinant) < 1e-6
    ? undefined
    : Array.from({ length: 9 }, (_, index) => cofactor(index % 3, Math.floor(index / 3)) / determinant);
}
