import { Settling } from '../../camera/settling.js';
import type { DurationLimits } from './exposure-model.js';

/** In microseconds. Algorithms take a step for each frame, so a slow stream settles at this pace. */
const briskDuration = 33_333;
/** More than any sensor takes to change its rate. */
const maxSlowingFrames = 8;

/** The frames at a start that only the algorithms see. */
export class WarmUp {
  readonly #settling = new Settling('video');
  #phase: 'settling' | 'slowing' | 'over';
  #slowingFrames = 0;

  constructor(isRough: boolean) {
    this.#phase = isRough ? 'settling' : 'over';
  }

  /** A frame may still be as long as its exposure needs. */
  durations([shortest, longest]: DurationLimits): DurationLimits {
    return [this.#phase === 'settling' && shortest > 1.5 * briskDuration ? briskDuration : shortest, longest];
  }

  /** Takes note of a frame, and of what the algorithms said to it. */
  update(isRough: boolean, timestamp: number): void {
    if (this.#phase === 'slowing') this.#slowingFrames++;
    if (this.#phase === 'settling' && this.#settling.accepts({ timestamp, metadata: {}, isRough }))
      this.#phase = 'slowing';
  }

  /** Whether the next frame is kept back too. It is if it is still a brisk one. */
  goesOn(isNextBrisk: boolean): boolean {
    if (this.#phase === 'slowing' && (!isNextBrisk || this.#slowingFrames >= maxSlowingFrames)) this.#phase = 'over';
    return this.#phase !== 'over';
  }
}
