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

/** The share of the sharpest filter whose sums cannot overflow in the kernel. */
function sharpening(sharpness: number): number {
  return 1 - 1 / Math.max(sharpness, 1);
}

/** `length` input pixels from `start`. */
export type Stretch = readonly [start: number, length: number];

/** A stretch that needs no scaling moves to whole pixels, where it needs no filter. */
export function snapped([start, length]: Stretch, count: number, inputLength: number): Stretch {
  const isPlainCrop = Math.abs(length - count) < 1 && count <= inputLength;
  return isPlainCrop ? [clamp(Math.round(start), 0, inputLength - count), count] : [start, length];
}

const triangle = (distance: number): number => Math.max(0, 1 - Math.abs(distance));

/**
 * Dodgson's family of quadratics ("Quadratic interpolation for image resampling", 1997). With three taps it keeps as much
 * detail as a cubic with four. At a `lobe` of 1 it passes through the samples, and beyond that it is sharper.
 */
function quadratic(distance: number, lobe: number): number {
  const x = Math.abs(distance);
  if (x >= 1.5) return 0;
  return x < 0.5 ? (lobe + 1) / 2 - 2 * lobe * x * x : lobe * x * x - (2 * lobe + 0.5) * x + 0.75 * (lobe + 1);
}

/** What is scaled. Chroma is soft and needs no detail, and quads have lost some that the filter gives back. */
export type Material = 'pixels' | 'quads' | 'soft';

/**
 * Maps a stretch onto `count` output pixels. The filter is as wide as an output pixel, or an input pixel if that is
 * wider, so that a smaller picture does not alias.
 */
export function designFilter(
  [origin, length]: Stretch,
  count: number,
  inputLength: number,
  sharpness: number,
  material: Material,
): Filter {
  const amount = sharpening(sharpness);
  const isPlainCrop = length === count && Number.isInteger(origin) && origin >= 0 && origin + count <= inputLength;
  if (isPlainCrop && amount === 0 && material !== 'quads')
    return { origin, taps: 0, starts: new Int32Array(1), weights: new Int16Array(1) };

  const ratio = length / count;
  const pixel = Math.max(ratio, 1);
  const span = amount > 0 ? 4 : material === 'soft' ? 2 : 3;
  const wanted = Math.ceil(span * pixel);
  // A wider filter with a deeper lobe is sharper and aliases less. It takes what room the whole taps leave.
  const widening = material === 'pixels' && ratio > 1 && amount === 0 ? Math.min(wanted / (span * pixel), 1.02) : 1;
  const width = pixel * widening;
  const lobe = material === 'quads' ? 1.12 + 0.36 / width : ratio <= 1 ? 1 : 1.11 + 2 * (widening - 1);
  const base = material === 'soft' ? triangle : (distance: number): number => quadratic(distance, lobe);
  const reach = (width * span) / 2;
  const taps = Math.min(wanted, inputLength);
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
      const distance = (at - centre) / width;
      const sharpened = 2.5 * triangle(distance) - 0.75 * (triangle(distance - 1) + triangle(distance + 1));
      const weight = (1 - amount) * base(distance) + amount * sharpened;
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
