import { alignDown, clamp } from '../../geometry/integers.js';
import { Changes } from '../../isp/changes.js';
import type { Statistics } from '../../isp/statistics.js';
import type { ExposureLimits, IpaControls, IpaFrame, IpaMetadata, IpaParameters, IpaSetup } from '../module.js';
import { exposureStages } from '../tuning/exposure-stages.js';
import type { ExposureStages, ToneConstraint, Tuning } from '../tuning/tuning.js';
import { exposureCorrection, meteringWeights, usualConstraints } from './metering.js';

type Settings = Pick<IpaParameters, 'exposureTime' | 'analogueGain' | 'digitalGain'>;

const usualTarget = 0.18;
const maxDigitalGain = 4;
/** The share of the remaining way, in stops, that each frame goes. */
const speed = 0.5;
/**
 * An error under this, in logarithms, may be something that passes. Answering it at once would leave the picture wrong
 * the other way when it has gone. So the speed stays low for the first frames, and then rises by a step for each.
 */
const smallError = 0.55;
const [hesitantSpeed, hesitantFrames, speedStep] = [0.02, 6, 0.1];
/** In the mode single-exposure, the brightest hundredth of the picture stays unclipped, if two stops are enough for that. */
const highlightsKept: ToneConstraint = { bound: 'upper', from: 0.99, to: 1, target: 0.85 };
/** Settled once within the first of these, and moving again beyond the second, so that noise moves nothing. */
const [settledError, unsettledError] = [0.01, 0.04];

function total({ exposureTime, analogueGain, digitalGain }: Settings): number {
  return exposureTime * analogueGain * digitalGain;
}

/** Lengthens the time and raises the gain in turn. Past the last stage, the time takes what it can. */
function stagedTime(wanted: number, { times, gains }: ExposureStages, limits: ExposureLimits): number {
  let gain = limits.minGain;
  for (const [stage, stageTime] of times.entries()) {
    const time = Math.min(stageTime, limits.maxExposureTime);
    if (time * gain >= wanted) break;
    gain = clamp(gains[stage] ?? gain, gain, limits.maxGain);
    if (time * gain >= wanted) return time;
  }
  return wanted / gain;
}

/**
 * Automatic exposure. Each frame is judged by the exposure that it really had, so the sensor's delay cannot make
 * the loop overshoot, and it may move fast.
 */
export class Exposure {
  settings: Settings;
  state: NonNullable<IpaMetadata['AeState']> = 'searching';
  /** Until the first frame that is about right. */
  isSettling: boolean;
  readonly #tuning: Tuning;
  /** Time by gains. */
  #target: number;
  #isMoving = true;
  /** For how many frames the error has been on one side, with the sign of that side. Infinite for one that is no passing thing. */
  #persistence = Number.POSITIVE_INFINITY;
  readonly #changes = new Changes();
  #metering = { key: '', weights: new Float32Array() as Float32Array };

  constructor({ tuning, parameters, controls, exposure, isWarm }: IpaSetup) {
    this.#tuning = tuning;
    this.settings = parameters;
    this.#target = total(parameters);
    this.settings = this.#divide(controls, exposure);
    this.isSettling = !isWarm && Exposure.#isAutomatic(controls, exposure);
  }

