import type { ColorSpace } from '../formats/color-space.js';
import type { PixelFormat } from '../formats/pixel-format.js';
import type { Size } from '../geometry/size.js';

/** Pixels in any format, in ordinary memory. */
export interface Picture {
  readonly format: PixelFormat;
  readonly size: Size;
  readonly colorSpace: ColorSpace;
  readonly strides: readonly number[];
  readonly planes: readonly [Buffer, ...Buffer[]];
}

export interface RgbaPicture {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;
}

/** The format whose frames are such pictures as they stand. */
export const rgbaFormat = 'XBGR8888';
export const usualQuality = 92;
