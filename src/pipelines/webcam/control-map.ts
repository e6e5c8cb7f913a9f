import type { ControlLimits, Range } from '../../controls/control-limits.js';
import type { Controls, Metadata } from '../../controls/control-table.js';
import { nearestStep } from '../../geometry/integers.js';
import { messageOf } from '../../files/text.js';
import type { ControlInfo, ControlPort } from '../../v4l2/device-controls.js';
import { v4l2 } from '../../v4l2/device-node.js';

const c = v4l2.constants;

/** A straight line through three points: our value at the driver's minimum, at its default, and at its maximum. */
type Scale = (info: ControlInfo) => readonly [number, number, number];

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

// UVC gives units only for exposure, colour temperature and gamma. For the rest we keep order and the default.
const numericControls = {
  Brightness: [c.V4L2_CID_BRIGHTNESS, around(-1, 0, 1)],
  Contrast: [c.V4L2_CID_CONTRAST, around(0, 1, 2)],
  Saturation: [c.V4L2_CID_SATURATION, around(0, 1, 2)],
  Sharpness: [c.V4L2_CID_SHARPNESS, around(0, 1, 2)],
  ExposureTime: [c.V4L2_CID_EXPOSURE_ABSOLUTE, times(100)],
  AnalogueGain: [c.V4L2_CID_GAIN, around(0.25, 1, 4)],
  ColourTemperature: [c.V4L2_CID_WHITE_BALANCE_TEMPERATURE, times(1)],
  LensPosition: [c.V4L2_CID_FOCUS_ABSOLUTE, evenly(0, 10)],
} as const satisfies Record<string, readonly [number, Scale]>;
type NumericName = keyof typeof numericControls;
const numericNames = Object.keys(numericControls) as NumericName[];

const balanceIds = [c.V4L2_CID_RED_BALANCE, c.V4L2_CID_BLUE_BALANCE];
const balanceScale = around(0, 1, 4);

function interpolate(value: number, from: readonly number[], to: readonly number[]): number {
  const side = value < (from[1] ?? 0) ? 0 : 2;
  const [origin = 0, end = 0, target = 0, targetEnd = 0] = [from[1], from[side], to[1], to[side]];
  return end === origin ? target : target + ((value - origin) * (targetEnd - target)) / (end - origin);
}

function rangeOf(info: ControlInfo, scale: Scale): Range<number> {
  const [min, normal, max] = scale(info);
  return { min, max, default: normal };
}

const autoOrManual = { values: ['auto', 'manual'], default: 'auto' } as const;
const onOrOff = { values: [false, true], default: true } as const;

/** Translates our controls to a webcam's, and back into metadata. */
export class ControlMap {
  readonly limits: ControlLimits = {};
  readonly #port: ControlPort;
  readonly #warn: (message: string) => void;
  readonly #infos: ReadonlyMap<number, ControlInfo>;
  /** The items of the exposure menu that mean an automatic and a manual time. */
  readonly #exposureItems: { readonly auto?: number; readonly manual?: number };
  /** Manual values, kept until their automatic mode is off: drivers refuse them before. */
  #wanted: Controls = {};
  #metadata: Metadata = {};

