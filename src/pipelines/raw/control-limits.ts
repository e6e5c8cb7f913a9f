import type { Choices, ControlLimits, Range } from '../../controls/control-limits.js';
import { type Controls, type ControlValue, controlTable } from '../../controls/control-table.js';
import { Rectangle } from '../../geometry/rectangle.js';
import type { Tuning } from '../../ipa/tuning/tuning.js';
import type { Isp } from '../../isp/isp.js';
import type { Lens } from '../../v4l2/lens.js';
import type { ExposureModel } from './exposure-model.js';

type Choice =
  | 'AeMeteringMode'
  | 'AeConstraintMode'
  | 'AeExposureMode'
  | 'AwbMode'
  | 'ExposureTimeMode'
  | 'AnalogueGainMode'
  | `Af${'Mode' | 'Range' | 'Speed' | 'Metering' | 'Trigger'}`;

/** `custom` means nothing unless the tuning defines it. */
function choices<Name extends Choice>(name: Name, tuned?: object): Choices<ControlValue<Name>> {
  const all: readonly string[] = controlTable[name].values;
  const values = all.filter((value) => value !== 'custom' || (tuned && 'custom' in tuned));
  return { values, default: values[0] } as Choices<unknown> as Choices<ControlValue<Name>>;
}

const onOrOff = (isOn: boolean): Choices<boolean> => ({ values: [false, true], default: isOn });

/** The modes that hold while the application sets none, where they are not the first of their kind. */
export function defaultModes({ turnedOff = [] }: Tuning, lens: Lens | undefined): Controls {
  return {
    ...(lens && { AfMode: 'continuous' }),
    ...(turnedOff.includes('white-balance') && { AwbEnable: false }),
    ...(turnedOff.includes('exposure') && { ExposureTimeMode: 'manual', AnalogueGainMode: 'manual' }),
  };
}

export interface RawAbilities {
  readonly isp: Isp;
  readonly isMono: boolean;
  readonly tuning: Tuning;
  readonly crop: Range<Rectangle>;
  readonly exposure?: ExposureModel;
  readonly lens?: Lens;
}

export const firstExposureTime = 10_000;

export function firstLensPosition({ defaultLensPosition = 1 }: Tuning, { range: [far, near] }: Lens): number {
  return Math.min(Math.max(defaultLensPosition, far), near);
}

function sensorLimits(model: ExposureModel, tuning: Tuning): ControlLimits {
  const [shortest, longest] = model.durations;
  const { minExposureTime, maxExposureTime, minGain, maxGain } = model.limits(model.durations);
  return {
    ExposureTime: { min: Math.ceil(minExposureTime), max: Math.floor(maxExposureTime), default: firstExposureTime },
    ExposureTimeMode: choices('ExposureTimeMode'),
    AnalogueGain: { min: minGain, max: maxGain, default: minGain },
    AnalogueGainMode: choices('AnalogueGainMode'),
    AeExposureMode: choices('AeExposureMode', tuning.exposureModes),
    AeFlickerPeriod: { min: 0, max: 1_000_000, default: 0 },
    MainsFrequency: { values: controlTable.MainsFrequency.values, default: 'auto' },
    FrameDurationLimits: { min: shortest, max: longest, default: shortest },
  };
}

function focusLimits(lens: Lens, tuning: Tuning, crop: Range<Rectangle>): ControlLimits {
  const whole = Rectangle.of(crop.max.size());
  return {
    LensPosition: { min: lens.range[0], max: lens.range[1], default: firstLensPosition(tuning, lens) },
    AfMode: { ...choices('AfMode'), default: 'continuous' },
    AfRange: choices('AfRange'),
    AfSpeed: choices('AfSpeed'),
    AfMetering: choices('AfMetering'),
    AfTrigger: choices('AfTrigger'),
    AfWindows: { min: new Rectangle(), max: whole, default: whole },
  };
}

/** The controls of a camera whose frames we develop. */
export function rawControlLimits({ isp, isMono, tuning, crop, exposure, lens }: RawAbilities): ControlLimits {
  const { Saturation, DemosaicMode, ...picture } = isp.controls;
  const colour: ControlLimits = {
    AwbEnable: onOrOff(!tuning.turnedOff?.includes('white-balance')),
    AwbMode: choices('AwbMode', tuning.awbModes),
    ColourGains: { min: 0, max: 32, default: 1 },
    ColourTemperature: { min: 0, max: 100_000, default: 0 },
    ColourCorrectionMatrix: { min: -16, max: 16, default: 0 },
    ...(Saturation && { Saturation }),
    ...(DemosaicMode && { DemosaicMode }),
  };
  return {
    AeEnable: onOrOff(!tuning.turnedOff?.includes('exposure')),
    AeMeteringMode: choices('AeMeteringMode', tuning.meteringModes),
    AeConstraintMode: choices('AeConstraintMode', tuning.constraintModes),
    ExposureValue: { min: -8, max: 8, default: 0 },
    DigitalGain: { min: 0, max: 16, default: 1 },
    ...(exposure && sensorLimits(exposure, tuning)),
    ...(!isMono && colour),
    ...picture,
    ...(picture.Gamma && { Gamma: { ...picture.Gamma, default: (!tuning.toneCurve && tuning.gamma) || 0 } }),
    ScalerCrop: crop,
    ...(lens && focusLimits(lens, tuning, crop)),
  };
}
