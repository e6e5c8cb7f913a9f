import type { Rectangle } from '../geometry/rectangle.js';

export interface ControlDefinition {
  readonly type: 'boolean' | 'int' | 'int64' | 'float' | 'enum' | 'rectangle';
  /** `in` is set by applications, `out` is reported in metadata, `both` is both. */
  readonly direction: 'in' | 'out' | 'both';
  /** The length of an array, or `any` up to `maxArrayLength`. Absent for a single value. */
  readonly length?: number | 'any';
  /** An enum's names, in the order of their numbers. */
  readonly values?: readonly string[];
  /** An enum's numbers, where they do not count from 0. */
  readonly numbers?: readonly number[];
  /** The widest range that has a meaning. Each camera has its own, inside this one. */
  readonly range?: readonly [number, number];
  readonly default?: boolean | number | string;
  /** Setting it to 0 unsets it, as in libcamera and rpicam-apps. */
  readonly zeroUnsets?: boolean;
  readonly unit?: string;
  /** The heading that it has in a panel of controls. Those without one are set through others, or by programs. */
  readonly group?: 'exposure' | 'colour' | 'picture' | 'focus' | 'view';
  /** A sensor takes frames of its own to obey it, so the element sends it ahead of the requests that wait. */
  readonly steered?: boolean;
  /** It can act on one frame exactly. The others go through an algorithm or a lens, which takes several. */
  readonly bracketed?: boolean;
  /** The cameras of a group that shares exposure have one value of it. */
  readonly shared?: boolean;
  readonly doc: string;
}

export const maxArrayLength = 64;
const int32Max = 2 ** 31 - 1;

