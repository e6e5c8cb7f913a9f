import { listed, printable } from '../../files/text.js';
import type { PixelFormat } from '../../formats/pixel-format.js';
import { rateLabel } from '../../geometry/fraction.js';
import {
  defaultFrameRate,
  type FrameRateRange,
  lowestScoring,
  nearestFrameRate,
  sizeDistance,
} from '../../geometry/nearest.js';
import { Size } from '../../geometry/size.js';
import type { StreamMode } from '../../index.js';
import { type Alternative, allowsFormat, commonRates, type IntegerRange, nearestInteger } from './alternative.js';
import { type AspectWish, capsNameOf, labelledAspect } from './writer.js';

const maxListed = 6;

export function formatLabel(format: PixelFormat): string {
  const name = capsNameOf(format);
  return name?.format ?? name?.media ?? format;
}

function fewOf(items: readonly string[], conjunction = 'and'): string {
  const distinct = [...new Set(items)];
  const rest = distinct.length - maxListed;
  return listed(rest > 1 ? [...distinct.slice(0, maxListed), `${rest} more`] : distinct, conjunction);
}

/** Nothing for a range so wide that it was not the user's. */
function sideLabel(ranges: readonly IntegerRange[] | undefined): string | undefined {
  if (!ranges || ranges.some(({ min, max }) => min <= 64 && max >= 8192)) return undefined;
  return fewOf(
    ranges.map(({ min, max }) => (min === max ? `${min}` : `[${min} to ${max}]`)),
    'or',
  );
}

function ratesLabel(ranges: readonly FrameRateRange[]): string {
  const labels = ranges.map(({ min, max }) =>
    min.equals(max) ? rateLabel(min) : `${rateLabel(min)} to ${rateLabel(max)}`,
  );
  return `${fewOf(labels, 'or')} fps`;
}

/** The part of some caps that a person would have typed, such as `1920x1080 YUY2 at 30 fps`. */
export function describeAsked({ media, memory, formatNames, widths, heights, frameRates }: Alternative): string {
  const [width, height] = [sideLabel(widths), sideLabel(heights)];
  const size = width && height ? `${width}x${height}` : width ? `width ${width}` : height && `height ${height}`;
  // A converter lists every format that there is, which says no more than the media type.
  const format = formatNames?.length && formatNames.length < 40 ? fewOf(formatNames, 'or') : media;
  const rate =
    frameRates?.length &&
    frameRates.every(({ min, max }) => min.value > 0 || max.value < 1000) &&
    `at ${ratesLabel(frameRates)}`;
  return printable([size, format, memory !== 'system' && 'in DMABuf memory', rate].filter(Boolean).join(' '));
}

/** Whether a mode has the format, the size and the rate. */
export function meets({ pixelFormat, sizes, frameRates }: StreamMode, asked: Alternative): boolean {
  const size = new Size(nearestInteger(asked.widths, sizes.max.width), nearestInteger(asked.heights, sizes.max.height));
  return (
    allowsFormat(asked, pixelFormat) && sizes.contains(size) && commonRates(frameRates, asked.frameRates).length > 0
  );
}

/** For caps that a mode meets: which of their other fields rules it out. */
function explainRest(camera: string, asked: Alternative, { pixelAspect }: StreamMode, aspect: AspectWish): string {
  const own = labelledAspect(aspect, pixelAspect);
  if (aspect.isForced && commonRates([{ min: own, max: own }], asked.pixelAspects).length === 0)
    return `${camera} gives ${describeAsked(asked)} with a pixel-aspect-ratio of ${own}, which the caps rule out. force-aspect-ratio=false lets them have theirs.`;
  if (asked.memory !== 'system')
    return `${camera} gives ${describeAsked({ ...asked, memory: 'system' })} in ordinary memory only: no dmabufs can be had for it.`;
  return `${camera} gives ${describeAsked(asked)}, but not with the other fields or the memory that these caps ask for: ${printable(asked.text)}`;
}

