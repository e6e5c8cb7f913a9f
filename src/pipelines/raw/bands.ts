// Finds the bands that a flickering lamp leaves under a rolling shutter, in the change from one picture to another.
import { zoneColumns, zoneRows } from '../../isp/statistics.js';

/** Zones outside these levels show noise or nothing. */
const [darkest, brightest] = [0.01, 0.8];
const leastRows = 9;
/** As a share of the brightness, and in standard errors. */
const [leastAmplitude, leastSignificance] = [0.003, 4];
/** The share of the rows' variance that a wave must explain. */
const leastExplained = 0.7;

export interface RowChanges {
  /** For each usable row of zones: when it is read, as a share of the readout, and the logarithm of its change. */
  readonly rows: readonly (readonly [place: number, change: number])[];
  readonly error: number;
}

/** Bands cross the whole width, and a thing that moves does not, so each row goes by its median. */
export function rowChanges(before: Float32Array, after: Float32Array): RowChanges | undefined {
  const [rows, changes] = [[] as [number, number][], new Float32Array(zoneColumns)];
  let variance = 0;
  for (let row = 0; row < zoneRows; row++) {
    let count = 0;
    for (let zone = row * zoneColumns; zone < (row + 1) * zoneColumns; zone++) {
      const [old, now] = [before[zone] ?? 0, after[zone] ?? 0];
      if (Math.min(old, now) > darkest && Math.max(old, now) < brightest) changes[count++] = Math.log(now / old);
    }
    if (count < zoneColumns / 3) continue;
    const sorted = changes.subarray(0, count).sort();
    rows.push([(row + 0.5) / zoneRows, sorted[count >> 1] ?? 0]);
    // The median's variance, from the range between the quartiles.
    variance += ((sorted[(3 * count) >> 2] ?? 0) - (sorted[count >> 2] ?? 0)) ** 2 / count;
  }
  return rows.length >= leastRows ? { rows, error: Math.sqrt(variance / rows.length) } : undefined;
}

/** How well a wave of so many cycles in a readout explains the changes, from 0 to 1. It is 0 for one that is too faint. */
export function waveFit({ rows, error }: RowChanges, cycles: number): number {
  const centred = (values: number[]): number[] => {
    const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
    return values.map((value) => value - mean);
  };
  const dot = (a: number[], b: number[]): number => a.reduce((sum, value, at) => sum + value * (b[at] ?? 0), 0);
  const changes = centred(rows.map(([, change]) => change));
  const sines = centred(rows.map(([place]) => Math.sin(2 * Math.PI * cycles * place)));
  const cosines = centred(rows.map(([place]) => Math.cos(2 * Math.PI * cycles * place)));
  const [ss, cc, sc, ys, yc] = [
    dot(sines, sines),
    dot(cosines, cosines),
    dot(sines, cosines),
    dot(changes, sines),
    dot(changes, cosines),
  ];
  const explained = (ys * ys * cc - 2 * ys * yc * sc + yc * yc * ss) / (ss * cc - sc * sc + 1e-9);
  const isClear = explained > (leastAmplitude ** 2 * rows.length) / 2 && explained > (leastSignificance * error) ** 2;
  const share = explained / dot(changes, changes);
  return isClear && share >= leastExplained ? share : 0;
}
