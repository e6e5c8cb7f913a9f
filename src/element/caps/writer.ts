import { formatInfo, type PixelFormat } from '../../formats/pixel-format.js';
import { Fraction } from '../../geometry/fraction.js';
import type { FrameRateRange } from '../../geometry/nearest.js';
import type { Size } from '../../geometry/size.js';
import type { FieldOrder, StreamMode } from '../../index.js';
import { canAllocateDmabuf } from '../../linux/shared-memory.js';

const dmabufFeature = 'memory:DMABuf';

/** How caps name a frame's memory: not at all, as a dmabuf of a plain format, or as one of a DRM format, from GStreamer 1.24. */
export type CapsMemory = 'system' | 'dmabuf' | 'drm';
export const drmFormatName = 'DMA_DRM';

const squarePixels = new Fraction(1);

/** What the user wants of the pixel aspect ratio in caps. */
export interface AspectWish {
  /** In place of the camera's. */
  readonly override?: Fraction;
  /** Otherwise downstream may have any. */
  readonly isForced: boolean;
}

/**
 * The ratio that caps carry. v4l2src puts the driver's height over width there, which is upside down, and pipelines
 * that were written for it name that ratio.
 */
export function labelledAspect({ override }: AspectWish, own: Fraction = squarePixels): Fraction {
  return override ?? new Fraction(own.denominator, own.numerator);
}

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

/** A DRM format with no modifier after it is linear. */
function structure(media: string, formats: readonly PixelFormat[], memory: CapsMemory, fields: string): string {
  const head = memory === 'system' ? media : `${media}(${dmabufFeature})`;
  const names = formats.flatMap(
    (format) => (memory === 'drm' ? JSON.stringify(formatInfo(format).drm) : capsNameOf(format)?.format) ?? [],
  );
  const field = memory === 'drm' ? `format=(string)${drmFormatName}, drm-format` : 'format';
  const format = names.length > 0 ? `, ${field}=(string)${oneOf(names)}` : '';
  const framing = media === 'video/x-h264' ? ', stream-format=(string)byte-stream, alignment=(string)au' : '';
  return `${head}${format}, ${fields}${framing}`;
}

/** The caps of a camera's modes. Formats with the same sizes and rates share a structure. */
export function offerCaps(
  modes: readonly StreamMode[],
  memories: readonly CapsMemory[],
  aspect: AspectWish = { isForced: true },
): string {
  const groups = new Map<string, { media: string; fields: string; converted?: boolean; formats: Set<PixelFormat> }>();
  for (const { pixelFormat, sizes, frameRates, converted, pixelAspect } of modes) {
    const name = capsNameOf(pixelFormat);
    if (!name) continue;
    const fields = [
      `width=(int)${integers(sizes.min.width, sizes.max.width, sizes.hStep)}`,
      `height=(int)${integers(sizes.min.height, sizes.max.height, sizes.vStep)}`,
      `framerate=(fraction)${rates(frameRates)}`,
      ...(aspect.isForced ? [`pixel-aspect-ratio=(fraction)${labelledAspect(aspect, pixelAspect)}`] : []),
    ].join(', ');
    const key = `${name.media} ${fields} ${converted}`;
    const group = groups.get(key) ?? { media: name.media, fields, converted, formats: new Set() };
    group.formats.add(pixelFormat);
    groups.set(key, group);
  }
  const structures = memories.flatMap((memory) =>
    [...groups.values()]
      .filter(
        ({ media, converted }) =>
          memory === 'system' || (media === 'video/x-raw' && (!converted || canAllocateDmabuf())),
      )
      .map(({ media, formats, fields }) => structure(media, [...formats], memory, fields)),
  );
  return structures.join('; ') || 'EMPTY';
}

export interface FixedCaps {
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly frameRate: Fraction;
  /** For frames that have no one rate. With `isBounded`, none comes faster than `frameRate`. */
  readonly variable?: { readonly isBounded: boolean };
  readonly memory: CapsMemory;
  readonly interlaced: boolean;
  readonly fieldOrder?: FieldOrder;
  readonly pixelAspect?: Fraction;
  readonly colorimetry?: string;
  readonly chromaSite?: string;
}

export function fixedCaps({ pixelFormat, size, frameRate, memory, interlaced, ...labels }: FixedCaps): string {
  const { fieldOrder, pixelAspect = squarePixels, colorimetry, chromaSite, variable } = labels;
  const { media = '' } = capsNameOf(pixelFormat) ?? {};
  const fields = [
    `width=(int)${size.width}`,
    `height=(int)${size.height}`,
    `framerate=(fraction)${variable ? '0/1' : frameRate}`,
    ...(variable?.isBounded ? [`max-framerate=(fraction)${frameRate}`] : []),
    `interlace-mode=(string)${interlaced ? 'interleaved' : 'progressive'}`,
    ...(fieldOrder ? [`field-order=(string)${fieldOrder}`] : []),
    ...(colorimetry ? [`colorimetry=(string)${colorimetry}`] : []),
    ...(chromaSite ? [`chroma-site=(string)${chromaSite}`] : []),
    `pixel-aspect-ratio=(fraction)${pixelAspect}`,
  ];
  return structure(media, [pixelFormat], memory, fields.join(', '));
}