// biome-ignore format: a few lines for each control read as a table.
/** Every control and item of metadata. Types, GObject properties and the reference page all derive from it. */
export const controlTable = {
  AeEnable: { type: 'boolean', direction: 'both', default: true,
    steered: true, shared: true,
    doc: 'Automatic exposure. Sets the modes of exposure time and analogue gain together' },
  AeState: { type: 'enum', direction: 'out', values: ['idle', 'searching', 'converged'],
    doc: 'Whether automatic exposure is off, still moving or settled' },
  AeMeteringMode: { type: 'enum', direction: 'in', group: 'exposure', values: ['centre-weighted', 'spot', 'matrix', 'custom'],
    shared: true,
    doc: 'Which parts of the picture automatic exposure weighs most' },
  AeConstraintMode: { type: 'enum', direction: 'in', group: 'exposure', values: ['normal', 'highlight', 'shadows', 'custom'],
    shared: true,
    doc: 'Which tones automatic exposure protects' },
  AeExposureMode: { type: 'enum', direction: 'in', group: 'exposure', values: ['normal', 'short', 'long', 'custom'],
    shared: true,
    doc: 'How automatic exposure divides its work between time and gain' },
  AeFlickerPeriod: { type: 'int', direction: 'in', range: [0, 1_000_000], default: 0, unit: 'µs',
    shared: true,
    doc: 'Flicker period to avoid, in microseconds: 10000 for 50 Hz mains, 8333 for 60 Hz, 0 for none' },
  ExposureValue: { type: 'float', direction: 'in', group: 'exposure', range: [-8, 8], default: 0, unit: 'stops',
    steered: true, bracketed: true, shared: true,
    doc: 'Stops added to the target of automatic exposure' },
  ExposureTime: { type: 'int', direction: 'both', group: 'exposure', range: [0, int32Max], default: 0, zeroUnsets: true, unit: 'µs',
    steered: true, bracketed: true, shared: true,
    doc: 'Exposure time in microseconds; 0 is automatic. Set without a mode, it selects the manual one' },
  ExposureTimeMode: { type: 'enum', direction: 'both', values: ['auto', 'manual'],
    steered: true, shared: true,
    doc: 'Whether the exposure time is automatic' },
  AnalogueGain: { type: 'float', direction: 'both', group: 'exposure', range: [0, 4096], default: 1, zeroUnsets: true, unit: 'times',
    steered: true, bracketed: true, shared: true,
    doc: 'Gain in the sensor, as a factor; 0 is automatic. Set without a mode, it selects the manual one' },
  AnalogueGainMode: { type: 'enum', direction: 'both', values: ['auto', 'manual'],
    steered: true, shared: true,
    doc: 'Whether the analogue gain is automatic' },
  DigitalGain: { type: 'float', direction: 'both', group: 'exposure', range: [0, 16], default: 1, zeroUnsets: true, unit: 'times',
    bracketed: true, shared: true,
    doc: 'Gain in the ISP, as a factor; 0 is automatic' },
  FrameDuration: { type: 'int64', direction: 'out',
    doc: 'Time from this frame to the next, in microseconds' },
  FrameDurationLimits: { type: 'int64', direction: 'in', length: 2, range: [0, Number.MAX_SAFE_INTEGER], zeroUnsets: true, unit: 'µs',
    shared: true,
    doc: 'Shortest and longest frame duration, in microseconds; 0 is no limit, and two of them unset it' },
  Lux: { type: 'float', direction: 'out',
    doc: 'Estimated illuminance of the scene' },
  AwbEnable: { type: 'boolean', direction: 'both', default: true,
    shared: true,
    doc: 'Automatic white balance' },
  AwbMode: { type: 'enum', direction: 'in', group: 'colour',
    values: ['auto', 'incandescent', 'tungsten', 'fluorescent', 'indoor', 'daylight', 'cloudy', 'custom'],
    shared: true,
    doc: 'The kind of light that automatic white balance assumes' },
  AwbLocked: { type: 'boolean', direction: 'out',
    doc: 'Whether white balance has settled' },
  ColourGains: { type: 'float', direction: 'both', group: 'colour', length: 2, range: [0, 32], zeroUnsets: true, unit: 'times',
    bracketed: true, shared: true,
    doc: 'Red and blue gains; 0 is automatic. Set alone, they turn automatic white balance off' },
  ColourTemperature: { type: 'int', direction: 'both', group: 'colour', range: [0, 100_000], default: 0, zeroUnsets: true, unit: 'K',
    shared: true,
    doc: 'Colour temperature in kelvin; 0 is automatic. Set alone, it turns automatic white balance off' },
  ColourCorrectionMatrix: { type: 'float', direction: 'both', length: 9, range: [-16, 16],
    bracketed: true,
    doc: 'The matrix from white-balanced sensor RGB to linear sRGB, row by row' },
  SensorBlackLevels: { type: 'int', direction: 'out', length: 4,
    doc: 'Black levels of R, Gr, Gb and B, on a 16-bit scale' },
  Brightness: { type: 'float', direction: 'both', group: 'picture', range: [-1, 1], default: 0,
    bracketed: true,
    doc: 'Offset of all tones: -1 is darkest, 0 is normal, 1 is brightest' },
  Contrast: { type: 'float', direction: 'both', group: 'picture', range: [0, 32], default: 1,
    bracketed: true,
    doc: 'Contrast; 1 is normal' },
  Saturation: { type: 'float', direction: 'both', group: 'colour', range: [0, 32], default: 1,
    bracketed: true,
    doc: 'Saturation; 0 is grey, 1 is normal' },
  Sharpness: { type: 'float', direction: 'both', group: 'picture', range: [0, 16], default: 1,
    bracketed: true,
    doc: 'Sharpening; 0 is none, 1 is normal' },
  Gamma: { type: 'float', direction: 'both', group: 'picture', range: [0, 10], default: 2.2, zeroUnsets: true,
    bracketed: true,
    doc: 'Encodes the picture by a plain power curve; 1 is linear, and 0 stands for the tone curve' },
  DemosaicMode: { type: 'enum', direction: 'in', group: 'picture', values: ['quality', 'bilinear'],
    bracketed: true,
    doc: 'How the software ISP fills in colours; bilinear is faster and softer' },
  NoiseReductionMode: { type: 'enum', direction: 'both', group: 'picture', values: ['off', 'fast', 'high-quality'], default: 'fast',
    bracketed: true,
    doc: 'Denoising and the repair of defective pixels; stills get high-quality unless it is set' },
  ScalerCrop: { type: 'rectangle', direction: 'both', unit: 'pixels',
    bracketed: true,
    doc: 'The part of the sensor that is shown: x, y, width, height in native pixels of the active area' },
  AfMode: { type: 'enum', direction: 'both', group: 'focus', values: ['manual', 'auto', 'continuous'], default: 'continuous',
    doc: 'Focus by lens position, by one search at each trigger, or continuously' },
  AfRange: { type: 'enum', direction: 'in', group: 'focus', values: ['normal', 'macro', 'full'],
    doc: 'The distances that a focus search covers' },
  AfSpeed: { type: 'enum', direction: 'in', group: 'focus', values: ['normal', 'fast'],
    doc: 'Whether a focus search takes fine or coarse steps' },
  AfMetering: { type: 'enum', direction: 'in', values: ['auto', 'windows'],
    doc: 'Whether focus is judged in the centre or in the focus windows' },
  AfWindows: { type: 'rectangle', direction: 'in', length: 'any', unit: 'pixels',
    doc: 'Where focus is judged, in native pixels from the corner of the largest crop' },
  AfTrigger: { type: 'enum', direction: 'in', values: ['start', 'cancel'],
    doc: 'Starts or cancels a search, when the focus mode is auto' },
  AfState: { type: 'enum', direction: 'out', values: ['idle', 'scanning', 'focused', 'failed'],
    doc: 'How far the focus search is' },
  LensPosition: { type: 'float', direction: 'both', group: 'focus', range: [0, 100], default: 0, unit: 'dioptres',
    doc: 'Focus in dioptres; 0 is infinity. Set without a mode, it selects manual focus' },
  FocusFoM: { type: 'int', direction: 'out',
    doc: 'Contrast where focus is judged; higher is sharper' },
  SensorTimestamp: { type: 'int64', direction: 'out',
    doc: 'Time of capture on CLOCK_MONOTONIC, in nanoseconds' },
  Hue: { type: 'int', direction: 'both', group: 'colour', range: [-int32Max - 1, int32Max], default: 0,
    doc: "A webcam's hue, in its driver's units as with v4l2src; UVC counts hundredths of a degree" },
  Pan: { type: 'float', direction: 'both', group: 'view', range: [-180, 180], default: 0,
    doc: 'Degrees that a webcam looks to the right' },
  Tilt: { type: 'float', direction: 'both', group: 'view', range: [-180, 180], default: 0,
    doc: 'Degrees that a webcam looks up' },
  OpticalZoom: { type: 'float', direction: 'both', group: 'view', range: [1, 1000], default: 1,
    doc: "A webcam's own zoom, as a factor over its widest view" },
  MainsFrequency: { type: 'enum', direction: 'both', group: 'exposure', values: ['off', '50hz', '60hz', 'auto'], default: 'auto',
    shared: true,
    doc: 'The mains frequency whose flicker is avoided. A raw camera finds it by itself unless this or ae-flicker-period is set' },
  Zoom: { type: 'float', direction: 'in', group: 'view', range: [1, 256], default: 1, unit: 'times',
    bracketed: true,
    doc: 'Digital zoom about the centre. It replaces scaler-crop, and the other way round' },
  ShadowLift: { type: 'float', direction: 'both', group: 'exposure', range: [0, 2], default: 1,
    doc: 'How far the deep shadows of a harsh scene are brightened. Unset, it is 0 with manual exposure or a gamma' },
  HdrMode: { type: 'enum', direction: 'both', group: 'exposure', values: ['off', 'single-exposure', 'night'], numbers: [0, 3, 4],
    doc: 'single-exposure exposes for the highlights and lifts the rest; night merges more frames, and a still waits for them' },
  AeFlickerDetected: { type: 'int', direction: 'out', unit: 'µs',
    doc: 'The period of the flicker that the picture has shown, in microseconds; 0 while it has shown none' },
} as const satisfies Record<string, ControlDefinition>;