/** Formats that share their nearest rate are named together. */
function describeOffers(modes: readonly StreamMode[], asked: Alternative): string {
  const wanted = nearestFrameRate(asked.frameRates ?? [], defaultFrameRate);
  const formats = [...new Set(modes.map(({ pixelFormat }) => pixelFormat))];
  formats.sort((a, b) => Number(allowsFormat(asked, b)) - Number(allowsFormat(asked, a)));
  const byRate = new Map<string, string[]>();
  for (const format of formats) {
    const ranges = modes.flatMap((mode) => (mode.pixelFormat === format ? mode.frameRates : []));
    const nearest = nearestFrameRate(ranges, wanted);
    // A slowest rate by itself would read as the fastest.
    const above = ranges.find(({ min }) => min.equals(nearest) && min.value > wanted.value);
    const rate = ratesLabel([above ?? { min: nearest, max: nearest }]);
    byRate.set(rate, [...(byRate.get(rate) ?? []), formatLabel(format)]);
  }
  return fewOf([...byRate].map(([rate, labels]) => `${fewOf(labels)} at ${rate}`));
}

/** Says what was asked and the nearest things on offer, for caps that share nothing with the camera's. */
export function explainRefusal(
  camera: string,
  allModes: readonly StreamMode[],
  alternatives: readonly Alternative[],
  aspect: AspectWish,
): string {
  let modes = allModes.filter(({ pixelFormat }) => capsNameOf(pixelFormat));
  const asked = lowestScoring(alternatives, (alternative) => [
    Number(!modes.some(({ pixelFormat }) => allowsFormat(alternative, pixelFormat))),
  ]);
  if (!asked) return `${camera} has nothing to send: the elements after it accept no caps at all.`;
  const met = modes.find((mode) => meets(mode, asked));
  if (met) return explainRest(camera, asked, met, aspect);
  // Pictures are no answer to someone who wants the sensor's own frames.
  const bayer = modes.filter(({ pixelFormat }) => capsNameOf(pixelFormat)?.media === 'video/x-bayer');
  if (asked.media === 'video/x-bayer' && bayer.length > 0) modes = bayer;

  const missOf = (size: Size): number =>
    sizeDistance(size, new Size(nearestInteger(asked.widths, size.width), nearestInteger(asked.heights, size.height)));
  const wanted = new Size(nearestInteger(asked.widths, 1280), nearestInteger(asked.heights, 720));
  const inFormat = modes.filter(({ pixelFormat }) => allowsFormat(asked, pixelFormat));
  const sizes = (inFormat.length > 0 ? inFormat : modes).map((mode) => mode.sizes.nearest(wanted));
  sizes.sort((a, b) => missOf(a) - missOf(b) || sizeDistance(a, wanted) - sizeDistance(b, wanted));
  const [nearest] = sizes;
  if (!nearest) return `${camera} has no format that GStreamer knows.`;

  const there = modes.filter((mode) => mode.sizes.contains(nearest));
  const fits = (mode: StreamMode): boolean =>
    allowsFormat(asked, mode.pixelFormat) && commonRates(mode.frameRates, asked.frameRates).length > 0;
  const opening = `${camera} cannot do ${describeAsked(asked)}.`;
  if (missOf(nearest) > 0) {
    const others = [...new Set(sizes.map(String))].slice(1, 4);
    const alsoSizes = others.length > 0 ? ` Next nearest: ${listed(others)}.` : '';
    return `${opening} The nearest size is ${nearest}, as ${describeOffers(there, asked)}.${alsoSizes}`;
  }
  const elsewhere = lowestScoring(modes.filter(fits), (mode) => [sizeDistance(mode.sizes.nearest(wanted), wanted)]);
  const where = nearest.equals(wanted) && sideLabel(asked.widths) ? 'that size' : `${nearest}`;
  const alsoRate = elsewhere ? ` It reaches that rate at ${elsewhere.sizes.nearest(wanted)}.` : '';
  return `${opening} At ${where} it offers ${describeOffers(there, asked)}.${alsoRate}`;
}
