import { formatInfo, type PixelFormat, pixelFormats } from '../formats/pixel-format.js';
import { Fraction } from '../geometry/fraction.js';
import { type FrameRateRange, nearestFrameRate } from '../geometry/nearest.js';
import { Size } from '../geometry/size.js';
import { bestMode, type ModeGoal, type StreamMode, type StreamRole, wantsFullSize } from '../index.js';
import { type Alternative, commonRates, formatsOf, nearestInteger } from './caps/alternative.js';
import type { CapsMemory } from './caps/writer.js';

/** One of a pad's alternatives, with all that it leaves open filled in. */
export interface Candidate {
  readonly alternative: Alternative;
  readonly pixelFormat: PixelFormat;
  readonly size: Size;
  readonly frameRate: Fraction;
  /** The camera cannot make it without the converter. */
  readonly converted: boolean;
}

/** What a pad gets where its caps leave the choice to us. */
export interface Target extends ModeGoal {
  readonly role: StreamRole;
  readonly modes: readonly StreamMode[];
  /** What a range of sizes gives, so that open caps enlarge nothing. */
  readonly defaultSize: Size;
}

/** Where GStreamer knows DRM formats, its elements expect dmabufs to have one. */
const memoryOrder: readonly CapsMemory[] = ['system', 'drm', 'dmabuf'];
const anyRate: FrameRateRange[] = [{ min: new Fraction(0), max: new Fraction(2 ** 31 - 1) }];

/** Where caps fix one side only, the other keeps the shape of `target`. */
function nearestSize({ widths, heights }: Alternative, target: Size): Size {
  const even = (length: number): number => Math.max(2, Math.round(length / 2) * 2);
  const width = nearestInteger(widths, target.width);
  const suitingHeight = width === target.width ? target.height : even((width * target.height) / target.width);
  const height = nearestInteger(heights, suitingHeight);
  if (height === suitingHeight) return new Size(width, height);
  return new Size(nearestInteger(widths, even((height * target.width) / target.height)), height);
}

function candidatesOf(alternative: Alternative, target: Target, rates: readonly FrameRateRange[]): Candidate[] {
  const [pixelFormat] = formatsOf(alternative);
  const usable = commonRates(rates, alternative.frameRates);
  if (!pixelFormat || usable.length === 0) return [];
  const frameRate = nearestFrameRate(usable, target.frameRate);
  const { widths, heights } = alternative;
  const sizes = [nearestSize(alternative, target.defaultSize)];
  // A still at a rate that rules out the largest size takes the whole of a smaller one, whatever its shape.
  if (wantsFullSize(target.role) && [widths, heights].every((ranges) => ranges?.some(({ min, max }) => min < max)))
    sizes.push(
      new Size(nearestInteger(widths, target.defaultSize.width), nearestInteger(heights, target.defaultSize.height)),
    );
  return sizes.map((size) => {
    const isNative = target.modes.some(
      (mode) =>
        !mode.converted &&
        mode.pixelFormat === pixelFormat &&
        mode.sizes.contains(size) &&
        nearestFrameRate(mode.frameRates, frameRate).equals(frameRate),
    );
    return { alternative, pixelFormat, size, frameRate, converted: !isNative };
  });
}

function bestCandidate(
  alternatives: readonly Alternative[],
  target: Target,
  rates: readonly FrameRateRange[],
): Candidate | undefined {
  const candidates = alternatives
    .flatMap((alternative) => candidatesOf(alternative, target, rates))
    .sort((a, b) => pixelFormats.indexOf(a.pixelFormat) - pixelFormats.indexOf(b.pixelFormat));
  const best = bestMode(candidates, target, ({ alternative }) => [
    alternative.rank,
    memoryOrder.indexOf(alternative.memory),
  ]);
  if (!best?.converted || best.alternative.rank === 0) return best;
  // A converter downstream ranks its own output first, but takes the camera's frames as they are too.
  const twin = candidates.find(
    ({ alternative, pixelFormat, size, frameRate, converted }) =>
      !converted &&
      size.equals(best.size) &&
      frameRate.equals(best.frameRate) &&
      alternative.memory === best.alternative.memory &&
      ['yuv', 'rgb'].includes(formatInfo(pixelFormat).encoding),
  );
  return twin ?? best;
}

/**
 * One frame rate serves all pads, and is one of the `allowed` if their caps can take any. Those that are after detail
 * choose first, since their size limits the rate.
 */
export function pickCandidates(
  open: readonly (readonly Alternative[])[],
  targets: readonly Target[],
  allowed?: FrameRateRange,
): Candidate[] | undefined {
  let rates = anyRate;
  for (const alternatives of open)
    rates = commonRates(
      rates,
      alternatives.flatMap(({ frameRates }) => frameRates ?? anyRate),
    );
  const within = commonRates(rates, allowed && [allowed]);
  if (within.length > 0) rates = within;
  const picked: Candidate[] = [];
  const order = [...targets.entries()].sort(
    ([, a], [, b]) => Number(wantsFullSize(b.role)) - Number(wantsFullSize(a.role)),
  );
  for (const [index, target] of order) {
    const candidate = bestCandidate(open[index] ?? [], target, rates);
    if (!candidate) return undefined;
    picked[index] = candidate;
    rates = [{ min: candidate.frameRate, max: candidate.frameRate }];
  }
  return picked;
}