  update({ applied, controls, exposure, crop }: IpaFrame, statistics: Statistics): void {
    const automatic = Exposure.#isAutomatic(controls, exposure);
    // What a manual digital gain adds is meant to show.
    const had = controls.DigitalGain ? applied.exposureTime * applied.analogueGain : total(applied);
    const correction = automatic ? this.#correction(controls, crop, statistics) * (controls.DigitalGain || 1) : 1;
    const wanted = this.#reachable(had * correction, controls, exposure);

    const error = Math.log(wanted / this.#target);
    this.#isMoving = Math.abs(error) > (this.#isMoving ? settledError : unsettledError);
    const pace = this.#speedFor(error, controls, crop);
    if (this.#isMoving) this.#target *= Math.exp(error * (this.isSettling || !automatic ? 1 : pace));
    this.settings = this.#divide(controls, exposure);

    const frameError = Math.abs(Math.log(wanted / had));
    this.state = !automatic ? 'idle' : frameError < 1.5 * unsettledError && !this.#isMoving ? 'converged' : 'searching';
    if (frameError < 0.2 || !automatic) this.isSettling = false;
  }

  #speedFor(error: number, controls: IpaControls, crop: IpaFrame['crop']): number {
    const { ExposureValue, AeMeteringMode, AeConstraintMode, HdrMode, ExposureTimeMode, AnalogueGainMode } = controls;
    const asked = [ExposureValue, AeMeteringMode, AeConstraintMode, HdrMode, ExposureTimeMode, AnalogueGainMode];
    const isAsked = this.#changes.since(...asked, crop.x, crop.y, crop.width);
    const [side, before] = [Math.sign(error), this.#persistence];
    if (!this.#isMoving) this.#persistence = 0;
    else if (isAsked || Math.abs(error) > smallError || before === Number.POSITIVE_INFINITY)
      this.#persistence = Number.POSITIVE_INFINITY;
    else this.#persistence = side === Math.sign(before) ? before + side : side;
    return clamp((Math.abs(this.#persistence) - hesitantFrames) * speedStep, hesitantSpeed, speed);
  }

  static #isAutomatic(
    { ExposureTimeMode, AnalogueGainMode }: IpaControls,
    limits: ExposureLimits | undefined,
  ): boolean {
    return AnalogueGainMode !== 'manual' || (ExposureTimeMode !== 'manual' && limits !== undefined);
  }

  #correction(controls: IpaControls, crop: IpaFrame['crop'], statistics: Statistics): number {
    const { AeMeteringMode = 'centre-weighted', AeConstraintMode = 'normal', ExposureValue = 0 } = controls;
    const key = `${AeMeteringMode} ${crop.x} ${crop.y} ${crop.width} ${crop.height}`;
    if (key !== this.#metering.key)
      this.#metering = { key, weights: meteringWeights(this.#tuning, AeMeteringMode, crop) };
    const constraints = this.#tuning.constraintModes?.[AeConstraintMode] ?? usualConstraints[AeConstraintMode] ?? [];
    return exposureCorrection(
      statistics,
      this.#metering.weights,
      this.#tuning.targetLuma ?? usualTarget,
      controls.HdrMode === 'single-exposure' ? [...constraints, highlightsKept] : constraints,
      2 ** ExposureValue,
    );
  }

  /** The nearest that the sensor and the manual settings allow; aiming further would only delay the way back. */
  #reachable(wanted: number, controls: IpaControls, limits: ExposureLimits | undefined): number {
    return total(this.#divide(controls, limits, wanted));
  }

  #divide(controls: IpaControls, limits: ExposureLimits | undefined, wanted = this.#target): Settings {
    const isGainManual = controls.AnalogueGainMode === 'manual';
    const withDigital = (exposureTime: number, analogueGain: number): Settings => {
      const rest = clamp(wanted / (exposureTime * analogueGain), 1, maxDigitalGain);
      return {
        exposureTime,
        analogueGain,
        digitalGain: isGainManual || controls.DigitalGain || rest < 1.001 ? 1 : rest,
      };
    };
    if (!limits) return withDigital(this.settings.exposureTime, this.settings.analogueGain);

    const fitTime = (time: number): number => clamp(time, limits.minExposureTime, limits.maxExposureTime);
    const fitGain = (gain: number): number => clamp(gain, limits.minGain, limits.maxGain);
    const manualGain = isGainManual ? fitGain(controls.AnalogueGain ?? this.settings.analogueGain) : undefined;
    let time = fitTime(controls.ExposureTime ?? this.settings.exposureTime);
    if (controls.ExposureTimeMode !== 'manual') {
      const { AeExposureMode, AeFlickerPeriod = 0 } = controls;
      const stages = exposureStages(this.#tuning, AeExposureMode);
      time = fitTime(manualGain ? wanted / manualGain : stagedTime(wanted, stages, limits));
      // Whole flicker periods, or else whole lines; the gain makes up the rest.
      const [origin, step] =
        AeFlickerPeriod > 0 && time >= AeFlickerPeriod
          ? [0, AeFlickerPeriod]
          : [limits.minExposureTime, limits.lineTime];
      time = fitTime(origin + alignDown(time * (1 + 1e-9) - origin, step));
    }
    return withDigital(time, manualGain ?? fitGain(wanted / time));
  }
}
