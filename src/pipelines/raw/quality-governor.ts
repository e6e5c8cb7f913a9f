import type { Controls } from '../../controls/control-table.js';
import { listed } from '../../files/text.js';
import type { IspParameters, Pace } from '../../isp/isp.js';

interface Saving {
  readonly property: string;
  /** Whether it would make the picture cheaper without overruling the application. */
  readonly helps: (picture: IspParameters, controls: Controls) => boolean;
  readonly change: Partial<IspParameters>;
}

/** Those that are missed least come first. */
const savings: readonly Saving[] = [
  {
    property: 'noise-reduction-mode',
    helps: ({ denoise }, { NoiseReductionMode }) => denoise !== undefined && NoiseReductionMode === undefined,
    change: { denoise: undefined },
  },
  {
    property: 'sharpness',
    helps: ({ sharpening }, { Sharpness }) => sharpening !== undefined && Sharpness === undefined,
    change: { sharpening: undefined },
  },
  {
    property: 'demosaic-mode',
    helps: ({ demosaic }, { DemosaicMode }) => demosaic !== 'bilinear' && DemosaicMode === undefined,
    change: { demosaic: 'bilinear' },
  },
];

/** Of the frame time. Each saving takes about a third off, so below this the last one can be done without. */
const calmLoad = 0.55;
/** A load that has fallen to this share of what it was after a step down shows that other work has ended. */
const relief = 0.75;
/** In seconds: how long calm must last, the first wait for a try without relief, and how long a step up is on trial. */
const [calmTime, firstWait, trialTime] = [1, 5, 30];

interface Step {
  readonly saving: Saving;
  readonly at: number;
  /** The highest mean load since. */
  peakLoad: number;
}

/**
 * Gives up quality while a machine cannot keep the frame rate, and brings it back when there is room. On a machine that
 * is just too slow, each failed try makes the next wait four times as long, so that the picture does not pump.
 */
export class QualityGovernor {
  readonly #warn: (message: string) => void;
  readonly #steps: Step[] = [];
  #hasWarned = false;
  /** Of the frames since the last step. */
  #load = { mean: 0, frames: 0 };
  #calmSince = 0;
  #steppedUpAt = Number.NEGATIVE_INFINITY;
  #wait = firstWait;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  applied(picture: IspParameters, controls: Controls): IspParameters {
    if (this.#steps.length === 0) return picture;
    const changes = this.#steps.map(({ saving }) => saving.helps(picture, controls) && saving.change);
    return Object.assign({}, picture, ...changes);
  }

  /** Takes note of how `picture` went. The timestamp is in nanoseconds. */
  observe({ load, isOverworked }: Pace, timestamp: number, picture: IspParameters, controls: Controls): void {
    const now = timestamp / 1e9;
    if (isOverworked) this.#stepDown(now, picture, controls);
    const last = this.#steps.at(-1);
    if (!last || last.at === now) return;
    this.#load.mean += (load - this.#load.mean) / Math.min(++this.#load.frames, 8);
    const { mean } = this.#load;
    if (now - last.at < calmTime) last.peakLoad = Math.max(last.peakLoad, mean);
    const hasRoom = mean < calmLoad && (mean < relief * last.peakLoad || now - last.at > this.#wait);
    if (!hasRoom) this.#calmSince = now;
    if (now - this.#calmSince < calmTime) return;
    this.#steps.pop();
    this.#steppedUpAt = now;
    this.#restart(now);
  }

  #restart(now: number): void {
    this.#load = { mean: 0, frames: 0 };
    this.#calmSince = now;
  }

  #stepDown(now: number, picture: IspParameters, controls: Controls): void {
    const left = savings.filter(({ helps }) => helps(picture, controls));
    if (!left[0] || process.env.TSCAMERA_STEP_DOWN === '0') return;
    const hasFailedTrial = now - this.#steppedUpAt < trialTime;
    if (hasFailedTrial || this.#steps.length === 0) this.#wait = hasFailedTrial ? 4 * this.#wait : firstWait;
    this.#steppedUpAt = Number.NEGATIVE_INFINITY;
    this.#steps.push({ saving: left[0], at: now, peakLoad: 0 });
    this.#restart(now);
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    const names = listed(left.map(({ property }) => property));
    this.#warn(
      `This machine cannot keep the frame rate at full quality, so ${names} will step down for as long as that lasts. A value that you set is kept.`,
    );
  }
}
