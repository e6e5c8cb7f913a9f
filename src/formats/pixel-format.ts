export type BayerOrder = 'RGGB' | 'GRBG' | 'GBRG' | 'BGGR';

/** In an order whose index has the column of the red pixel in its low bit, and the row in its high bit. */
export const bayerOrders: readonly BayerOrder[] = ['RGGB', 'GRBG', 'GBRG', 'BGGR'];

export interface PlaneInfo {
  /** The bytes of one group of pixels, in order: R G B, A (alpha), X (unused), Y U V. `?` where it is no whole sample. */
  readonly bytes: string;
  /** How many picture rows share one row of this plane. */
  readonly rowsPerLine: number;
}

export interface PixelFormatInfo {
  readonly encoding: 'rgb' | 'yuv' | 'grey' | 'bayer' | 'compressed';
  /** The fewest pixels of a row that fill whole bytes in every plane. */
  readonly pixelsPerGroup: number;
  /** Empty for a compressed format. */
  readonly planes: readonly PlaneInfo[];
  readonly bitDepth: number;
  /** Packed as MIPI CSI-2 sends it: the high bytes of a group, then its low bits. */
  readonly packed?: boolean;
  /** Packed instead as Intel's IPU3 writes it: 25 samples of 10 bits end to end, lowest bit first, in 32 bytes. */
  readonly isIpu3?: boolean;
  readonly bayerOrder?: BayerOrder;
  /** V4L2 four-character codes, the preferred one first. */
  readonly v4l2: readonly string[];
  /** The `MEDIA_BUS_FMT` codes that a receiver writes in this format. They are the same on every machine. */
  readonly busCodes: readonly number[];
  /** The `format` of GStreamer's caps, or the media type of a compressed format. Absent where GStreamer has none. */
  readonly gstreamer?: string;
  /** DRM's four-character code, for the formats that both DRM and GStreamer have. */
  readonly drm?: string;
}

function packedRgb(
  bytes: string,
  v4l2: string[],
  gstreamer: string,
  busCodes: number[] = [],
  drm = v4l2[0],
): PixelFormatInfo {
  const planes = [{ bytes, rowsPerLine: 1 }];
  return { encoding: 'rgb', pixelsPerGroup: 1, planes, bitDepth: 8, v4l2, busCodes, gstreamer, drm };
}

function packedYuv(bytes: string, gstreamer: string, busCodes: number[]): PixelFormatInfo {
  const planes = [{ bytes, rowsPerLine: 1 }];
  return { encoding: 'yuv', pixelsPerGroup: 2, planes, bitDepth: 8, v4l2: [bytes], busCodes, gstreamer, drm: bytes };
}

function planarYuv(
  layout: string,
  chromaRows: number,
  v4l2: string[],
  gstreamer?: string,
  drm = v4l2[0],
): PixelFormatInfo {
  const planes = layout.split(' ').map((bytes, index) => ({ bytes, rowsPerLine: index === 0 ? 1 : chromaRows }));
  const pixelsPerGroup = layout.indexOf(' ');
  return { encoding: 'yuv', pixelsPerGroup, planes, bitDepth: 8, v4l2, busCodes: [], gstreamer, drm: gstreamer && drm };
}

function samples(bitDepth: number, packed: boolean): Pick<PixelFormatInfo, 'pixelsPerGroup' | 'planes'> {
  const pixelsPerGroup = packed ? (bitDepth === 12 ? 2 : 4) : 1;
  const length = packed ? (pixelsPerGroup * bitDepth) / 8 : Math.ceil(bitDepth / 8);
  return { pixelsPerGroup, planes: [{ bytes: length === 1 ? 'Y' : '?'.repeat(length), rowsPerLine: 1 }] };
}

const ipu3Samples = { isIpu3: true, pixelsPerGroup: 25, planes: [{ bytes: '?'.repeat(32), rowsPerLine: 1 }] };

