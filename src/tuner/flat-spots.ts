import type { Place, QuadPicture } from './quad-picture.js';

export interface Spot extends Place {
  readonly side: number;
}

const [leastArea, mostSpots] = [12, 400];

/** True where a pixel differs little from its neighbours. Roots even out the noise. */
function flatness(picture: QuadPicture, columns: number, rows: number, tolerance: number): Uint8Array {
  const roots = picture.cells(columns, rows).map((colour) => colour.map((level) => Math.sqrt(Math.max(level, 0))));
  const scale = roots.reduce((sum, [, green = 0]) => sum + green, 0) / roots.length;
  const differs = (from: number, to: number): boolean =>
    roots[from]?.some((root, channel) => Math.abs(root - (roots[to]?.[channel] ?? -1)) > tolerance * (root + scale)) ??
    true;
  return Uint8Array.from(roots, (_, at) =>
    Number(at % columns < columns - 1 && !differs(at, at + 1) && !differs(at, at + columns)),
  );
}

/** Even, roughly square areas, which may be a chart's patches. The picture is looked at `step` times smaller. */
export function findFlatSpots(picture: QuadPicture, step: number, tolerance: number): Spot[] {
  const [columns, rows] = [Math.floor(picture.width / step), Math.floor(picture.height / step)];
  const unvisited = flatness(picture, columns, rows, tolerance);
  const spots: Spot[] = [];
  for (let seed = unvisited.indexOf(1); seed >= 0; seed = unvisited.indexOf(1, seed)) {
    const members = [seed];
    unvisited[seed] = 0;
    let [sumX, sumY, sumSquares] = [0, 0, 0];
    for (const at of members) {
      const [x, y] = [at % columns, Math.floor(at / columns)];
      sumX += x;
      sumY += y;
      sumSquares += x * x + y * y;
      for (const next of [at - 1, at + 1, at - columns, at + columns]) {
        if (unvisited[next]) members.push(next);
        unvisited[next] = 0;
      }
    }
    const area = members.length;
    const [x, y] = [sumX / area, sumY / area];
    // About its centre, a full square has a mean squared distance of a sixth of its area, at any angle.
    const isSquare = sumSquares / area - x * x - y * y < (1.25 * area) / 6;
    if (isSquare && area >= leastArea && area < (columns * rows) / 24) {
      const scale = picture.width / columns;
      spots.push({
        x: (x + 1) * scale - 0.5,
        y: ((y + 1) * picture.height) / rows - 0.5,
        side: Math.sqrt(area) * scale,
      });
    }
  }
  return spots.sort((a, b) => b.side - a.side).slice(0, mostSpots);
}
