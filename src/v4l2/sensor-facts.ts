/** How a sensor's gain register relates to the gain. */
export type GainModel =
  | { readonly kind: 'linear'; readonly one: number }
  /** gain = scale / (scale - code) */
  | { readonly kind: 'reciprocal'; readonly scale: number }
  | { readonly kind: 'decibels'; readonly step: number };

/** Frames from the one during which a control is written to the first that shows it. */
export interface SensorDelays {
  readonly exposure: number;
  readonly gain: number;
  readonly blanking: number;
}

export interface SensorFacts {
  readonly gain: GainModel;
  /** On a 16-bit scale. */
  readonly blackLevel: number;
  readonly delays: SensorDelays;
  /** In nanometres. */
  readonly cellSize: number;
}

/** What most sensors have, and what is taken for those whose own are not known. */
export const usualDelays: SensorDelays = { exposure: 2, gain: 1, blanking: 2 };
const evenDelays: SensorDelays = { exposure: 2, gain: 2, blanking: 2 };
const lateBlanking: SensorDelays = { exposure: 2, gain: 2, blanking: 3 };

const linear = (one: number): GainModel => ({ kind: 'linear', one });
const reciprocal = (scale: number): GainModel => ({ kind: 'reciprocal', scale });
const decibels = (step: number): GainModel => ({ kind: 'decibels', step });

const table: Readonly<Record<string, SensorFacts>> = {
  imx219: { gain: reciprocal(256), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  imx258: { gain: reciprocal(512), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  imx290: { gain: decibels(0.3), blackLevel: 3840, delays: evenDelays, cellSize: 2900 },
  imx296: { gain: decibels(0.1), blackLevel: 3840, delays: evenDelays, cellSize: 3450 },
  imx327: { gain: decibels(0.3), blackLevel: 3840, delays: evenDelays, cellSize: 2900 },
  imx462: { gain: decibels(0.3), blackLevel: 3840, delays: evenDelays, cellSize: 2900 },
  imx477: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1550 },
  imx519: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1220 },
  imx708: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1400 },
  ov01a10: { gain: linear(256), blackLevel: 4096, delays: evenDelays, cellSize: 1116 },
  ov2740: { gain: linear(128), blackLevel: 4096, delays: usualDelays, cellSize: 1400 },
  ov5640: { gain: linear(16), blackLevel: 1024, delays: usualDelays, cellSize: 1400 },
  ov5647: { gain: linear(16), blackLevel: 1024, delays: evenDelays, cellSize: 1400 },
  ov5693: { gain: linear(16), blackLevel: 1024, delays: usualDelays, cellSize: 1400 },
  ov8865: { gain: linear(128), blackLevel: 1024, delays: evenDelays, cellSize: 1400 },
};

/** `imx219 10-0010` is an `imx219`: drivers add the bus and the address. */
export function sensorModel(entityName: string): string {
  return /(\S+) \d+-[0-9a-f]{4}\b/.exec(entityName)?.[1] ?? entityName;
}

/** A module's variant, such as `imx708_wide`, has its sensor's facts. */
export function sensorFacts(model: string): SensorFacts | undefined {
  const [name = ''] = model.toLowerCase().split('_');
  return Object.hasOwn(table, name) ? table[name] : undefined;
}

export function gainOfCode(model: GainModel, code: number): number {
  if (model.kind === 'linear') return code / model.one;
  return model.kind === 'reciprocal' ? model.scale / (model.scale - code) : 10 ** ((code * model.step) / 20);
}

export function codeOfGain(model: GainModel, gain: number): number {
  if (model.kind === 'linear') return gain * model.one;
  return model.kind === 'reciprocal' ? model.scale - model.scale / gain : (20 * Math.log10(gain)) / model.step;
}