  constructor(port: ControlPort, warn: (message: string) => void) {
    this.#port = port;
    this.#warn = warn;
    this.#infos = new Map(
      port
        .list()
        .filter((info) => !info.readOnly)
        .map((info) => [info.id, info]),
    );
    const item = (...items: number[]): number | undefined =>
      items.find(
        (index) => this.#infos.has(c.V4L2_CID_EXPOSURE_AUTO) && port.hasMenuItem(c.V4L2_CID_EXPOSURE_AUTO, index),
      );
    this.#exposureItems = {
      auto: item(c.V4L2_EXPOSURE_AUTO, c.V4L2_EXPOSURE_APERTURE_PRIORITY),
      manual: item(c.V4L2_EXPOSURE_MANUAL, c.V4L2_EXPOSURE_SHUTTER_PRIORITY),
    };
    this.#findLimits();
  }

  /** The values in force that we know without asking the camera, which would cost a USB transfer for each. */
  metadata(): Metadata {
    return { ...this.#metadata };
  }

  apply(controls: Controls): void {
    const { ExposureTimeMode, AnalogueGainMode, AwbEnable, AfMode, AeFlickerPeriod } = controls;
    const exposureItem = ExposureTimeMode && this.#exposureItems[ExposureTimeMode];
    if (exposureItem !== undefined && this.#write(c.V4L2_CID_EXPOSURE_AUTO, exposureItem)) {
      this.#metadata.ExposureTimeMode = ExposureTimeMode;
    }
    if (AnalogueGainMode && this.#write(c.V4L2_CID_AUTOGAIN, Number(AnalogueGainMode === 'auto'))) {
      this.#metadata.AnalogueGainMode = AnalogueGainMode;
    }
    if (AwbEnable !== undefined) this.#write(c.V4L2_CID_AUTO_WHITE_BALANCE, Number(AwbEnable));
    if (AfMode) this.#write(c.V4L2_CID_FOCUS_AUTO, Number(AfMode === 'continuous'));
    if (AeFlickerPeriod !== undefined) this.#write(c.V4L2_CID_POWER_LINE_FREQUENCY, powerLineItem(AeFlickerPeriod));

    const wanted = { ...this.#wanted, ...controls };
    const automatic: Partial<Record<NumericName | 'ColourGains', boolean>> = {
      ExposureTime: wanted.ExposureTimeMode === 'auto' && this.#exposureItems.auto !== undefined,
      AnalogueGain: wanted.AnalogueGainMode === 'auto' && this.#infos.has(c.V4L2_CID_AUTOGAIN),
      ColourTemperature: wanted.AwbEnable,
      ColourGains: wanted.AwbEnable,
      LensPosition: wanted.AfMode === 'continuous',
    };
    for (const name of numericNames) {
      const [id, scale] = numericControls[name];
      const value = wanted[name];
      if (automatic[name]) delete this.#metadata[name];
      else if (value !== undefined) {
        this.#metadata[name] = this.#writeScaled(id, scale, value);
        delete wanted[name];
      }
    }
    if (automatic.ColourGains) delete this.#metadata.ColourGains;
    else if (wanted.ColourGains) {
      const [red, blue] = balanceIds.map((id, index) =>
        this.#writeScaled(id, balanceScale, wanted.ColourGains?.[index] ?? 1),
      );
      if (red !== undefined && blue !== undefined) this.#metadata.ColourGains = [red, blue];
      delete wanted.ColourGains;
    }
    this.#wanted = wanted;
  }

  #findLimits(): void {
    const { limits } = this;
    for (const name of numericNames) {
      const [id, scale] = numericControls[name];
      const info = this.#infos.get(id);
      if (info) limits[name] = rangeOf(info, scale);
    }
    const [red, blue] = balanceIds.map((id) => this.#infos.get(id));
    if (red && blue) limits.ColourGains = rangeOf(red, balanceScale);
    if (this.#exposureItems.auto !== undefined && this.#exposureItems.manual !== undefined) {
      limits.ExposureTimeMode = autoOrManual;
    }
    if (this.#infos.has(c.V4L2_CID_AUTOGAIN)) limits.AnalogueGainMode = autoOrManual;
    if (limits.ExposureTimeMode || limits.AnalogueGainMode) limits.AeEnable = onOrOff;
    if (this.#infos.has(c.V4L2_CID_AUTO_WHITE_BALANCE)) limits.AwbEnable = onOrOff;
    if (this.#infos.has(c.V4L2_CID_FOCUS_AUTO))
      limits.AfMode = { values: ['manual', 'continuous'], default: 'continuous' };
    if (this.#infos.has(c.V4L2_CID_POWER_LINE_FREQUENCY)) limits.AeFlickerPeriod = { min: 0, max: 10_000, default: 0 };
  }

  /** Gives what the value became on the driver's steps, in our units. */
  #writeScaled(id: number, scale: Scale, value: number): number | undefined {
    const info = this.#infos.get(id);
    if (!info) return undefined;
    const theirs = [info.min, info.default, info.max];
    const raw = nearestStep(interpolate(value, scale(info), theirs), info.min, info.max, info.step);
    return this.#write(id, raw) ? Number(interpolate(raw, theirs, scale(info)).toFixed(4)) : undefined;
  }

  /** A control that the firmware refuses is no reason to end a recording. */
  #write(id: number, value: number): boolean {
    const info = this.#infos.get(id);
    if (!info) return false;
    try {
      this.#port.set(id, value);
      return true;
    } catch (error) {
      this.#warn(`The camera refused ${info.name}=${value}: ${messageOf(error)}.`);
      return false;
    }
  }
}

function powerLineItem(period: number): number {
  if (period === 0) return c.V4L2_CID_POWER_LINE_FREQUENCY_DISABLED;
  return period > 9166 ? c.V4L2_CID_POWER_LINE_FREQUENCY_50HZ : c.V4L2_CID_POWER_LINE_FREQUENCY_60HZ;
}
