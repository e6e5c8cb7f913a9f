import type { Size } from '../geometry/size.js';
import { invert } from './matrix.js';
import { formatInfo, type PixelFormat } from './pixel-format.js';

export interface ColorSpace {
  /** `raw` means the sensor's own, or unknown. */
  readonly primaries: 'raw' | 'smpte170m' | 'rec709' | 'rec2020' | 'bt470m' | 'bt470bg' | 'smpte240m' | 'oprgb';
  readonly transfer: 'unknown' | 'linear' | 'srgb' | 'rec709' | 'smpte240m' | 'oprgb' | 'smpte2084';
  /** The Y'CbCr encoding; `none` for RGB, grey and raw pixels. */
  readonly matrix: 'none' | 'rec601' | 'rec709' | 'rec2020' | 'smpte240m';
  readonly range: 'full' | 'limited';
}

export const colorSpaces = {
  raw: { primaries: 'raw', transfer: 'linear', matrix: 'none', range: 'full' },
  srgb: { primaries: 'rec709', transfer: 'srgb', matrix: 'none', range: 'full' },
  sycc: { primaries: 'rec709', transfer: 'srgb', matrix: 'rec601', range: 'full' },
  smpte170m: { primaries: 'smpte170m', transfer: 'rec709', matrix: 'rec601', range: 'limited' },
  rec709: { primaries: 'rec709', transfer: 'rec709', matrix: 'rec709', range: 'limited' },
  rec2020: { primaries: 'rec2020', transfer: 'rec709', matrix: 'rec2020', range: 'limited' },
} as const satisfies Record<string, ColorSpace>;

/** Where a chroma sample lies among the pixels that share it. JPEG has it in their centre, MPEG-2 and H.264 at the left. */
export const chromaSites = ['centre', 'left', 'top', 'top-left'] as const;
export type ChromaSite = (typeof chromaSites)[number];

export function hasSubsampledChroma(format: PixelFormat): boolean {
  const { encoding, pixelsPerGroup } = formatInfo(format);
  return encoding === 'yuv' && pixelsPerGroup > 1;
}

export function sameColorSpace(a: ColorSpace, b: ColorSpace): boolean {
  return a.primaries === b.primaries && a.transfer === b.transfer && a.matrix === b.matrix && a.range === b.range;
}

/** What a camera that can encode anything gives for `wanted`. With no wish, it is what players assume at that size. */
export function colorSpaceFor(format: PixelFormat, size: Size, wanted?: ColorSpace): ColorSpace {
  const { encoding } = formatInfo(format);
  if (encoding === 'bayer') return colorSpaces.raw;
  if (encoding === 'compressed') return wanted ?? colorSpaces.sycc;
  if (encoding !== 'yuv') return { ...(wanted ?? colorSpaces.srgb), matrix: 'none' };
  const usual = size.height > 576 ? colorSpaces.rec709 : colorSpaces.smpte170m;
  return wanted?.matrix === 'none' ? { ...wanted, matrix: usual.matrix } : (wanted ?? usual);
}

/** The weights of red and blue in luma. Grey pictures take Rec. 601's, as most libraries do. */
const lumaWeights: Record<ColorSpace['matrix'], readonly [number, number]> = {
  none: [0.299, 0.114],
  rec601: [0.299, 0.114],
  rec709: [0.2126, 0.0722],
  rec2020: [0.2627, 0.0593],
  smpte240m: [0.212, 0.087],
};

/** The weights of R, G and B, then an offset, all on a scale of 0 to 255. */
export type ChannelMix = readonly [number, number, number, number];

/** How to make each kind of 8-bit sample from full-range R, G and B. */
export function channelMixes({ matrix, range }: ColorSpace): Record<'R' | 'G' | 'B' | 'Y' | 'U' | 'V', ChannelMix> {
  const [red, blue] = lumaWeights[matrix];
  const green = 1 - red - blue;
  const [span, chromaSpan, black] = range === 'full' ? [1, 1, 0] : [219 / 255, 224 / 255, 16];
  const u = chromaSpan / (2 - 2 * blue);
  const v = chromaSpan / (2 - 2 * red);
  return {
    R: [span, 0, 0, black],
    G: [0, span, 0, black],
    B: [0, 0, span, black],
    Y: [red * span, green * span, blue * span, black],
    U: [-red * u, -green * u, (1 - blue) * u, 128],
    V: [(1 - red) * v, -green * v, -blue * v, 128],
  };
}

/** Turns a mix of full-range R, G and B into the same mix of the samples of an encoded picture. */
export function mixFrom(channels: 'RGB' | 'YUV', space: ColorSpace, mix: ChannelMix): ChannelMix {
  const { R, G, B, Y, U, V } = channelMixes(space);
  const encodings = channels === 'RGB' ? [R, G, B] : [Y, U, V];
  const decoding = invert(encodings.flatMap((encoding) => encoding.slice(0, 3))) ?? [];
  const [first = 0, second = 0, third = 0] = encodings.map((_, sample) =>
    [0, 1, 2].reduce((sum, colour) => sum + (mix[colour] ?? 0) * (decoding[3 * colour + sample] ?? 0), 0),
  );
  const black = [first, second, third].reduce((sum, weight, sample) => sum + weight * (encodings[sample]?.[3] ?? 0), 0);
  return [first, second, third, mix[3] - black];
}
