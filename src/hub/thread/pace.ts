import { CameraError } from '../../camera/camera-error.js';
import { type Fraction, rateLabel } from '../../geometry/fraction.js';
import type { FrameSet, Run } from './run.js';

/** Rates within this of each other, such as 29.97 and 30, count as the same. */
const tolerance = 1.005;

/** Picks the frames that are due to a consumer at its own rate, and numbers them, so that a gap shows what it has lost. */
export class Pace {
  /** In nanoseconds. */
  period = 0;
  #cameraPeriod = 0;
  #last: { readonly index: number; readonly timestamp: number } | undefined;
  /** What makes an index of a frame's sequence, or of its time where frames are left out. Found anew in each run. */
  #offset: number | undefined;
  #firstSequence = 0;

  /** Gives the rate. */
  attach(run: Run, fps = run.plan.usual.frameRate): Fraction {
    const { frameRate } = run.plan.configuration;
    if (fps.value > frameRate.value * tolerance)
      throw new CameraError(
        'invalid-configuration',
        `${run.camera} is running at ${rateLabel(frameRate)} fps, so it cannot give ${rateLabel(fps)}. Open it with { fps: ${rateLabel(fps)} }.`,
      );
    const rate = fps.value * tolerance < frameRate.value ? fps : frameRate;
    this.period = 1e9 / rate.value;
    this.#cameraPeriod = run.period;
    this.#offset = undefined;
    this.#firstSequence = run.nextSequence;
    return rate;
  }

  /** How long a frame is shown. */
  durationOf({ metadata }: Pick<FrameSet, 'metadata'>): number {
    const own = (metadata.FrameDuration ?? 0) * 1000;
    return own > this.period * tolerance ? own : this.period;
  }

  /** The frame's number, or nothing if it is not due. Numbers go on across an outage, by the time that it took. */
  admit({ sequence, timestamp }: FrameSet): number | undefined {
    const last = this.#last;
    const skips = this.period > this.#cameraPeriod;
    const position = skips ? timestamp / this.period : sequence;
    const resumed = last && last.index + Math.max(1, Math.round((timestamp - last.timestamp) / this.period));
    this.#offset ??= (resumed ?? (skips ? 0 : sequence - this.#firstSequence)) - position;
    // A frame takes the first slot that starts before its middle.
    const index = Math.floor(position + this.#offset + (skips ? this.#cameraPeriod / this.period / 2 : 0));
    if (last && index <= last.index) return undefined;
    this.#last = { index, timestamp };
    return index;
  }
}
