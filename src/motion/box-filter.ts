/** Sums of a picture's values over a square about each pixel. Beyond the edges, the edge is repeated. */
export class BoxFilter {
  /** How many values each sum holds. */
  readonly area: number;
  readonly #width: number;
  readonly #height: number;
  readonly #radius: number;
  /** One row of sums down the columns, with a margin at each end. */
  readonly #columns: Float32Array;

  constructor(width: number, height: number, radius: number) {
    this.area = (2 * radius + 1) ** 2;
    this.#width = width;
    this.#height = height;
    this.#radius = radius;
    this.#columns = new Float32Array(width + 2 * radius + 1);
  }

  apply(source: Float32Array, sums: Float32Array): void {
    const [width, height, radius, columns] = [this.#width, this.#height, this.#radius, this.#columns];
    columns.fill(0);
    for (let y = -2 * radius; y < height; y++) {
      const entering = Math.min(Math.max(y + radius, 0), height - 1) * width;
      const [leaving, leaves] = [Math.max(y - radius - 1, 0) * width, y > 0 ? 1 : 0];
      for (let x = 0; x < width; x++)
        columns[radius + x] =
          (columns[radius + x] ?? 0) + (source[entering + x] ?? 0) - leaves * (source[leaving + x] ?? 0);
      if (y < 0) continue;
      columns.fill(columns[radius] ?? 0, 0, radius).fill(columns[radius + width - 1] ?? 0, radius + width);
      let sum = 0;
      for (let x = 0; x < 2 * radius; x++) sum += columns[x] ?? 0;
      for (let x = 0; x < width; x++) {
        sum += columns[x + 2 * radius] ?? 0;
        sums[y * width + x] = sum;
        sum -= columns[x] ?? 0;
      }
    }
  }
}
