import { clamp } from '../../geometry/integers.js';

/** Once contrast has fallen to this share of its best, the peak is behind us. */
const pastPeak = 0.6;
/** A peak that stands out less than this is noise. */
const minProminence = 1.2;
const stepDioptres = { normal: 1, fast: 2 };

interface Sample {
  readonly position: number;
  readonly contrast: number;
}

/**
 * One search. It steps away from where the lens is, first nearer and then farther, until contrast has fallen on both
 * sides; so a picture that was sharp never gets very blurred. Then it looks closer to either side of the best.
 */
export class FocusSweep {
  readonly #range: readonly [far: number, near: number];
  readonly #start: number;
  readonly #samples: Sample[] = [];
  /** The positions still to be looked at. */
  #ahead: number[];
  #step: number;
  #refinementsLeft: number;
  #isCoarse = true;

  /** If nothing stands out, the lens goes back to `start`. */
  constructor(far: number, near: number, isFast: boolean, start: number) {
    this.#range = [far, near];
    this.#start = clamp(start, far, near);
    this.#step = Math.min(stepDioptres[isFast ? 'fast' : 'normal'], (near - far) / 2);
    this.#ahead = [this.#start];
    this.#refinementsLeft = isFast ? 1 : 2;
  }

  /** Takes the contrast with the lens at rest, and says where it goes next. The last answer has an outcome. */
  step(position: number, contrast: number): { position: number; outcome?: 'focused' | 'failed' } {
    if (position === this.#ahead[0]) {
      this.#ahead.shift();
      this.#samples.push({ position, contrast });
      if (this.#isCoarse) this.#ahead = [...this.#beyond(1), ...this.#beyond(-1)].slice(0, 1);
    }
    while (this.#ahead.length === 0) {
      const least = Math.min(...this.#samples.map((sample) => sample.contrast));
      if (this.#best.contrast <= minProminence * least) return { position: this.#start, outcome: 'failed' };
      if (this.#refinementsLeft-- === 0) return { position: this.#peak(), outcome: 'focused' };
      this.#isCoarse = false;
      this.#step /= 2;
      const around = [this.#best.position - this.#step, this.#best.position + this.#step];
      this.#ahead = around.filter((candidate) => candidate >= this.#range[0] && candidate <= this.#range[1]);
    }
    return { position: this.#ahead[0] ?? position };
  }

  get #best(): Sample {
    return this.#samples.reduce((best, sample) => (sample.contrast > best.contrast ? sample : best));
  }

  /** The next position past the outermost sample on one side, unless contrast has fallen there or the range ends. */
  #beyond(direction: 1 | -1): number[] {
    const outermost = this.#samples.reduce((a, b) => (direction * (b.position - a.position) > 0 ? b : a));
    const next = clamp(outermost.position + direction * this.#step, ...this.#range);
    return outermost.contrast < pastPeak * this.#best.contrast || next === outermost.position ? [] : [next];
  }

  /** The top of the parabola through the best sample and its neighbours. */
  #peak(): number {
    const best = this.#best;
    const sorted = this.#samples.toSorted((a, b) => a.position - b.position);
    const [before, after] = [sorted[sorted.indexOf(best) - 1], sorted[sorted.indexOf(best) + 1]];
    if (!before || !after) return best.position;
    const [left, right] = [best.position - before.position, after.position - best.position];
    const [fallLeft, fallRight] = [best.contrast - before.contrast, best.contrast - after.contrast];
    const weight = left * fallRight + right * fallLeft;
    return weight > 0
      ? best.position + (right * right * fallLeft - left * left * fallRight) / (2 * weight)
      : best.position;
  }
}
