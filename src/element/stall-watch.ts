import type { Controls, Metadata } from '../controls/control-table.js';

const checkSeconds = 0.5;
/** Some webcams take seconds to wake. */
const firstFrameSeconds = 6;
const nextFrameSeconds = 2;
/** A change of exposure takes a few frames to arrive, and a start drops a few. */
const framesOfGrace = 4;

/** Notices a camera that has requests and sends nothing, without mistaking a long exposure for that. */
export class StallWatch {
  readonly #isWaiting: () => boolean;
  readonly #onStall: (seconds: number) => void;
  #timer: NodeJS.Timeout | undefined;
  /** Counted in checks, so that time in which this process did not run does not count. */
  #silentSeconds = 0;
  #baseSeconds = firstFrameSeconds;
  /** In microseconds. */
  readonly #frameTimes = { negotiated: 0, exposure: 0, limit: 0, seen: 0 };

  constructor(isWaiting: () => boolean, onStall: (seconds: number) => void) {
    this.#isWaiting = isWaiting;
    this.#onStall = onStall;
  }

  /** `period` is in nanoseconds. */
  start(period: number): void {
    this.#frameTimes.negotiated = period / 1000;
    this.#silentSeconds = 0;
    this.#baseSeconds = firstFrameSeconds;
    this.#timer ??= setInterval(() => this.#check(), checkSeconds * 1000);
  }

  /** Takes note of controls that can lengthen frames. */
  expect({ ExposureTime, FrameDurationLimits }: Controls): void {
    this.#frameTimes.exposure = ExposureTime ?? this.#frameTimes.exposure;
    this.#frameTimes.limit = FrameDurationLimits?.[1] ?? this.#frameTimes.limit;
  }

  frameArrived({ FrameDuration = 0, ExposureTime = 0 }: Metadata): void {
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
    this.#onStall(Math.floor(limit));
  }
}
