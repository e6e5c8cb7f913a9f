// How long frames may last, and what that leaves of an exposure time.
import type { Controls } from '../../controls/control-table.js';
import { exposureStages } from '../../ipa/tuning/exposure-stages.js';
import type { Tuning } from '../../ipa/tuning/tuning.js';
import type { DurationLimits, ExposureModel } from './exposure-model.js';

export interface Timing {
  readonly exposure?: ExposureModel;
  /** The configured frame duration, in microseconds. */
  readonly period: number;
  /** Whether frames may last longer, for the exposure that the profile wants. */
  readonly variableRate: boolean;
}

export type Shortfall = readonly [asked: number, given: number];

/** Unless the application allows more, every frame lasts as long as was configured. */
export function durationsFor(
  { FrameDurationLimits, ExposureTimeMode, ExposureTime = 0, AeExposureMode }: Controls,
  { exposure, period, variableRate }: Timing,
  tuning: Tuning,
): DurationLimits {
  if (FrameDurationLimits) {
    const longest = FrameDurationLimits[1] || (exposure?.durations[1] ?? period);
    const shortest = FrameDurationLimits[0] || Math.min(period, longest);
    return [shortest, Math.max(shortest, longest)];
  }
  if (!variableRate || !exposure) return [period, period];
  const times = ExposureTimeMode === 'manual' ? [ExposureTime] : exposureStages(tuning, AeExposureMode).times;
  return [period, Math.max(period, ...times.map((time) => exposure.durationFor(time)))];
}

/** A whole frame's time is what people ask for to get the longest exposure, and the margin is no news to them. */
export function shortfallOf(asked: number, longest: number, duration: number): Shortfall | undefined {
  return asked > Math.max(Math.round(longest), duration + 1) ? [asked, Math.round(longest)] : undefined;
}

export function rateWarning([asked, given]: Shortfall): string {
  return `The frame rate limits exposure-time to ${given} µs, so ${asked} is not reached. Lower the rate, or widen frame-duration-limits.`;
}
