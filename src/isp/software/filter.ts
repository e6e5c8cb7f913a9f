import { clamp } from '../../geometry/integers.js';
import { native } from '../native.js';

/** How one side of an output is made from the input. With no taps it is a plain crop from `origin`. */
export interface Filter {
  readonly origin: number;
  readonly taps: number;
  readonly starts: Int32Array;
  readonly weights: Int16Array;
}

export type Rows = readonly [first: number, end: number];

/** The weight of the negative lobes. It stays under 0.75, or the kernel's sums could overflow. */
function sharpening(sharpness: number): number {
  return 0.75 * (1 - 1 / Math.max(sharpness, 1));
}

/** `length` input pixels from `start`. */
export type Stretch = readonly [start: number, length: number];

/** A stretch that needs no scaling moves to whole pixels, where it needs no filter. */
export function snapped([start, length]: Stretch, count: number, inputLength: number): Stretch {
  const isPlainCrop = Math.abs(length - count) < 1 && count <= inputLength;
  return isPlainCrop ? [clamp(Math.round(start), 0, inputLength - count), count] : [start, length];
}

/**
 * Maps a stretch onto `count` output pixels. The filter is a triangle as wide as an output pixel, or an input pixel if
 * that is wider, so that a smaller picture does not alias.
 */
export function designFilter([origin, length]: Stretch, count: number, inputLength: number, sharpness: number): Filter {
  const amount = sharpening(sharpness);
  const isPlainCrop = length === count && Number.isInteger(origin) && origin >= 0 && origin + count <= inputLength;
  if (isPlainCrop && amount === 0) return { origin, taps: 0, starts: new Int32Array(1), weights: new Int16Array(1) };

  const ratio = length / count;
  const width = Math.max(ratio, 1);
  const reach = amount === 0 ? width : 2 * width;
  const taps = Math.min(Math.ceil(2 * reach), inputLength);
  const triangle = (distance: number): number => Math.max(0, 1 - Math.abs(distance) / width);
  const starts = new Int32Array(count);
  const weights = new Int16Array(count * taps);
  const exact = new Float64Array(taps);
  for (let index = 0; index < count; index++) {
    const centre = origin + (index + 0.5) * ratio - 0.5;
    const first = Math.floor(centre - reach) + 1;
    const windowStart = clamp(first, 0, inputLength - taps);
    let total = 0;
    exact.fill(0);
    for (let at = first; at < centre + reach; at++) {
      const distance = at - centre;
      const weight =
        (1 + 2 * amount) * triangle(distance) - amount * (triangle(distance - width) + triangle(distance + width));
      // Beyond the frame, its edge repeats.
      const tap = clamp(at - windowStart, 0, taps - 1);
      exact[tap] = (exact[tap] ?? 0) + weight;
      total += weight;
    }
    // Rounding the running sum makes the weights add up exactly, so a flat colour stays as it is.
    for (let tap = 0, sum = 0, given = 0; tap < taps; tap++) {
      sum += exact[tap] ?? 0;
      const rounded = Math.round((sum / total) * native.constants.TS_ISP_WEIGHT_ONE);
      weights[index * taps + tap] = rounded - given;
      given = rounded;
    }
    starts[index] = windowStart;
  }
  return { origin: 0, taps, starts, weights };
}
