import { clamp } from '../geometry/integers.js';
import type { Rectangle } from '../geometry/rectangle.js';
import type { ControlChanges, ControlValue, InputName } from './control-table.js';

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
  controls: ControlChanges,
  spell: (name: string) => string = String,
): string | undefined {
  for (const [name, value] of Object.entries(controls)) {
    const limit = limits[name as InputName];
    if (!limit) return spell(name);
    if (value !== null && 'values' in limit && !(limit.values as readonly unknown[]).includes(value))
      return `${spell(name)}=${value}`;
  }
  return undefined;
}

/** Brings every value inside the camera's range. */
export function clampControls(controls: ControlChanges, limits: ControlLimits): ControlChanges {
  const clamped: Record<string, unknown> = { ...controls };
  for (const [name, value] of Object.entries(controls)) {
    const limit = limits[name as InputName];
    if (value === null || !limit || 'values' in limit) continue;
    const { min, max } = limit;
    if (typeof min !== 'number' || typeof max !== 'number') continue;
    clamped[name] = Array.isArray(value)
      ? value.map((element: number) => (name === 'FrameDurationLimits' && element === 0 ? 0 : clamp(element, min, max)))
      : clamp(value as number, min, max);
  }
  if (controls.ScalerCrop && limits.ScalerCrop) clamped.ScalerCrop = fitCrop(controls.ScalerCrop, limits.ScalerCrop);
  return clamped;
}

/** A camera that can crop can zoom, until the crop is its smallest. */
export function withZoom(limits: ControlLimits): ControlLimits {
  if (!limits.ScalerCrop) return limits;
  const { default: view, min } = limits.ScalerCrop;
  const most = Math.min(view.width / min.width, view.height / min.height);
  // A little under the limit, so that rounding leaves the crop no smaller than the smallest.
  return { ...limits, Zoom: { min: 1, max: Math.max(1, Math.floor(most * 99.9) / 100), default: 1 } };
}
