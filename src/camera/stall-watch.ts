import type { Controls } from '../controls/control-table.js';
import type { CaptureResult } from './pipeline-handler.js';

const checkSeconds = 0.5;
/** Some webcams take seconds to wake. */
const firstFrameSeconds = 6;
const nextFrameSeconds = 2;
/** A change of exposure takes a few frames to arrive, and a start drops a few. */
const framesOfGrace = 4;

/** Notices a camera that has requests and sends nothing of use, without mistaking a long exposure for that. */
export class StallWatch {
  readonly #isWaiting: () => boolean;
  readonly #onStall: (complaint: string) => void;
  #timer: NodeJS.Timeout | undefined;
  /** Counted in checks, so that time in which this process did not run does not count. */
  #silentSeconds = 0;
  #baseSeconds = firstFrameSeconds;
  /** In microseconds. */
  readonly #frameTimes = { negotiated: 0, exposure: 0, limit: 0, seen: 0 };

  #hasSeenDamage = false;

  /** A complaint ends a sentence that begins with the camera. */
  constructor(isWaiting: () => boolean, onStall: (complaint: string) => void) {
    this.#isWaiting = isWaiting;
    this.#onStall = onStall;
  }

  /** `period` is in nanoseconds. */
  start(period: number): void {
    this.#frameTimes.negotiated = period / 1000;
    this.#timer ??= setInterval(() => this.#check(), checkSeconds * 1000);
  }

  /** Takes note of controls that can lengthen frames. */
  expect({ ExposureTime, FrameDurationLimits }: Controls): void {
    this.#frameTimes.exposure = ExposureTime ?? this.#frameTimes.exposure;
    this.#frameTimes.limit = FrameDurationLimits?.[1] ?? this.#frameTimes.limit;
  }

  frameArrived({ error = false, metadata: { FrameDuration = 0, ExposureTime = 0 } }: CaptureResult): void {
    this.#hasSeenDamage = error;
    if (error) return;
    this.#frameTimes.seen = Math.max(FrameDuration, ExposureTime);
    this.#silentSeconds = 0;
    this.#baseSeconds = nextFrameSeconds;
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #check(): void {
    this.#silentSeconds = this.#isWaiting() ? this.#silentSeconds + checkSeconds : 0;
    const limit = this.#baseSeconds + (framesOfGrace * Math.max(...Object.values(this.#frameTimes))) / 1e6;
    if (this.#silentSeconds <= limit) return;
    this.stop();
    this.#onStall(
      this.#hasSeenDamage
        ? `has sent only damaged frames for ${Math.floor(limit)} seconds. Check its cable, or ask for a smaller size or rate.`
        : `has sent no frame for ${Math.floor(limit)} seconds. Check its cable and its signal.`,
    );
  }
}
