import type { Frame } from '../camera/frame.js';
import { colorSpaces } from '../formats/color-space.js';
import { FrameConverter } from './frame-converter.js';

export interface RgbaPicture {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;
}

/** The format whose frames are such pictures as they stand. */
export const rgbaFormat = 'XBGR8888';

/** For a frame in any format that the converter reads. */
export async function toRgba(frame: Frame): Promise<RgbaPicture> {
  const { format, size, colorSpace, planes } = frame;
  if (format === rgbaFormat && planes[0].length === 4 * size.area && colorSpace.range === 'full')
    return { ...size, data: planes[0] };
  const converter = new FrameConverter(frame, rgbaFormat, size, colorSpaces.srgb);
  try {
    const converted = await converter.convert(frame);
    if (!converted) throw new Error('The camera sent a damaged JPEG frame. Try again.');
    return { ...size, data: Buffer.concat(converted) };
  } finally {
    converter[Symbol.dispose]();
  }
}
