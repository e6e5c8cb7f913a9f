import { clamp, nearestStep } from '../../geometry/integers.js';
import type { ExposureLimits } from '../../ipa/module.js';
import { monotonicNow } from '../../linux/clock.js';
import { type DelayedControl, DelayedControls } from '../../v4l2/delayed-controls.js';
import type { ControlInfo } from '../../v4l2/device-controls.js';
import { v4l2 } from '../../v4l2/device-node.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { Sensor, SensorTiming } from '../../v4l2/sensor.js';
import { codeOfGain, type GainModel, gainOfCode, usualDelays } from '../../v4l2/sensor-facts.js';
import type { Reception } from './devices.js';

const { V4L2_CID_VBLANK: blankingId, V4L2_CID_EXPOSURE: exposureId, V4L2_CID_ANALOGUE_GAIN: gainId } = v4l2.constants;
/** A write this late in a frame might land in the next, so it waits for that. */
const latestPhase = 0.8;

/** Times are in microseconds. */
export interface Exposure {
  readonly exposureTime: number;
  readonly analogueGain: number;
}

export type DurationLimits = readonly [shortest: number, longest: number];

/** Converts between our units and the registers of a sensor in one mode. */
export class ExposureModel {
  readonly sensor: Sensor;
  readonly timing: SensorTiming;
  readonly height: number;
  readonly #gainInfo: ControlInfo | undefined;
  readonly #gainModel: GainModel;

  private constructor(sensor: Sensor, timing: SensorTiming, height: number) {
    this.sensor = sensor;
    this.timing = timing;
    this.height = height;
    const info = sensor.controls.info(gainId);
    this.#gainInfo = info;
    // Most registers are proportional to the gain, and start at 1. Where one starts at 0, any rising curve will do.
    const guess: GainModel = info?.min
      ? { kind: 'linear', one: info.min }
      : { kind: 'decibels', step: 24 / (info?.max || 1) };
    this.#gainModel = sensor.facts?.gain ?? guess;
  }

  /** Nothing for a sensor whose exposure cannot be set. */
  static of(sensor: Sensor, timing: SensorTiming | undefined, height: number): ExposureModel | undefined {
    return timing && sensor.controls.info(exposureId) ? new ExposureModel(sensor, timing, height) : undefined;
  }

  get durations(): DurationLimits {
    const { minFrameLength, maxFrameLength, lineTime } = this.timing;
    return [Math.ceil(minFrameLength * lineTime), Math.floor(maxFrameLength * lineTime)];
  }

  limits([, longest]: DurationLimits): ExposureLimits {
    const { lineTime, minExposure, exposureMargin } = this.timing;
    const gainAt = (code: number | undefined): number =>
      code === undefined ? 1 : Math.max(1, gainOfCode(this.#gainModel, code));
    return {
      lineTime,
      minExposureTime: minExposure * lineTime,
      maxExposureTime: (this.#frameLength(longest) - exposureMargin) * lineTime,
      minGain: gainAt(this.#gainInfo?.min),
      maxGain: gainAt(this.#gainInfo?.max),
    };
  }

  /** By control id, in the order in which they must be written. */
  registers({ exposureTime, analogueGain }: Exposure, [shortest, longest]: DurationLimits): Map<number, number> {
    const { lineTime, minExposure, exposureMargin, minFrameLength, maxFrameLength } = this.timing;
    const lines = clamp(Math.round(exposureTime / lineTime), minExposure, this.#frameLength(longest) - exposureMargin);
    const registers = new Map<number, number>();
    if (minFrameLength < maxFrameLength)
      registers.set(blankingId, Math.max(this.#frameLength(shortest), lines + exposureMargin) - this.height);
    registers.set(exposureId, lines);
    const info = this.#gainInfo;
    if (info)
      registers.set(
        gainId,
        nearestStep(codeOfGain(this.#gainModel, Math.max(analogueGain, 1)), info.min, info.max, info.step),
      );
    return registers;
  }

  read(register: (id: number) => number | undefined): Exposure & { readonly frameDuration: number } {
    const { lineTime, minFrameLength } = this.timing;
    const [blanking, code] = [register(blankingId), register(gainId)];
    return {
      exposureTime: (register(exposureId) ?? 0) * lineTime,
      analogueGain: code === undefined ? 1 : gainOfCode(this.#gainModel, code),
      frameDuration: (blanking === undefined ? minFrameLength : this.height + blanking) * lineTime,
    };
  }

  #frameLength(duration: number): number {
    const { lineTime, minFrameLength, maxFrameLength } = this.timing;
    return clamp(Math.round(duration / lineTime), minFrameLength, maxFrameLength);
  }
}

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
    const delays = model.sensor.facts?.delays ?? usualDelays;
    const delayOf = (id: number): number =>
      id === blankingId ? delays.blanking : id === gainId ? delays.gain : delays.exposure;
    const controls = [...model.registers(first, durations)].map(
      ([id, initial]): DelayedControl => ({ id, initial, delay: delayOf(id) }),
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
