import type { DurationLimits } from './exposure-model.js';

/** In microseconds. Algorithms take a step for each frame, so a slow stream settles at this pace. */
const briskDuration = 33_333;
/** However unsettled they are, the application waits no longer: so many frames, or seconds plus frames at its own rate. */
const [maxFrames, maxSeconds, maxSlowFrames] = [30, 2, 3];
/** More than any sensor takes to change its rate. */
const maxSlowingFrames = 8;

/** The frames at a start that only the algorithms see. */
export class WarmUp {
  #phase: 'settling' | 'slowing' | 'over';
  #frames = 0;
  #firstTimestamp: number | undefined;

  constructor(settling: boolean) {
    this.#phase = settling ? 'settling' : 'over';
  }

  /** A frame may still be as long as its exposure needs. */
  durations([shortest, longest]: DurationLimits): DurationLimits {
    return [this.#phase === 'settling' && shortest > 1.5 * briskDuration ? briskDuration : shortest, longest];
  }

  /** Takes note of a frame, and of what the algorithms said to it. */
  update(settling: boolean, timestamp: number, [, longest]: DurationLimits): void {
    this.#firstTimestamp ??= timestamp;
    this.#frames++;
    const hasTime = timestamp - this.#firstTimestamp < maxSeconds * 1e9 + maxSlowFrames * longest * 1e3;
    if (this.#phase !== 'settling' || (settling && hasTime && this.#frames < maxFrames)) return;
    this.#phase = 'slowing';
    this.#frames = 0;
  }

  /** Whether the next frame is kept back too. It is if it is still a brisk one. */
  goesOn(isNextBrisk: boolean): boolean {
    if (this.#phase === 'slowing' && (!isNextBrisk || this.#frames >= maxSlowingFrames)) this.#phase = 'over';
    return this.#phase !== 'over';
  }
}
