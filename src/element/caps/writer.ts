import { formatInfo, type PixelFormat } from '../../formats/pixel-format.js';
import type { Fraction } from '../../geometry/fraction.js';
import type { FrameRateRange } from '../../geometry/nearest.js';
import type { Size } from '../../geometry/size.js';
import type { StreamMode } from '../../index.js';

const dmabufFeature = 'memory:DMABuf';

export interface CapsName {
  readonly media: string;
  readonly format?: string;
}

/** Nothing for a format that GStreamer lacks. */
export function capsNameOf(pixelFormat: PixelFormat): CapsName | undefined {
  const { gstreamer, encoding } = formatInfo(pixelFormat);
  if (!gstreamer) return undefined;
  if (encoding === 'compressed') return { media: gstreamer };
  return { media: encoding === 'bayer' ? 'video/x-bayer' : 'video/x-raw', format: gstreamer };
}

function oneOf(items: readonly string[]): string {
  return items.length === 1 ? items.join('') : `{ ${items.join(', ')} }`;
}

function integers(min: number, max: number, step: number): string {
  if (min === max) return `${min}`;
  // GStreamer can step only through multiples. Validation catches what a plain range lets through.
  return min % step === 0 && max % step === 0 && step > 1 ? `[ ${min}, ${max}, ${step} ]` : `[ ${min}, ${max} ]`;
}

function rates(ranges: readonly FrameRateRange[]): string {
  const fastestFirst = [...ranges].sort((a, b) => b.max.value - a.max.value);
  return oneOf([...new Set(fastestFirst.map(({ min, max }) => (min.equals(max) ? `${min}` : `[ ${min}, ${max} ]`)))]);
}

function structure(media: string, formats: readonly string[], dmabuf: boolean, fields: string): string {
  const head = dmabuf ? `${media}(${dmabufFeature})` : media;
  const format = formats.length > 0 ? `, format=(string)${oneOf(formats)}` : '';
  const framing = media === 'video/x-h264' ? ', stream-format=(string)byte-stream, alignment=(string)au' : '';
  return `${head}${format}, ${fields}, pixel-aspect-ratio=(fraction)1/1${framing}`;
}

/** The caps of a camera's modes. Formats with the same sizes and rates share a structure. */
export function offerCaps(modes: readonly StreamMode[], dmabuf: boolean): string {
  const groups = new Map<string, { media: string; fields: string; formats: Set<string> }>();
  for (const { pixelFormat, sizes, frameRates } of modes) {
    const name = capsNameOf(pixelFormat);
    if (!name) continue;
    const fields = [
      `width=(int)${integers(sizes.min.width, sizes.max.width, sizes.hStep)}`,
      `height=(int)${integers(sizes.min.height, sizes.max.height, sizes.vStep)}`,
      `framerate=(fraction)${rates(frameRates)}`,
    ].join(', ');
    const group = groups.get(name.media + fields) ?? { media: name.media, fields, formats: new Set() };
    if (name.format) group.formats.add(name.format);
    groups.set(name.media + fields, group);
  }
  const plain = [...groups.values()];
  const shared = dmabuf ? plain.filter(({ media }) => media === 'video/x-raw') : [];
  const structures = [
    ...plain.map(({ media, formats, fields }) => structure(media, [...formats], false, fields)),
    ...shared.map(({ media, formats, fields }) => structure(media, [...formats], true, fields)),
  ];
  return structures.join('; ') || 'EMPTY';
}

export interface FixedCaps {
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly frameRate: Fraction;
  readonly dmabuf: boolean;
  readonly interlaced: boolean;
  readonly colorimetry?: string;
}

export function fixedCaps({ pixelFormat, size, frameRate, dmabuf, interlaced, colorimetry }: FixedCaps): string {
  const { media = '', format } = capsNameOf(pixelFormat) ?? {};
  const fields = [
    `width=(int)${size.width}`,
    `height=(int)${size.height}`,
    `framerate=(fraction)${frameRate}`,
    `interlace-mode=(string)${interlaced ? 'interleaved' : 'progressive'}`,
    ...(colorimetry ? [`colorimetry=(string)${colorimetry}`] : []),
  ];
  return structure(media, format ? [format] : [], dmabuf, fields.join(', '));
}
