import { nearestStep } from '../../geometry/integers.js';
import type { ExposureLimits } from '../../ipa/module.js';
import type { ControlInfo } from '../../v4l2/device-controls.js';
import { v4l2 } from '../../v4l2/device-node.js';
import type { Sensor, SensorTiming } from '../../v4l2/sensor.js';
import { codeOfGain, type GainModel, gainOfCode, usualDelays } from '../../v4l2/sensor-facts.js';

const {
  V4L2_CID_VBLANK: blankingId,
  V4L2_CID_EXPOSURE: exposureId,
  V4L2_CID_ANALOGUE_GAIN: gainId,
  V4L2_CID_GAIN: olderGainId,
} = v4l2.constants;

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
    const info = sensor.controls.info(gainId) ?? sensor.controls.info(olderGainId);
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
    const { lineTime, minExposure, exposureMargin, exposureStep } = this.timing;
    const gainAt = (code: number | undefined): number =>
      code === undefined ? 1 : Math.max(1, gainOfCode(this.#gainModel, code));
    return {
      lineTime: exposureStep * lineTime,
      minExposureTime: this.#timeOf(minExposure),
      maxExposureTime: this.#timeOf(this.#frameLength(longest) - exposureMargin),
      minGain: gainAt(this.#gainInfo?.min),
      maxGain: gainAt(this.#gainInfo?.max),
    };
  }

  /** Of the shortest frame that has room for an exposure. */
  durationFor(exposureTime: number): number {
    return exposureTime + this.timing.exposureMargin * this.timing.lineTime;
  }

  /** By control id, in the order in which they must be written. */
  registers({ exposureTime, analogueGain }: Exposure, [shortest, longest]: DurationLimits): Map<number, number> {
    const { lineTime, minExposure, exposureMargin, exposureStep, minFrameLength, maxFrameLength, frameLengthStep } =
      this.timing;
    const lines = nearestStep(
      (exposureTime - this.#timeOf(0)) / lineTime,
      minExposure,
      this.#frameLength(longest) - exposureMargin,
      exposureStep,
    );
    const room =
      minFrameLength + Math.ceil((lines + exposureMargin - minFrameLength) / frameLengthStep) * frameLengthStep;
    const registers = new Map<number, number>();
    if (minFrameLength < maxFrameLength)
      registers.set(blankingId, Math.max(this.#frameLength(shortest), room) - this.height);
    registers.set(exposureId, lines);
    const info = this.#gainInfo;
    if (info)
      registers.set(
        info.id,
        nearestStep(codeOfGain(this.#gainModel, Math.max(analogueGain, 1)), info.min, info.max, info.step),
      );
    return registers;
  }

  /** Frames from a write of one of the `registers` to the first that shows it. */
  delayOf(id: number): number {
    const delays = this.sensor.facts?.delays ?? usualDelays;
    return id === blankingId ? delays.blanking : id === exposureId ? delays.exposure : delays.gain;
  }

  /** The register after whose change this one must be written again. */
  leaderOf(id: number): number | undefined {
    // Sony's chips count exposure back from the frame's end, and the imx296 and imx283 drivers do not redo that sum.
    return id === exposureId ? blankingId : undefined;
  }

  read(register: (id: number) => number | undefined): Exposure & { readonly frameDuration: number } {
    const { lineTime, minFrameLength } = this.timing;
    const [blanking, code] = [register(blankingId), register(this.#gainInfo?.id ?? gainId)];
    return {
      exposureTime: this.#timeOf(register(exposureId) ?? 0),
      analogueGain: code === undefined ? 1 : gainOfCode(this.#gainModel, code),
      frameDuration: (blanking === undefined ? minFrameLength : this.height + blanking) * lineTime,
    };
  }

  #timeOf(lines: number): number {
    return lines * this.timing.lineTime + (this.sensor.facts?.exposureOffset ?? 0);
  }

  #frameLength(duration: number): number {
    const { lineTime, minFrameLength, maxFrameLength, frameLengthStep } = this.timing;
    return nearestStep(duration / lineTime, minFrameLength, maxFrameLength, frameLengthStep);
  }
}
