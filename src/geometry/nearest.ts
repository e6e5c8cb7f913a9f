import { Fraction } from './fraction.js';
import type { Size } from './size.js';

/** Frames a second. A single rate has `min` equal to `max`. */
export interface FrameRateRange {
  readonly min: Fraction;
  readonly max: Fraction;
}

export const defaultFrameRate = new Fraction(30);

/** The item whose scores are lowest, comparing the first scores first. Ties go to the earlier item. */
export function lowestScoring<T>(items: Iterable<T>, scores: (item: T) => readonly number[]): T | undefined {
  let best: { item: T; scores: readonly number[] } | undefined;
  for (const item of items) {
    const own = scores(item);
    const rival = best?.scores;
    const difference = rival ? own.map((score, index) => score - (rival[index] ?? 0)).find(Boolean) : -1;
    if (difference !== undefined && difference < 0) best = { item, scores: own };
  }
  return best?.item;
}

function ratioDistance(a: number, b: number): number {
  return Math.abs(Math.log(Math.max(a, 1e-3) / Math.max(b, 1e-3)));
}

/** Counts shape as well as scale, so that half the size is nearer than a slightly larger crop. */
export function sizeDistance(a: Size, b: Size): number {
  const shape = ratioDistance(a.width * b.height, b.width * a.height);
  return ratioDistance(a.width, b.width) + ratioDistance(a.height, b.height) + shape / 2;
}

export function rateDistance(a: Fraction, b: Fraction): number {
  return ratioDistance(a.value, b.value);
}

/** How far a rate falls short of smooth motion; 0 from 24 fps up. */
export function slowness(rate: Fraction): number {
  return Math.max(0, 23.9 - rate.value);
}

export function nearestFrameRate(ranges: readonly FrameRateRange[], wanted: Fraction): Fraction {
  const candidates = ranges.map(({ min, max }) =>
    wanted.value < min.value ? min : wanted.value > max.value ? max : wanted,
  );
  return lowestScoring(candidates, (rate) => [rateDistance(rate, wanted)]) ?? wanted;
}