function grey(
  bitDepth: number,
  packed: boolean,
  v4l2: string,
  busCode: number,
  gstreamer?: string,
  drm?: string,
): PixelFormatInfo {
  const busCodes = [busCode];
  return { encoding: 'grey', ...samples(bitDepth, packed), bitDepth, packed, v4l2: [v4l2], busCodes, gstreamer, drm };
}

/** One depth of Bayer in its four orders; the codes follow `bayerOrders`. */
function bayer<const Suffix extends string>(
  suffix: Suffix,
  fourccs: readonly [string, string, string, string],
  busCodes: readonly [number, number, number, number],
): Record<`S${BayerOrder}${Suffix}`, PixelFormatInfo> {
  const bitDepth = Number.parseInt(suffix, 10);
  const isIpu3 = suffix.endsWith('_IPU3');
  const packed = isIpu3 || suffix.endsWith('_CSI2P');
  const entries = bayerOrders.map((bayerOrder, index): [string, PixelFormatInfo] => [
    `S${bayerOrder}${suffix}`,
    {
      encoding: 'bayer',
      ...(isIpu3 ? ipu3Samples : samples(bitDepth, packed)),
      bitDepth,
      packed,
      bayerOrder,
      v4l2: fourccs.slice(index, index + 1),
      busCodes: busCodes.slice(index, index + 1),
      gstreamer: packed ? undefined : bayerOrder.toLowerCase() + (bitDepth > 8 ? `${bitDepth}le` : ''),
    },
  ]);
  return Object.fromEntries(entries) as Record<`S${BayerOrder}${Suffix}`, PixelFormatInfo>;
}

function compressed(v4l2: string[], gstreamer: string, busCodes: number[] = []): PixelFormatInfo {
  return { encoding: 'compressed', pixelsPerGroup: 1, planes: [], bitDepth: 8, v4l2, busCodes, gstreamer };
}

/**
 * Every pixel format, under libcamera's names, with the most widely useful first.
 * RGB names follow DRM and spell a little-endian word, so `RGB888` has blue first in memory.
 */
