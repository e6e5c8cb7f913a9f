// The caps that say what a configured stream is.

import { chromaSiteName, parseChromaSite } from '../formats/chroma-site.js';
import { colorimetryFits, colorimetryOf, parseColorimetry } from '../formats/colorimetry.js';
import { formatInfo } from '../formats/pixel-format.js';
import type { Fraction } from '../geometry/fraction.js';
import { lowestScoring, nearestFrameRate } from '../geometry/nearest.js';
import type { StreamConfiguration } from '../index.js';
import { type Alternative, allowsFormat, commonRates, nearestInteger } from './caps/alternative.js';
import { type AspectWish, type CapsMemory, type FixedCaps, fixedCaps, labelledAspect } from './caps/writer.js';

export interface PadChoice {
  readonly caps: string;
  readonly memory: CapsMemory;
}

/** The caps for a validated stream, if any of the alternatives takes it. */
export function choiceFor(
  stream: StreamConfiguration,
  frameRate: Fraction,
  alternatives: readonly Alternative[],
  { aspect, variable }: { readonly aspect: AspectWish } & Pick<FixedCaps, 'variable'>,
): PadChoice | undefined {
  const { pixelFormat, size, colorSpace, chromaSite: site, interlaced = false, fieldOrder } = stream;
  const ownAspect = labelledAspect(aspect, stream.pixelAspect);
  const options = alternatives.flatMap((alternative) => {
    const { widths, heights, frameRates, colorimetries, interlaceModes, pixelAspects = [], memory } = alternative;
    const isBayer = formatInfo(pixelFormat).encoding === 'bayer';
    const labels = colorimetries ?? (colorSpace && !isBayer ? [colorimetryOf(colorSpace)] : []);
    const colorimetry = labels.find(
      (label) => colorSpace && (isBayer ? parseColorimetry(label) : colorimetryFits(label, colorSpace)),
    );
    // Where the site is not known, downstream's word for it is as good as any.
    const chromaSite =
      site && (alternative.chromaSites ?? [chromaSiteName(site)]).find((name) => parseChromaSite(name) === site);
    const fits =
      allowsFormat(alternative, pixelFormat) &&
      nearestInteger(widths, size.width) === size.width &&
      nearestInteger(heights, size.height) === size.height &&
      commonRates([{ min: frameRate, max: frameRate }], frameRates).length > 0 &&
      (interlaceModes?.includes(interlaced ? 'interleaved' : 'progressive') ?? true) &&
      (!colorimetries || colorimetry !== undefined) &&
      (!site || chromaSite !== undefined);
    return fits ? [{ memory, colorimetry, chromaSite, pixelAspect: nearestFrameRate(pixelAspects, ownAspect) }] : [];
  });
  const best = lowestScoring(options, ({ pixelAspect }) => [Number(!pixelAspect.equals(ownAspect))]);
  if (!best) return undefined;
  const caps = fixedCaps({ pixelFormat, size, frameRate, variable, interlaced, fieldOrder, ...best });
  return { caps, memory: best.memory };
}
