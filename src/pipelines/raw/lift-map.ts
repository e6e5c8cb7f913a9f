// How far each part of a scene is to be lifted.
import { clamp } from '../../geometry/integers.js';
import type { Window } from '../../isp/isp.js';
import { liftShare } from '../../isp/lift.js';
import { zoneColumns, zoneCount, zoneRows } from '../../isp/statistics.js';
import { withShoulder } from '../../isp/tone.js';

/** Levels are linear, and are judged as if the scene's mean were middle grey, so that exposure does not move the map. */
export const middleGrey = 0.18;
/** Zones below this are lifted, and go this share of the way there, in stops. */
const [openLevel, pull] = [0.14, 0.8];
const maxGain = 11;
/** A zone counts as a deep shadow between these levels. A scene is lifted in full between these shares of such zones. */
const [deepLevel, shallowLevel] = [0.025, 0.05];
const [leastDeepShare, fullDeepShare] = [0.1, 0.22];
/** The most light that is given back in the mode single-exposure. */
const maxUnderexposure = 8;
/** In zones: how far a zone's wish spreads. So wide a map has no edge that could show as a halo. */
const spread = 1.3;
export const [columns, rows] = [17, 13];

const smoothstep = (share: number): number => clamp(share, 0, 1) ** 2 * (3 - 2 * clamp(share, 0, 1));

/** For each point along a side of the map, the weight of each zone along it. */
function spreading(points: number, zones: number): Float64Array {
  return Float64Array.from({ length: points * zones }, (_, at) => {
    const distance = (Math.floor(at / zones) * zones) / (points - 1) - ((at % zones) + 0.5);
    // Its tail lets far shadows decide where there is nothing near.
    return 1 / (1 + (distance / spread) ** 2 / 6) ** 4;
  });
}
const [across, down] = [spreading(columns, zoneColumns), spreading(rows, zoneRows)];

function blurred(zones: Float64Array): Float64Array {
  const [lines, points] = [new Float64Array(zoneRows * columns), new Float64Array(rows * columns)];
  for (let at = 0; at < lines.length; at++) {
    let sum = 0;
    for (let x = 0, from = Math.floor(at / columns) * zoneColumns; x < zoneColumns; x++)
      sum += (zones[from + x] ?? 0) * (across[(at % columns) * zoneColumns + x] ?? 0);
    lines[at] = sum;
  }
  for (let at = 0; at < points.length; at++) {
    let sum = 0;
    for (let y = 0, from = Math.floor(at / columns) * zoneRows; y < zoneRows; y++)
      sum += (lines[y * columns + (at % columns)] ?? 0) * (down[from + y] ?? 0);
    points[at] = sum;
  }
  return points;
}

/** They sum to 1. The middle of what is shown counts most, since that is where a face is. */
function shownWeights({ x, y, width, height }: Window): Float64Array {
  const along = (zone: number, zones: number, start: number, length: number): number => {
    const shown = Math.max(0, Math.min(zone + 1, (start + length) * zones) - Math.max(zone, start * zones));
    return shown * (1 - 0.6 * Math.min(((2 * ((zone + 0.5) / zones - start)) / length - 1) ** 2, 1));
  };
  const weights = new Float64Array(zoneCount).map(
    (_, zone) =>
      along(zone % zoneColumns, zoneColumns, x, width) * along(Math.floor(zone / zoneColumns), zoneRows, y, height),
  );
  const total = weights.reduce((sum, weight) => sum + weight, 0) || 1;
  return weights.map((weight) => weight / total);
}

/**
 * The logarithms of the gain at black for each point, and last that of the brightening which brings the scene's mean to
 * `leastMean`. The gains are those that come nearest, by least squares, to what the zones around a point wish for.
 */
export function mapFor(luma: Float32Array, crop: Window, strength: number, leastMean: number): Float64Array {
  const [weights, logs] = [shownWeights(crop), new Float64Array(columns * rows + 1)];
  const weighted = (measure: (level: number) => number): number =>
    luma.reduce((sum, level, zone) => sum + measure(level) * (weights[zone] ?? 0), 0);
  const meanAt = (gain: number): number =>
    Math.max(
      weighted((level) => withShoulder(level, gain)),
      1e-4,
    );
  const brightening = [0, 1, 2, 3, 4, 5].reduce(
    (gain) => clamp((gain * leastMean) / meanAt(gain), 1, maxUnderexposure),
    1,
  );
  const scale = (middleGrey * brightening) / meanAt(brightening);
  logs[columns * rows] = Math.log(brightening);
  const deep = weighted((level) => smoothstep((shallowLevel - level * scale) / (shallowLevel - deepLevel)));
  const need = strength * smoothstep((deep - leastDeepShare) / (fullDeepShare - leastDeepShare));
  if (need === 0) return logs;
  const [wishes, votes] = [new Float64Array(zoneCount), new Float64Array(zoneCount)];
  for (let zone = 0; zone < zoneCount; zone++) {
    const level = Math.max(luma[zone] ?? 0, 0.002 / scale);
    const gain = clamp((openLevel / (level * scale)) ** pull, 1, maxGain) ** need;
    // A zone has a say by how much of a lift would show in it, so highlights have none.
    const reached = liftShare(level * brightening);
    const weight = (((weights[zone] ?? 0) + 1e-6) * reached * (level * scale) ** 0.5) / gain;
    wishes[zone] = weight * (gain - 1);
    votes[zone] = weight * reached;
  }
  // Beyond this, the midtones of a lifted place would lose their contrast.
  const [most, totals] = [Math.min(maxGain * Math.max(strength, 1), 1.4 * maxGain) - 1, blurred(votes)];
  logs.set(blurred(wishes).map((sum, at) => Math.log1p(clamp(sum / ((totals[at] ?? 0) + 1e-12), 0, most))));
  return logs;
}