const table = {
  NV12: planarYuv('YY UV', 2, ['NV12', 'NM12'], 'NV12'),
  YUV420: planarYuv('YY U V', 2, ['YU12', 'YM12'], 'I420'),
  YUYV: packedYuv('YUYV', 'YUY2', [0x2011, 0x2008]),
  UYVY: packedYuv('UYVY', 'UYVY', [0x200f, 0x2006]),
  NV21: planarYuv('YY VU', 2, ['NV21', 'NM21'], 'NV21'),
  YVU420: planarYuv('YY V U', 2, ['YV12', 'YM21'], 'YV12'),
  YVYU: packedYuv('YVYU', 'YVYU', [0x2012, 0x2009]),
  VYUY: packedYuv('VYUY', 'VYUY', [0x2010, 0x2007]),
  NV16: planarYuv('YY UV', 1, ['NV16', 'NM16'], 'NV16'),
  NV61: planarYuv('YY VU', 1, ['NV61', 'NM61'], 'NV61'),
  YUV422: planarYuv('YY U V', 1, ['422P', 'YM16'], 'Y42B', 'YU16'),
  NV24: planarYuv('Y UV', 1, ['NV24'], 'NV24'),
  NV42: planarYuv('Y VU', 1, ['NV42']),
  YUV444: planarYuv('Y U V', 1, ['YM24'], 'Y444', 'YU24'),
  XRGB8888: packedRgb('BGRX', ['XR24', 'BGR4'], 'BGRx'),
  XBGR8888: packedRgb('RGBX', ['XB24'], 'RGBx'),
  ARGB8888: packedRgb('BGRA', ['AR24'], 'BGRA'),
  ABGR8888: packedRgb('RGBA', ['AB24'], 'RGBA'),
  BGRX8888: packedRgb('XRGB', ['BX24', 'RGB4'], 'xRGB'),
  RGBX8888: packedRgb('XBGR', ['RX24'], 'xBGR'),
  BGRA8888: packedRgb('ARGB', ['BA24'], 'ARGB'),
  RGBA8888: packedRgb('ABGR', ['RA24'], 'ABGR'),
  BGR888: packedRgb('RGB', ['RGB3'], 'RGB', [0x100a], 'BG24'),
  RGB888: packedRgb('BGR', ['BGR3'], 'BGR', [0x1013], 'RG24'),
  RGB565: packedRgb('??', ['RGBP'], 'RGB16', [0x1017, 0x1008], 'RG16'),
  MJPEG: compressed(['MJPG', 'JPEG'], 'image/jpeg', [0x4001]),
  H264: compressed(['H264'], 'video/x-h264'),
  R8: grey(8, false, 'GREY', 0x2001, 'GRAY8', 'R8  '),
  R10: grey(10, false, 'Y10 ', 0x200a),
  R12: grey(12, false, 'Y12 ', 0x2013),
  R16: grey(16, false, 'Y16 ', 0x202e, 'GRAY16_LE', 'R16 '),
  R10_CSI2P: grey(10, true, 'Y10P', 0x200a),
  R12_CSI2P: grey(12, true, 'Y12P', 0x2013),
  ...bayer('8', ['RGGB', 'GRBG', 'GBRG', 'BA81'], [0x3014, 0x3002, 0x3013, 0x3001]),
  ...bayer('10', ['RG10', 'BA10', 'GB10', 'BG10'], [0x300f, 0x300a, 0x300e, 0x3007]),
  ...bayer('12', ['RG12', 'BA12', 'GB12', 'BG12'], [0x3012, 0x3011, 0x3010, 0x3008]),
  ...bayer('14', ['RG14', 'GR14', 'GB14', 'BG14'], [0x301c, 0x301b, 0x301a, 0x3019]),
  ...bayer('16', ['RG16', 'GR16', 'GB16', 'BYR2'], [0x3020, 0x301f, 0x301e, 0x301d]),
  ...bayer('10_CSI2P', ['pRAA', 'pgAA', 'pGAA', 'pBAA'], [0x300f, 0x300a, 0x300e, 0x3007]),
  ...bayer('12_CSI2P', ['pRCC', 'pgCC', 'pGCC', 'pBCC'], [0x3012, 0x3011, 0x3010, 0x3008]),
  ...bayer('14_CSI2P', ['pREE', 'pgEE', 'pGEE', 'pBEE'], [0x301c, 0x301b, 0x301a, 0x3019]),
  ...bayer('10_IPU3', ['ip3r', 'ip3G', 'ip3g', 'ip3b'], [0x300f, 0x300a, 0x300e, 0x3007]),
} satisfies Record<string, PixelFormatInfo>;

export type PixelFormat = keyof typeof table;

/** Most widely useful first. */
export const pixelFormats = Object.keys(table) as readonly PixelFormat[];

export function isPixelFormat(name: unknown): name is PixelFormat {
  return typeof name === 'string' && Object.hasOwn(table, name);
}

export function formatInfo(format: PixelFormat): PixelFormatInfo {
  return table[format];
}

/** Finds a format by its own name, else by GStreamer's, in any letter case. */
export function findPixelFormat(name: string): PixelFormat | undefined {
  const wanted = name.trim().toUpperCase();
  if (isPixelFormat(wanted)) return wanted;
  return pixelFormats.find((format) => table[format].gstreamer?.toUpperCase() === wanted);
}

/** Whether a sensor can deliver this format for an ISP to develop. */
export function isRawFormat(format: PixelFormat): boolean {
  const { encoding } = table[format];
  return encoding === 'bayer' || encoding === 'grey';
}

/** The largest sample of a raw format, on a 16-bit scale. */
export function fullScale(format: PixelFormat): number {
  return 65536 - 2 ** (16 - formatInfo(format).bitDepth);
}
