import type { ControlLimits } from '../controls/control-limits.js';
import type { Metadata } from '../controls/control-table.js';

/** Algorithms take a step for each frame, so a slow stream gets `leastFrames` even where that takes longer. */
const patience = {
  video: { seconds: 2, leastFrames: 4, mostFrames: 30 },
  still: { seconds: 4, leastFrames: 15, mostFrames: Number.POSITIVE_INFINITY },
  /** A webcam does not say when its exposure has settled; most have by then. */
  blind: { seconds: 1, leastFrames: 15, mostFrames: Number.POSITIVE_INFINITY },
} as const;
const longestSeconds = 10;
/** Far more than a focus search takes. It only guards against an algorithm module that never ends one. */
const mostScanningFrames = 300;
/** Controls that were just set are still on their way through the queue and the sensor. */
const framesInFlight = 10;

/** A still in the night mode is merged from this many frames of a settled picture. */
const nightFrames = 20;

export interface Observation {
  /** In nanoseconds. */
  readonly timestamp: number;
  readonly metadata: Metadata;
  /** The algorithms say that the frame is not even about right. */
  readonly isRough?: boolean;
}

/**
 * Decides, frame by frame, when a picture has settled. Video waits until it is about right. A still waits for whatever
 * can still improve, and later ones only for the lens. Neither waits for ever.
 */
export class Settling {
  readonly #purpose: 'video' | 'still';
  readonly #controls: ControlLimits;
  #first: number | undefined;
  #frames = 0;
  #framesToSkip = 0;
  #scanningFrames = 0;
  #hasSettled = false;
  #mergedFrames = 0;

  constructor(purpose: 'video' | 'still', controls: ControlLimits = {}) {
    this.#purpose = purpose;
    this.#controls = controls;
  }

  /** One that goes on from here by itself. */
  copy(): Settling {
    const copy = new Settling(this.#purpose, this.#controls);
    [copy.#first, copy.#frames, copy.#framesToSkip] = [this.#first, this.#frames, this.#framesToSkip];
    [copy.#scanningFrames, copy.#hasSettled] = [this.#scanningFrames, this.#hasSettled];
    copy.#mergedFrames = this.#mergedFrames;
    return copy;
  }

  /** Starts over, and passes over the frames that the new controls cannot have reached. */
  controlsChanged(): void {
    this.#first = undefined;
    this.#frames = 0;
    this.#framesToSkip = framesInFlight;
    this.#hasSettled = false;
  }

  accepts(frame: Observation): boolean {
    const isSettled = this.#isSettled(frame);
    if (this.#purpose === 'video' || frame.metadata.HdrMode !== 'night') return isSettled;
    this.#mergedFrames = isSettled ? this.#mergedFrames + 1 : 0;
    return this.#mergedFrames >= nightFrames;
  }

  #isSettled(frame: Observation): boolean {
    this.#first ??= frame.timestamp;
    this.#frames++;
    if (this.#framesToSkip-- > 0) return false;
    const isScanning = this.#purpose === 'still' && frame.metadata.AfState === 'scanning';
    this.#scanningFrames = isScanning ? this.#scanningFrames + 1 : 0;
    if (isScanning && this.#scanningFrames <= mostScanningFrames) return false;
    const wait = this.#hasSettled ? undefined : this.#waitFor(frame);
    const seconds = (frame.timestamp - this.#first) / 1e9;
    this.#hasSettled =
      !wait ||
      this.#frames >= wait.mostFrames ||
      seconds >= (this.#frames >= wait.leastFrames ? wait.seconds : longestSeconds);
    return this.#hasSettled;
  }

  /** Nothing if no more is to be gained. */
  #waitFor({ metadata, isRough }: Observation): (typeof patience)[keyof typeof patience] | undefined {
    const { AeState, AwbLocked, AeEnable, AwbEnable } = metadata;
    if (this.#purpose === 'video') return isRough ? patience.video : undefined;
    if (AeState !== undefined) return AeState === 'searching' || AwbLocked === false ? patience.still : undefined;
    const controls = this.#controls;
    const isAutomatic = (controls.AeEnable && AeEnable !== false) || (controls.AwbEnable && AwbEnable !== false);
    return isAutomatic ? patience.blind : undefined;
  }
}
