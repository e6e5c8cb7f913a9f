import { monotonicNow } from '../../linux/clock.js';
import { type DelayedControl, DelayedControls, Timeline } from '../../v4l2/delayed-controls.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { Reception } from './devices.js';
import type { DurationLimits, Exposure, ExposureModel } from './exposure-model.js';

/** A write this late in a frame might land in the next, so it waits for that. */
const latestPhase = 0.8;

export interface SensorSetting {
  readonly exposure: Exposure;
  readonly durations: DurationLimits;
}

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
  /** What holds from frame to frame, and what will take its place from some time on. */
  #usual: SensorSetting;
  #later: (SensorSetting & { readonly from: number })[] = [];
  /** Settings for one frame each, and the frames that they were written for. */
  #series: SensorSetting[] = [];
  readonly #played = new Map<number, SensorSetting>();
  /** In microseconds. */
  #stretch = 0;
  /** The frame during which a setting for a single frame was written, which nothing may write over. */
  #reserved: number | undefined;
  #hasNews = false;

  constructor(model: ExposureModel, reception: Reception, first: SensorSetting, onFailure: (error: unknown) => void) {
    this.#model = model;
    this.#onFailure = onFailure;
    this.#usual = first;
    const controls = [...this.#registers(first)].map(
      ([id, initial]): DelayedControl => ({ id, initial, delay: model.delayOf(id), leader: model.leaderOf(id) }),
    );
    this.#delayed = new DelayedControls(model.sensor.controls, controls);
    this.#frameStarts = reception.watchFrameStart?.((sequence, start) => {
      this.#began(sequence, start);
      this.#write();
    });
  }

  /** Frames from a write to the first that shows all of it. */
  get delay(): number {
    return this.#delayed.longestDelay;
  }

  /** For the frames that begin after `from`, or as soon as can be. */
  want(setting: SensorSetting, from?: number): void {
    if (from === undefined) [this.#usual, this.#later, this.#hasNews] = [setting, [], true];
    else this.#later.push({ ...setting, from });
    this.#schedule();
  }

  /** Writes what is wanted without waiting for the next frame, if this one has time left. */
  hurry(): void {
    if (this.#known) this.#write();
  }

  /** Gives each setting to one frame, back to back. The usual one holds again afterwards. */
  play(series: readonly SensorSetting[]): void {
    this.#series = [...series];
    this.#played.clear();
    this.#schedule();
  }

  /** Which of the series a frame had. A write that came late leaves its frame with none. */
  playedIn(frame: Pick<FilledFrame, 'sequence' | 'registers'>): SensorSetting | undefined {
    const setting = this.#played.get(this.#count(frame));
    if (!setting) return undefined;
    const registers = this.#registers(setting);
    const [wanted, had] = [this.#model.read((id) => registers.get(id)), this.of(frame)];
    return wanted.exposureTime === had.exposureTime && wanted.analogueGain === had.analogueGain ? setting : undefined;
  }

  /** Whether no frame after this one belongs to the series. */
  isPlayedOut(frame: Pick<FilledFrame, 'sequence'>): boolean {
    return this.#series.length === 0 && this.#count(frame) >= Math.max(...this.#played.keys());
  }

  /** Makes one frame longer, which delays all later ones by so many microseconds. */
  stretch(by: number): void {
    this.#stretch = by;
    this.#schedule();
  }

  /** A time between two frames, such that a sensor with this delay that hears of it soon can still reach the second. */
  reachableFrom(delay: number): number {
    const { sequence, phase } = this.#now();
    const frame = sequence + delay + (phase < 0.6 ? 1 : 2);
    return this.#startOf(frame) - this.#duration(frame - 1) / 2;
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
    const frame = this.#count({ sequence });
    const isPossible = registers && [...registers].every(([id, value]) => this.#delayed.couldHave(id, value, frame));
    return this.#model.read((id) => (isPossible ? registers.get(id) : this.#delayed.at(id, frame)));
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#frameStarts?.[Symbol.dispose]();
  }

  get #isIdle(): boolean {
    const hasPlans = this.#later.length > 0 || this.#series.length > 0 || this.#stretch > 0;
    return !this.#hasNews && !hasPlans && this.#delayed.isIdle;
  }

  #count({ sequence }: Pick<FilledFrame, 'sequence'>): number {
    return sequence + this.#uncounted.at(sequence);
  }

  #registers({ exposure, durations }: SensorSetting): Map<number, number> {
    return this.#model.registers(exposure, durations);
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

  #startOf(frame: number): number {
    let { sequence, start } = this.#known ?? { sequence: 0, start: monotonicNow() };
    while (sequence < frame) start += this.#duration(sequence++);
    return start;
  }

  /** The frame under way, and how far through it we are. This process may have slept through some. */
  #now(now = monotonicNow()): { sequence: number; phase: number } {
    let { sequence, start } = this.#known ?? { sequence: 0, start: now };
    for (let duration = this.#duration(sequence); start + duration <= now; duration = this.#duration(++sequence))
      start += duration;
    return { sequence, phase: (now - start) / this.#duration(sequence) };
  }

  /** Without frame start events, the next chance to write is reckoned from the last frame. */
  #schedule(hasJustWritten = false): void {
    if (this.#frameStarts || this.#timer || this.#isIdle || !this.#known) return;
    const { sequence, phase } = this.#now();
    const wait = phase < latestPhase / 2 && !hasJustWritten ? 0 : (1.1 - phase) * this.#duration(sequence);
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#write();
    }, wait / 1e6);
  }

  #write(): void {
    try {
      if (this.#isIdle) return;
      const { sequence, phase } = this.#now();
      if (phase < latestPhase && sequence !== this.#reserved) {
        this.#delayed.want(this.#registers(this.#settingFor(sequence)));
        this.#delayed.write(() => this.#now().sequence);
      }
      // What the algorithms find in this frame may still be in time for it, and is written then.
      if (this.#reserved === sequence || this.#later.length > 0) this.#schedule(true);
    } catch (error) {
      this.#onFailure(error);
    }
  }

  /** What to write during a frame. */
  #settingFor(sequence: number): SensorSetting {
    const landing = sequence + this.delay;
    const begins = this.#later.length > 0 ? this.#startOf(landing) : 0;
    this.#usual = this.#later.findLast(({ from }) => from <= begins) ?? this.#usual;
    this.#later = this.#later.filter(({ from }) => from > begins);
    const step = this.#series.shift();
    this.#hasNews = step !== undefined || this.#stretch > 0;
    if (!this.#hasNews) return this.#usual;
    this.#reserved = sequence;
    if (step) {
      this.#played.set(landing, step);
      return step;
    }
    const registers = this.#registers(this.#usual);
    const { frameDuration, ...exposure } = this.#model.read((id) => registers.get(id));
    const longer = frameDuration + this.#stretch;
    this.#stretch = 0;
    return { exposure, durations: [longer, longer] };
  }
}
