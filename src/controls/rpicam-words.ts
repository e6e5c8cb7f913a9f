// The names and values of rpicam-apps' options, as its manual and its --help give them.

import { foldKey } from '../files/records.js';
import type { InputName } from './control-table.js';

const names = new Map<string, InputName>(
  Object.entries({
    shutter: 'ExposureTime',
    gain: 'AnalogueGain',
    analoggain: 'AnalogueGain',
    ev: 'ExposureValue',
    exposure: 'AeExposureMode',
    metering: 'AeMeteringMode',
    flickerperiod: 'AeFlickerPeriod',
    awb: 'AwbMode',
    awbgains: 'ColourGains',
    ccm: 'ColourCorrectionMatrix',
    denoise: 'NoiseReductionMode',
    autofocusmode: 'AfMode',
    autofocusrange: 'AfRange',
    autofocusspeed: 'AfSpeed',
  } as const),
);

const values: Partial<Record<InputName, Readonly<Record<string, string>>>> = {
  AeMeteringMode: { centre: 'centre-weighted', average: 'matrix' },
  AeExposureMode: { sport: 'short' },
  AwbMode: { normal: 'auto' },
  // With cdn_off, only the colour filter is off there. Ours has no mode without it.
  NoiseReductionMode: { auto: 'default', cdn_off: 'fast', cdn_fast: 'fast', cdn_hq: 'high-quality' },
};

const microseconds: Readonly<Record<string, number>> = { min: 60e6, sec: 1e6, s: 1e6, ms: 1e3, us: 1, ns: 1e-3 };

/** Our control, for a name that is theirs alone. */
export function rpicamName(typed: string): InputName | undefined {
  return names.get(foldKey(typed));
}

/** A time, which may have a unit. */
export function rpicamMicroseconds(text: string, usualUnit: 'us' | 'ms'): number | undefined {
  const [, number, unit = usualUnit] = /^(\d+\.?\d*|\.\d+) ?(min|sec|s|ms|us|ns)?$/.exec(text) ?? [];
  return number === undefined ? undefined : Math.round(Number(number) * (microseconds[unit] ?? 1));
}

/** Our word for a value in lower case. A time may have a unit. */
export function rpicamValue(name: InputName, text: string): string {
  const time = name === 'ExposureTime' || name === 'AeFlickerPeriod' ? rpicamMicroseconds(text, 'us') : undefined;
  if (time !== undefined) return String(time);
  return Object.entries(values[name] ?? {}).find(([word]) => word === text)?.[1] ?? text;
}
