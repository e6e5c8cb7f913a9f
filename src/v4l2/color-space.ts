import { type ColorSpace, colorSpaces } from '../formats/color-space.js';
import { formatInfo, type PixelFormat } from '../formats/pixel-format.js';
import { lowestScoring } from '../geometry/nearest.js';
import { v4l2 } from './device-node.js';

const c = v4l2.constants;

export interface ColorFields {
  readonly colorspace: number;
  readonly xfer_func: number;
  readonly ycbcr_enc: number;
  readonly quantization: number;
}

const { rec709, smpte170m, sycc } = colorSpaces;

/** What each V4L2 colorspace means where a driver leaves the other three fields at their defaults. */
const spaces: readonly (readonly [number, ColorSpace])[] = [
  [c.V4L2_COLORSPACE_REC709, rec709],
  [c.V4L2_COLORSPACE_SRGB, { ...sycc, range: 'limited' }],
  [c.V4L2_COLORSPACE_JPEG, sycc],
  [c.V4L2_COLORSPACE_SMPTE170M, smpte170m],
  [c.V4L2_COLORSPACE_BT2020, colorSpaces.rec2020],
  [c.V4L2_COLORSPACE_470_SYSTEM_M, { ...smpte170m, primaries: 'bt470m' }],
  [c.V4L2_COLORSPACE_470_SYSTEM_BG, { ...smpte170m, primaries: 'bt470bg' }],
  [c.V4L2_COLORSPACE_OPRGB, { ...smpte170m, primaries: 'oprgb', transfer: 'oprgb' }],
  [
    c.V4L2_COLORSPACE_SMPTE240M,
    { primaries: 'smpte240m', transfer: 'smpte240m', matrix: 'smpte240m', range: 'limited' },
  ],
  [c.V4L2_COLORSPACE_RAW, { ...smpte170m, primaries: 'raw', transfer: 'linear' }],
];

const transfers: Partial<Record<ColorSpace['transfer'], number>> = {
  linear: c.V4L2_XFER_FUNC_NONE,
  srgb: c.V4L2_XFER_FUNC_SRGB,
  rec709: c.V4L2_XFER_FUNC_709,
  smpte240m: c.V4L2_XFER_FUNC_SMPTE240M,
  oprgb: c.V4L2_XFER_FUNC_OPRGB,
  smpte2084: c.V4L2_XFER_FUNC_SMPTE2084,
};

const matrices: Partial<Record<ColorSpace['matrix'], number>> = {
  rec601: c.V4L2_YCBCR_ENC_601,
  rec709: c.V4L2_YCBCR_ENC_709,
  rec2020: c.V4L2_YCBCR_ENC_BT2020,
  smpte240m: c.V4L2_YCBCR_ENC_SMPTE240M,
};

const ranges: Record<ColorSpace['range'], number> = {
  full: c.V4L2_QUANTIZATION_FULL_RANGE,
  limited: c.V4L2_QUANTIZATION_LIM_RANGE,
};

function nameOf<Name extends string>(numbers: Partial<Record<Name, number>>, value: number): Name | undefined {
  return (Object.keys(numbers) as Name[]).find((name) => numbers[name] === value);
}

export function colorSpaceFromV4l2(fields: ColorFields, format: PixelFormat): ColorSpace {
  const { encoding } = formatInfo(format);
  if (encoding === 'bayer') return colorSpaces.raw;
  const unknown: ColorSpace = { ...smpte170m, primaries: 'raw', transfer: 'unknown' };
  const base = spaces.find(([id]) => id === fields.colorspace)?.[1] ?? unknown;
  const hasChroma = encoding === 'yuv' || encoding === 'compressed';
  return {
    primaries: base.primaries,
    transfer: nameOf(transfers, fields.xfer_func) ?? base.transfer,
    matrix: hasChroma ? (nameOf(matrices, fields.ycbcr_enc) ?? base.matrix) : 'none',
    range: nameOf(ranges, fields.quantization) ?? (hasChroma && format !== 'MJPEG' ? base.range : 'full'),
  };
}

export function colorSpaceToV4l2({ primaries, transfer, matrix, range }: ColorSpace): ColorFields {
  const candidates = spaces.filter(([, space]) => space.primaries === primaries);
  // Some drivers read this field alone, and it is the range that tells JPEG's YUV from sRGB's.
  const [colorspace = 0] =
    lowestScoring(candidates, ([, space]) => [
      Number(space.transfer !== transfer),
      Number(matrix !== 'none' && space.range !== range),
    ]) ?? [];
  return {
    colorspace,
    xfer_func: transfers[transfer] ?? 0,
    ycbcr_enc: matrices[matrix] ?? 0,
    quantization: ranges[range],
  };
}
