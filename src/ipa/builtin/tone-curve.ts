import { clamp } from '../../geometry/integers.js';
import { histogramBins, type Statistics } from '../../isp/statistics.js';
import { along, type Curve } from '../../isp/tone.js';
import type { IpaSetup } from '../module.js';
import type { Tuning } from '../tuning/tuning.js';

/** They crowd into the shadows, where a curve bends most. */
const inputs = Array.from({ length: 65 }, (_, point) => (point / 64) ** 2);
const framesBetweenLooks = 4;
const speed = 0.3;
/** A smaller move changes no 8-bit level. */
const leastMove = 0.0005;

/** Middle grey comes out at a half. Shadows are deeper than under a power curve, and highlights roll off. */
function genericCurve(linear: number): number {
  const [knee, raised] = [0.38, linear ** 0.9];
  return ((1 + knee) * raised) / (raised + knee);
}

function quantileOf(histogram: Float32Array, share: number): number {
  for (let bin = 0, below = 0; bin < histogramBins; bin++) {
    const count = histogram[bin] ?? 0;
    if (count > 0 && below + count >= share) return (bin + (share - below) / count) / histogramBins;
    below += count;
  }
  return 1;
}

/** The tuning's curve or a generic one, behind a stretch that gives a flat scene a black and a white. */
export class ToneCurve {
  readonly #tuning: Tuning;
  /** How far the dark and the bright end are moved, and the median, which stays. */
  #stretch = { low: 0, median: 0.5, high: 0 };
  #published: { readonly low: number; readonly median: number; readonly high: number } | undefined;
  #frames = 0;

  constructor({ tuning }: IpaSetup) {
    this.#tuning = tuning;
  }

  update({ histogram }: Statistics, isSettling: boolean): void {
    const { low, high } = this.#tuning.contrastEnhancement ?? {};
    if (!low || !high || (this.#frames++ % framesBetweenLooks !== 0 && !isSettling)) return;
    const step = isSettling || this.#frames === 1 ? 1 : speed;
    const toward = (from: number, to: number): number => from + (to - from) * step;
    const last = this.#stretch;
    this.#stretch = {
      low: toward(last.low, clamp(quantileOf(histogram, low.quantile) - low.level, 0, low.reach)),
      median: toward(last.median, quantileOf(histogram, 0.5)),
      high: toward(last.high, clamp(high.level - quantileOf(histogram, high.quantile), 0, high.reach)),
    };
  }

  /** Nothing while the last one still serves, or where the tuning asks for a power curve. */
  changed(): Curve | undefined {
    const { toneCurve, gamma } = this.#tuning;
    const [now, last] = [this.#stretch, this.#published];
    if (gamma !== undefined && !toneCurve) return undefined;
    // The median only says where two slight slopes meet.
    const moved =
      last &&
      Math.max(Math.abs(now.low - last.low), Math.abs(now.high - last.high), Math.abs(now.median - last.median) / 50);
    if (moved !== undefined && moved < leastMove) return undefined;
    this.#published = now;
    const stretch = this.#stretchCurve();
    let highest = 0;
    return inputs.flatMap((input) => {
      const linear = along(stretch, input);
      highest = clamp(toneCurve ? along(toneCurve, linear) : genericCurve(linear), highest, 1);
      return [input, highest];
    });
  }

  #stretchCurve(): Curve {
    const ends = this.#tuning.contrastEnhancement;
    if (!ends) return [0, 0, 1, 1];
    const { low, median, high } = this.#stretch;
    const [dark, bright] = [ends.low.level + low, ends.high.level - high];
    if (dark >= bright) return [0, 0, 1, 1];
    // A median close to an end would make a cliff of the stretch between them.
    const middle = median > dark + 2 * low && median < bright - 2 * high ? [median, median] : [];
    return [0, 0, dark, ends.low.level, ...middle, bright, ends.high.level, 1, 1];
  }
}
