import { type Matrix, transform } from '../formats/matrix.js';
import { colourError, middleGreys, reference } from './chart.js';
import type { Colour } from './quad-picture.js';

/** From a sensor's colours to linear sRGB. */
export interface Rendering {
  readonly gains: readonly [red: number, blue: number];
  readonly matrix: Matrix;
  readonly exposure: number;
}

export function render({ gains, matrix, exposure }: Rendering, [red, green, blue]: Colour): Colour {
  return transform(matrix, [red * gains[0] * exposure, green * exposure, blue * gains[1] * exposure]);
}

export function errorOf(rendering: Rendering, patches: readonly Colour[]): number {
  return colourError(patches.map((patch) => render(rendering, patch)));
}

function greyLevel(patches: readonly Colour[], channel: number): number {
  return middleGreys.reduce((sum, index) => sum + (patches[index]?.[channel] ?? 0), 0);
}

/** Moves one number at a time, in ever smaller steps, for as long as the cost falls. */
function descend(start: readonly number[], cost: (numbers: readonly number[]) => number): readonly number[] {
  let [best, least] = [start, cost(start)];
  for (let step = 0.2; step > 0.001; ) {
    const before = least;
    for (const index of start.keys()) {
      for (const change of [step, -step]) {
        const trial = best.with(index, (best[index] ?? 0) + change);
        const result = cost(trial);
        if (result < least) [best, least] = [trial, result];
      }
    }
    if (before - least < 1e-4) step /= 2;
  }
  return best;
}

/** With the exposure that brings a chart nearest, so that only its colours are judged. */
export function exposed(gains: Rendering['gains'], matrix: Matrix, patches: readonly Colour[]): Rendering {
  const usual = greyLevel(reference, 1) / greyLevel(patches, 1);
  const withStops = ([stops = 0]: readonly number[]): Rendering => ({ gains, matrix, exposure: usual * 2 ** stops });
  return withStops(descend([0], (numbers) => errorOf(withStops(numbers), patches)));
}

/** The gains make the greys neutral, and the matrix keeps them so. */
export function fitColour(patches: readonly Colour[]): Rendering {
  const green = greyLevel(patches, 1);
  const gains = [green / greyLevel(patches, 0), green / greyLevel(patches, 2)] as const;
  const renderingOf = ([a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, stops = 0]: readonly number[]): Rendering => ({
    gains,
    matrix: [1 - a - b, a, b, c, 1 - c - d, d, e, f, 1 - e - f],
    exposure: (greyLevel(reference, 1) / green) * 2 ** stops,
  });
  // Large entries amplify noise, so they have to earn their place.
  const cost = (numbers: readonly number[]): number =>
    errorOf(renderingOf(numbers), patches) + 0.05 * Math.hypot(...numbers.slice(0, 6)) ** 2;
  return renderingOf(descend(new Array<number>(7).fill(0), cost));
}
