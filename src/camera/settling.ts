import type { ControlLimits } from '../controls/control-limits.js';
import type { Frame } from './frame.js';

/** In nanoseconds. */
const maxWait = 4e9;
/** A webcam does not say when its exposure has settled; most have by then. */
const blindWait = 1e9;
/** Algorithms take a step for each frame, so at a slow rate either wait is drawn out, up to a limit. */
const [leastFrames, longestWait] = [15, 10e9];
/** Controls that were just set are still on their way through the queue and the sensor. */
const framesInFlight = 10;

/** Judges when exposure, white balance and focus have come to rest, or have had their time. */
export class Settling {
  readonly #hasOwnAlgorithms: boolean;
  #framesToSkip: number;
  #first: Pick<Frame, 'sequence' | 'timestamp'> | undefined;

  constructor(controls: ControlLimits, wasJustChanged: boolean) {
    this.#hasOwnAlgorithms = controls.AeEnable !== undefined;
    this.#framesToSkip = wasJustChanged ? framesInFlight : 0;
  }

  accepts({ sequence, timestamp, metadata: { AeState, AwbLocked, AfState } }: Frame): boolean {
    this.#first ??= { sequence, timestamp };
    const [frames, waited] = [sequence - this.#first.sequence, timestamp - this.#first.timestamp];
    const hasWaited = (time: number): boolean => waited >= (frames >= leastFrames ? time : longestWait);
    if (this.#framesToSkip-- > 0) return false;
    if (AeState === undefined) return !this.#hasOwnAlgorithms || hasWaited(blindWait);
    return (AeState !== 'searching' && AwbLocked !== false && AfState !== 'scanning') || hasWaited(maxWait);
  }
}
