import { monotonicNow } from '../../linux/clock.js';
import { type DelayedControl, DelayedControls } from '../../v4l2/delayed-controls.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { Reception } from './devices.js';
import type { DurationLimits, Exposure, ExposureModel } from './exposure-model.js';

/** A write this late in a frame might land in the next, so it waits for that. */
const latestPhase = 0.8;

/** Sets a streaming sensor's exposure at the right moments, and knows what each frame had. */
export class SensorControl {
  readonly #model: ExposureModel;
  readonly #delayed: DelayedControls;
  readonly #frameStarts: Disposable | undefined;
  readonly #onFailure: (error: unknown) => void;
  #timer: NodeJS.Timeout | undefined;
  /** The latest frame whose start we know. */
  #known: { readonly sequence: number; readonly start: number } | undefined;

  constructor(
    model: ExposureModel,
    reception: Reception,
    first: Exposure,
    durations: DurationLimits,
    onFailure: (error: unknown) => void,
  ) {
    this.#model = model;
    this.#onFailure = onFailure;
    const controls = [...model.registers(first, durations)].map(
      ([id, initial]): DelayedControl => ({ id, initial, delay: model.delayOf(id) }),
    );
    this.#delayed = new DelayedControls(model.sensor.controls, controls);
    this.#frameStarts = reception.watchFrameStart?.((sequence, start) => {
      this.#known = { sequence, start };
      this.#write();
    });
  }

  want(exposure: Exposure, durations: DurationLimits): void {
    this.#delayed.want(this.#model.registers(exposure, durations));
    // Without frame start events, the next chance to write is reckoned from the last frame.
    if (this.#frameStarts || this.#timer || this.#delayed.isIdle || !this.#known) return;
    const { sequence, phase } = this.#now();
    const wait = phase < latestPhase / 2 ? 0 : (1.1 - phase) * this.#duration(sequence);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#write();
    }, wait / 1e6);
  }

  frameArrived({ sequence, timestamp }: FilledFrame): void {
    if (this.#frameStarts) return;
    // Drivers stamp either end of a frame, and their flags are not to be trusted; a stamp from just now is its end.
    const readout = this.#model.height * this.#model.timing.lineTime * 1000;
    this.#known = { sequence, start: monotonicNow() - timestamp < readout * 0.9 ? timestamp - readout : timestamp };
  }

  /** What a frame had. Registers that the sensor itself reported outrank our records. */
  of({ sequence, registers }: Pick<FilledFrame, 'sequence' | 'registers'>): ReturnType<ExposureModel['read']> {
    const recorded = this.#model.read((id) => this.#delayed.at(id, sequence));
    if (!registers) return recorded;
    const reported = this.#model.read((id) => registers.get(id));
    // For long exposures and in some binned modes, a sensor counts its lines in powers of two, which its driver hides.
    return reported.frameDuration < recorded.frameDuration * 0.51 ? recorded : reported;
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#frameStarts?.[Symbol.dispose]();
  }

  #duration(sequence: number): number {
    return this.of({ sequence }).frameDuration * 1000;
  }

  /** The frame under way, and how far through it we are. This process may have slept through some. */
  #now(): { sequence: number; phase: number } {
    const now = monotonicNow();
    let { sequence, start } = this.#known ?? { sequence: 0, start: now };
    for (let duration = this.#duration(sequence); start + duration <= now; duration = this.#duration(++sequence))
      start += duration;
    return { sequence, phase: (now - start) / this.#duration(sequence) };
  }

  #write(): void {
    try {
      if (!this.#delayed.isIdle && this.#now().phase < latestPhase) this.#delayed.write(() => this.#now().sequence);
    } catch (error) {
      this.#onFailure(error);
    }
  }
}