type Table = typeof controlTable;
export type ControlName = keyof Table;

type Element<D> = D extends { values: readonly (infer Name)[] }
  ? Name
  : D extends { type: 'boolean' }
    ? boolean
    : D extends { type: 'rectangle' }
      ? Rectangle
      : number;

type Tuple<T, Length, Built extends readonly T[] = readonly []> = Built['length'] extends Length
  ? Built
  : Tuple<T, Length, readonly [...Built, T]>;

export type ControlValue<Name extends ControlName> = Table[Name] extends { length: infer Length }
  ? Length extends number
    ? Tuple<Element<Table[Name]>, Length>
    : readonly Element<Table[Name]>[]
  : Element<Table[Name]>;

type NamesWith<Direction> = { [N in ControlName]: Table[N]['direction'] extends Direction ? N : never }[ControlName];

/** The controls that an application can set. */
export type InputName = NamesWith<'in' | 'both'>;
export type MetadataName = NamesWith<'out' | 'both'>;

export type Controls = { [Name in InputName]?: ControlValue<Name> };
/** Controls to set. Null unsets one, so that it is as if it had never been set. */
export type ControlChanges = { [Name in InputName]?: ControlValue<Name> | null };
/** What is known of one frame. */
export type Metadata = { [Name in MetadataName]?: ControlValue<Name> };

export const controlNames = Object.keys(controlTable) as readonly ControlName[];
export const inputNames = controlNames.filter((name) => controlTable[name].direction !== 'out') as InputName[];

export function controlDefinition(name: ControlName): ControlDefinition {
  return controlTable[name];
}

export function inputsThatAre(trait: 'steered' | 'bracketed' | 'shared'): readonly InputName[] {
  return inputNames.filter((name) => controlDefinition(name)[trait]);
}

/** The number that stands for one of an enum's names. */
export function enumNumber(name: ControlName, value: string): number {
  const { values = [], numbers } = controlDefinition(name);
  return numbers?.[values.indexOf(value)] ?? values.indexOf(value);
}

export function isInputName(name: string): name is InputName {
  return Object.hasOwn(controlTable, name) && controlTable[name as ControlName].direction !== 'out';
}

/** The name in properties and on command lines: `ExposureTime` is `exposure-time`, and `FocusFoM` is `focus-fom`. */
export function dashedName(name: string): string {
  return name.replace(/(?<=[a-z])[A-Z](?=[a-z])/g, '-$&').toLowerCase();
}

/** The name in Python. */
export function snakeName(name: string): string {
  return dashedName(name).replaceAll('-', '_');
}
