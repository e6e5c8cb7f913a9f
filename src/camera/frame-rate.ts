import { spelledOut } from '../controls/control-changes.js';
import type { ControlChanges } from '../controls/control-table.js';
import { Fraction } from '../geometry/fraction.js';
import { defaultFrameRate, type FrameRateRange, nearestFrameRate } from '../geometry/nearest.js';
import type { CameraTraits } from './pipeline-handler.js';

/** In microseconds; more than any sensor needs between the end of an exposure and the next frame. */
const exposureMargin = 1000;
const [slowest, fastest] = [new Fraction(1, 1000), new Fraction(1_000_000)];

/** A duration counts whole microseconds, so 16,666 and 16,667 both mean 60 frames a second. */
function rateOf(duration: number): Fraction {
  const rate = Math.max(1e6 / duration, slowest.value);
  return Math.abs(1e6 / Math.round(rate) - duration) < 1 ? new Fraction(Math.round(rate)) : Fraction.from(rate);
}

/** The rates that `FrameDurationLimits` allows, where it is set. A limit of 0 is none. */
export function allowedRates(controls: ControlChanges): FrameRateRange | undefined {
  const [shortest, longest] = spelledOut(controls).FrameDurationLimits ?? [];
  if (shortest === undefined || longest === undefined) return undefined;
  return {
    min: longest > 0 ? rateOf(Math.max(shortest, longest)) : slowest,
    max: shortest > 0 ? rateOf(shortest) : fastest,
  };
}

/** Whether `FrameDurationLimits` would keep every frame from having this rate. */
export function rulesOutRate(controls: ControlChanges, rate: Fraction): boolean {
  const allowed = allowedRates(controls);
  return allowed !== undefined && !nearestFrameRate([allowed], rate).equals(rate);
}

/** The rate for someone who names none. A sensor is slowed for a manual exposure time, and keeps to duration limits. */
export function idealFrameRate({ sensorSize, recorded }: CameraTraits, controls: ControlChanges = {}): Fraction {
  if (recorded || !sensorSize) return recorded?.frameRate ?? defaultFrameRate;
  const { ExposureTime, ExposureTimeMode } = spelledOut(controls);
  const time = (ExposureTimeMode === 'manual' && ExposureTime) || 0;
  const allowed = allowedRates(controls);
  const roomy = new Fraction(Math.max(1, Math.floor(1e8 / (time + exposureMargin))), 100);
  const usual = time > 1e6 / defaultFrameRate.value ? roomy : defaultFrameRate;
  return allowed ? nearestFrameRate([allowed], usual) : usual;
}
