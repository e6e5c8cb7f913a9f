import type { Range } from '../../controls/control-limits.js';
import { nearestStep } from '../../geometry/integers.js';
import type { ControlInfo } from '../device-controls.js';
import { v4l2 } from '../device-node.js';

const c = v4l2.constants;

/** Straight lines through three points: our value at the driver's minimum, at its default, and at its maximum. */
export type Scale = (info: ControlInfo) => readonly [number, number, number];

const times =
  (unit: number): Scale =>
  (info) => [info.min * unit, info.default * unit, info.max * unit];
/** The driver's default is our normal, whatever the numbers on either side of it mean. */
const around =
  (low: number, normal: number, high: number): Scale =>
  (info) => [info.min < info.default ? low : normal, normal, info.max > info.default ? high : normal];
const evenly =
  (low: number, high: number): Scale =>
  (info) => [low, low + ((high - low) * (info.default - info.min)) / (info.max - info.min || 1), high];
/** UVC's zoom is a focal length in any unit. Where it counts from 0 it is only a position, and the factor a guess. */
const overShortest: Scale = (info) => (info.min > 0 ? times(1 / info.min) : evenly(1, 4))(info);

// Where UVC gives no unit, we keep order and the default.
export const numericControls = {
  Brightness: [c.V4L2_CID_BRIGHTNESS, around(-1, 0, 1)],
  Contrast: [c.V4L2_CID_CONTRAST, around(0, 1, 2)],
  Saturation: [c.V4L2_CID_SATURATION, around(0, 1, 2)],
  Sharpness: [c.V4L2_CID_SHARPNESS, around(0, 1, 2)],
  Gamma: [c.V4L2_CID_GAMMA, times(0.01)],
  Hue: [c.V4L2_CID_HUE, times(1)],
  ExposureTime: [c.V4L2_CID_EXPOSURE_ABSOLUTE, times(100)],
  AnalogueGain: [c.V4L2_CID_GAIN, around(0.25, 1, 4)],
  ColourTemperature: [c.V4L2_CID_WHITE_BALANCE_TEMPERATURE, times(1)],
  LensPosition: [c.V4L2_CID_FOCUS_ABSOLUTE, evenly(0, 10)],
  Pan: [c.V4L2_CID_PAN_ABSOLUTE, times(1 / 3600)],
  Tilt: [c.V4L2_CID_TILT_ABSOLUTE, times(1 / 3600)],
  OpticalZoom: [c.V4L2_CID_ZOOM_ABSOLUTE, overShortest],
} as const satisfies Record<string, readonly [number, Scale]>;
export type NumericName = keyof typeof numericControls;
export const numericNames = Object.keys(numericControls) as NumericName[];

export const balanceIds = [c.V4L2_CID_RED_BALANCE, c.V4L2_CID_BLUE_BALANCE];
export const balanceScale = around(0, 1, 4);

function interpolate(value: number, from: readonly number[], to: readonly number[]): number {
  const side = value < (from[1] ?? 0) ? 0 : 2;
  const [origin = 0, end = 0, target = 0, targetEnd = 0] = [from[1], from[side], to[1], to[side]];
  return end === origin ? target : target + ((value - origin) * (targetEnd - target)) / (end - origin);
}

export function toDriver(value: number, info: ControlInfo, scale: Scale): number {
  return nearestStep(
    interpolate(value, scale(info), [info.min, info.default, info.max]),
    info.min,
    info.max,
    info.step,
  );
}

export function fromDriver(value: number, info: ControlInfo, scale: Scale): number {
  return Number(interpolate(value, [info.min, info.default, info.max], scale(info)).toFixed(4));
}

export function rangeOf(info: ControlInfo, scale: Scale): Range<number> {
  const [min = 0, normal = 0, max = 0] = scale(info).map((value) => Number(value.toFixed(4)));
  return { min, max, default: normal };
}
