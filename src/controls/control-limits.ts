import { clamp } from '../geometry/integers.js';
import type { Rectangle } from '../geometry/rectangle.js';
import type { Controls, ControlValue, InputName } from './control-table.js';

export interface Range<T> {
  readonly min: T;
  readonly max: T;
  readonly default: T;
}

export interface Choices<T> {
  readonly values: readonly T[];
  readonly default: T;
}

type LimitsOf<Value> = [Value] extends [boolean | string]
  ? Choices<Value>
  : [Value] extends [Rectangle | readonly Rectangle[]]
    ? Range<Rectangle>
    : Range<number>;

/** The controls that a camera has, each with its range. An array's range holds for each element. */
export type ControlLimits = { [Name in InputName]?: LimitsOf<ControlValue<Name>> };

/** Grows a crop to the minimum about its centre, then moves it inside the maximum. */
function fitCrop(crop: Rectangle, limits: Range<Rectangle>): Rectangle {
  if (crop.isNull()) return limits.default;
  return crop.size().expandedTo(limits.min.size()).centeredTo(crop.center()).enclosedIn(limits.max);
}

/**
 * Names the first of the controls that the camera lacks, as in `AfMode`, or whose choice it lacks, as in `AfMode=auto`.
 */
export function lackingControl(
  limits: ControlLimits,
  controls: Controls,
  spell: (name: string) => string = String,
): string | undefined {
  for (const [name, value] of Object.entries(controls)) {
    const limit = limits[name as InputName];
    if (!limit) return spell(name);
    if ('values' in limit && !(limit.values as readonly unknown[]).includes(value)) return `${spell(name)}=${value}`;
  }
  return undefined;
}

/** Brings every value inside the camera's range. */
export function clampControls(controls: Controls, limits: ControlLimits): Controls {
  const clamped: Record<string, unknown> = { ...controls };
  for (const [name, value] of Object.entries(controls)) {
    const limit = limits[name as InputName];
    if (!limit || 'values' in limit) continue;
    const { min, max } = limit;
    if (typeof min !== 'number' || typeof max !== 'number') continue;
    clamped[name] = Array.isArray(value)
      ? value.map((element: number) => clamp(element, min, max))
      : clamp(value as number, min, max);
  }
  if (controls.ScalerCrop && limits.ScalerCrop) clamped.ScalerCrop = fitCrop(controls.ScalerCrop, limits.ScalerCrop);
  return clamped;
}

/**
 * Spells out the modes that a set of controls implies, so that a manual value given alone takes effect.
 * `AeEnable` becomes the two modes that it stands for.
 */
export function withImpliedModes(controls: Controls): Controls {
  const { AeEnable, ...result } = controls;
  if (AeEnable !== undefined) {
    result.ExposureTimeMode ??= AeEnable ? 'auto' : 'manual';
    result.AnalogueGainMode ??= AeEnable ? 'auto' : 'manual';
  }
  if (controls.ExposureTime !== undefined) result.ExposureTimeMode ??= 'manual';
  if (controls.AnalogueGain !== undefined) result.AnalogueGainMode ??= 'manual';
  if (controls.ColourGains || controls.ColourTemperature !== undefined) result.AwbEnable ??= false;
  if (controls.AwbMode) result.AwbEnable ??= true;
  if (controls.LensPosition !== undefined) result.AfMode ??= 'manual';
  if (controls.AfWindows) result.AfMetering ??= controls.AfWindows.length > 0 ? 'windows' : 'auto';
  return result;
}

export function manualExposureTime(controls: Controls): number | undefined {
  return withImpliedModes(controls).ExposureTimeMode === 'manual' ? controls.ExposureTime : undefined;
}
