// YUV4MPEG2, as mjpegtools' yuv4mpeg(5) describes it, with the tags that ffmpeg adds for range and 16 bits.
import type { Fraction } from '../geometry/fraction.js';
import type { Size } from '../geometry/size.js';
import type { ColorSpace } from './color-space.js';
import type { PixelFormat } from './pixel-format.js';

const samplings: Partial<Record<PixelFormat, string>> = {
  // Our chroma samples lie in the centre of their pixels, as JPEG's do.
  YUV420: '420jpeg',
  YUV422: '422',
  YUV444: '444',
  R8: 'mono',
  R16: 'mono16',
};

export const y4mFrameMark = 'FRAME\n';

/** Nothing for a format that Y4M lacks. */
export function y4mHeader(
  {
    format,
    size,
    colorSpace,
    pixelAspect,
  }: { format: PixelFormat; size: Size; colorSpace: ColorSpace; pixelAspect?: Fraction },
  rate: Fraction,
): string | undefined {
  const sampling = samplings[format];
  if (!sampling) return undefined;
  const tags = [
    `W${size.width} H${size.height}`,
    `F${rate.numerator}:${rate.denominator} Ip`,
    `A${pixelAspect?.numerator ?? 1}:${pixelAspect?.denominator ?? 1}`,
    `C${sampling}`,
    `XCOLORRANGE=${colorSpace.range.toUpperCase()}`,
  ];
  return `YUV4MPEG2 ${tags.join(' ')}\n`;
}
