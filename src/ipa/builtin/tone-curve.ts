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

/** Rises from 0 to 1 with no corner at either end. */
function smoothstep(share: number): number {
  return share * share * (3 - 2 * share);
}

/**
 * How far to move each input so that the scene's shadows and highlights come nearer to their wanted levels. Each move
 * is greatest at the level that was measured, and dies away towards black, white and the middle of the scene's range.
 */
function stretchFor(histogram: Float32Array, { low, high }: NonNullable<Tuning['contrastEnhancement']>): number[] {
  const [shadow, highlight] = [quantileOf(histogram, low.quantile), quantileOf(histogram, high.quantile)];
  const half = (highlight - shadow) / 2;
  // A scene of nearly one level has only noise to stretch.
  const most = Math.max(half / 2, 0);
  const down = clamp(shadow - low.level, 0, Math.min(low.reach, most));
  const up = clamp(high.level - highlight, 0, Math.min(high.reach, most));
  return inputs.map((input) => {
    if (input <= shadow) return shadow > 0 ? (-down * input) / shadow : 0;
    if (input >= highlight) return highlight < 1 ? (up * (1 - input)) / (1 - highlight) : 0;
    const fromMiddle = (input - shadow) / half - 1;
    return (fromMiddle < 0 ? -down : up) * smoothstep(Math.abs(fromMiddle));
  });
}

/** The tuning's curve or a generic one, behind a stretch that gives a flat scene more contrast. */
export class ToneCurve {
  readonly #tuning: Tuning;
  /** What is added to each of the inputs. */
  #stretch: readonly number[] = inputs.map(() => 0);
  #published: readonly number[] | undefined;
  #frames = 0;

  constructor({ tuning }: IpaSetup) {
    this.#tuning = tuning;
  }

  update({ histogram }: Statistics, isSettling: boolean): void {
    const ends = this.#tuning.contrastEnhancement;
    if (!ends || (this.#frames++ % framesBetweenLooks !== 0 && !isSettling)) return;
    const step = isSettling || this.#frames === 1 ? 1 : speed;
    const wanted = stretchFor(histogram, ends);
    this.#stretch = this.#stretch.map((move, point) => move + ((wanted[point] ?? 0) - move) * step);
  }

  /** Nothing while the last one still serves, or where the tuning asks for a power curve. */
  changed(): Curve | undefined {
    const { toneCurve, gamma } = this.#tuning;
    const stretch = this.#stretch;
    if (gamma !== undefined && !toneCurve) return undefined;
    if (this.#published?.every((move, point) => Math.abs(move - (stretch[point] ?? 0)) < leastMove)) return undefined;
    this.#published = stretch;
    let highest = 0;
    return inputs.flatMap((input, point) => {
      const linear = clamp(input + (stretch[point] ?? 0), 0, 1);
      highest = clamp(toneCurve ? along(toneCurve, linear) : genericCurve(linear), highest, 1);
      return [input, highest];
    });
  }
}
