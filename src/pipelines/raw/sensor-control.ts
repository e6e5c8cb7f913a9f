import { monotonicNow } from '../../linux/clock.js';
import { type DelayedControl, DelayedControls, Timeline } from '../../v4l2/delayed-controls.js';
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
  /** What to add to a driver's number to count the sensor's frames. Some drivers skip those that found no buffer. */
  readonly #uncounted = new Timeline(0);
  /** The latest frame whose start we know, by the sensor's count. */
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
      ([id, initial]): DelayedControl => ({ id, initial, delay: model.delayOf(id), leader: model.leaderOf(id) }),
    );
    this.#delayed = new DelayedControls(model.sensor.controls, controls);
    this.#frameStarts = reception.watchFrameStart?.((sequence, start) => {
      this.#began(sequence, start);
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
    this.#began(sequence, monotonicNow() - timestamp < readout * 0.9 ? timestamp - readout : timestamp);
  }

  /**
   * What a frame had. Registers that the sensor itself reported outrank our records of when a write landed, but only
   * with values that we wrote: an imx219 sometimes sends junk, and in some modes a driver scales what it is given.
   */
  of({ sequence, registers }: Pick<FilledFrame, 'sequence' | 'registers'>): ReturnType<ExposureModel['read']> {
    const frame = sequence + this.#uncounted.at(sequence);
    const isPossible = registers && [...registers].every(([id, value]) => this.#delayed.couldHave(id, value, frame));
    return this.#model.read((id) => (isPossible ? registers.get(id) : this.#delayed.at(id, frame)));
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#frameStarts?.[Symbol.dispose]();
  }

  #began(sequence: number, start: number): void {
    const byClock = this.#now(start);
    const uncounted = byClock.sequence + Math.round(byClock.phase) - sequence;
    if (uncounted > this.#uncounted.latest) this.#uncounted.change(sequence, uncounted);
    this.#known = { sequence: sequence + this.#uncounted.latest, start };
  }

  #duration(frame: number): number {
    return this.#model.read((id) => this.#delayed.at(id, frame)).frameDuration * 1000;
  }

  /** The frame under way, and how far through it we are. This process may have slept through some. */
  #now(now = monotonicNow()): { sequence: number; phase: number } {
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
