import type { PixelFormat } from '../formats/pixel-format.js';
import type { Fraction } from '../geometry/fraction.js';
import { type FrameRateRange, nearestFrameRate } from '../geometry/nearest.js';
import type { Size } from '../geometry/size.js';
import type { SizeRange } from '../geometry/size-range.js';

/** Something that a stream can deliver: any of the sizes at any of the rates. */
export interface StreamMode {
  readonly pixelFormat: PixelFormat;
  readonly sizes: SizeRange;
  readonly frameRates: readonly FrameRateRange[];
  /** Made from one of the camera's native modes by decoding, converting or scaling. */
  readonly converted?: boolean;
  /** A pixel's width over its height; absent for square ones. */
  readonly pixelAspect?: Fraction;
}

export interface ModeChoice {
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly frameRate: Fraction;
  readonly converted?: boolean;
}

/** Each mode at its nearest to a size and rate. */
export function modeChoices(modes: readonly StreamMode[], size: Size, frameRate: Fraction): ModeChoice[] {
  return modes.map(({ pixelFormat, sizes, frameRates, converted }) => ({
    pixelFormat,
    converted,
    size: sizes.nearest(size),
    frameRate: nearestFrameRate(frameRates, frameRate),
  }));
}
