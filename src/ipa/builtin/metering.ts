import { clamp } from '../../geometry/integers.js';
import type { Window } from '../../isp/isp.js';
import { histogramBins, type Statistics, zoneColumns, zoneCount, zoneRows } from '../../isp/statistics.js';
import type { ToneConstraint, Tuning } from '../tuning/tuning.js';

/** The weight at a distance from the centre, where the middle of an edge is at 1. */
const usualMetering: Readonly<Record<string, (distance: number) => number>> = {
  'centre-weighted': (distance) => Math.max(0.25, 1.5 - 1.25 * distance),
  spot: (distance) => Math.max(0, 1 - distance / 0.25),
  matrix: () => 1,
};

export const usualConstraints: Readonly<Record<string, readonly ToneConstraint[]>> = {
  normal: [],
  highlight: [{ bound: 'upper', from: 0.99, to: 1, target: 0.7 }],
  shadows: [{ bound: 'lower', from: 0, to: 0.5, target: 0.17 }],
};

/** How much of each zone lies in a window. */
export function coverage({ x, y, width, height }: Window): Float32Array {
  const overlap = (cell: number, count: number, start: number, length: number): number =>
    Math.max(0, Math.min(cell + 1, (start + length) * count) - Math.max(cell, start * count));
  return Float32Array.from(
    { length: zoneCount },
    (_, zone) =>
      overlap(zone % zoneColumns, zoneColumns, x, width) * overlap(Math.floor(zone / zoneColumns), zoneRows, y, height),
  );
}

/** Lays a metering mode over the part of the frame that is shown. The weights sum to 1. */
export function meteringWeights(tuning: Tuning, mode: string, crop: Window): Float32Array {
  const shown = coverage(crop);
  const table = tuning.meteringModes?.[mode];
  const weighted = shown.map((share, zone) => {
    const x = clamp((((zone % zoneColumns) + 0.5) / zoneColumns - crop.x) / crop.width, 0, 0.999);
    const y = clamp(((Math.floor(zone / zoneColumns) + 0.5) / zoneRows - crop.y) / crop.height, 0, 0.999);
    const tuned = table?.[Math.floor(y * zoneRows) * zoneColumns + Math.floor(x * zoneColumns)];
    return share * (tuned ?? usualMetering[mode]?.(Math.hypot(2 * x - 1, 2 * y - 1)) ?? 1);
  });
  // Under a deep zoom, no zone's centre may fall on a spot.
  const weights = weighted.some(Boolean) ? weighted : shown;
  const total = weights.reduce((sum, weight) => sum + weight, 0) || 1;
  return weights.map((weight) => weight / total);
}

function meanBetween(histogram: Float32Array, from: number, to: number): number {
  let [below, sum, weight] = [0, 0, 0];
  for (let bin = 0; bin < histogramBins; bin++) {
    const above = below + (histogram[bin] ?? 0);
    const share = Math.max(0, Math.min(above, to) - Math.max(below, from));
    sum += share * (bin + 0.5);
    weight += share;
    below = above;
  }
  return weight > 0 ? sum / weight / histogramBins : 0.5;
}

/** The factor by which this frame's exposure should have been longer. */
export function exposureCorrection(
  { luma, unclipped, histogram }: Statistics,
  weights: Float32Array,
  target: number,
  constraints: readonly ToneConstraint[],
  scale: number,
): number {
  let [mean, burnt] = [0, 0];
  for (let zone = 0; zone < zoneCount; zone++) {
    const weight = weights[zone] ?? 0;
    mean += weight * (luma[zone] ?? 0);
    burnt += weight * (1 - (unclipped[zone] ?? 1)) * (luma[zone] ?? 0);
  }
  const aim = Math.min(target * scale, 0.9);
  // Clipped pixels hide how bright they are. Where there are more than a settled picture could have, guess high.
  const hidden = 2.5 * Math.max(0, burnt - aim - 0.1);
  let factor = aim / Math.max(mean + hidden, 1e-3);
  for (const { bound, from, to, target: level } of constraints) {
    const found = meanBetween(histogram, from, to);
    // Tones that are all clipped are taken to be well beyond white, or an upper bound would need many frames.
    const needed = Math.min(level * scale, 0.9) / (bound === 'upper' && found > 0.98 ? 1.7 : found);
    // A lower bound never asks for more than two stops, or a dark background would burn out the subject.
    factor =
      bound === 'lower'
        ? Math.max(factor, Math.min(needed, 4 * factor))
        : Math.min(factor, Math.max(needed, factor / 4));
  }
  return factor;
}
