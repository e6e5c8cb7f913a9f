/** How a sensor's gain register relates to the gain. */
export type GainModel =
  /** gain = (code + offset) / one */
  | { readonly kind: 'linear'; readonly one: number; readonly offset?: number }
  /** gain = scale / (scale - code) */
  | { readonly kind: 'reciprocal'; readonly scale: number }
  | { readonly kind: 'decibels'; readonly step: number }
  /** The bits above the lowest four double the gain, and those four give the `fine` gain between. */
  | { readonly kind: 'octaves'; readonly fine: GainModel };

/** Frames from the one during which a control is written to the first that shows it. */
export interface SensorDelays {
  readonly exposure: number;
  readonly gain: number;
  readonly blanking: number;
}

export interface SensorFacts {
  readonly gain: GainModel;
  /** On a 16-bit scale. Where it is not published, it is estimated from the picture. */
  readonly blackLevel?: number;
  readonly delays: SensorDelays;
  /** In nanometres. */
  readonly cellSize?: number;
}

/** What most sensors have, and what is taken for those whose own are not known. */
export const usualDelays: SensorDelays = { exposure: 2, gain: 1, blanking: 2 };
const evenDelays: SensorDelays = { exposure: 2, gain: 2, blanking: 2 };
const lateBlanking: SensorDelays = { exposure: 2, gain: 2, blanking: 3 };

const linear = (one: number): GainModel => ({ kind: 'linear', one });
const sixteenthsAboveOne: GainModel = { kind: 'linear', one: 16, offset: 16 };
const reciprocal = (scale: number): GainModel => ({ kind: 'reciprocal', scale });
const decibels = (step: number): GainModel => ({ kind: 'decibels', step });

/**
 * The figures are from the sensors' drivers in Linux and in Raspberry Pi's kernel, and from libcamera 0.8: its sensor
 * helpers, its sensor properties and its Raspberry Pi camera helpers.
 */
const table: Readonly<Record<string, SensorFacts>> = {
  ar0144: { gain: { kind: 'octaves', fine: reciprocal(32) }, blackLevel: 2688, delays: evenDelays, cellSize: 3000 },
  ar0521: { gain: { kind: 'octaves', fine: sixteenthsAboveOne }, delays: usualDelays, cellSize: 2200 },
  gc05a2: { gain: linear(1024), blackLevel: 4096, delays: evenDelays, cellSize: 1120 },
  gc08a3: { gain: linear(1024), blackLevel: 4096, delays: evenDelays, cellSize: 1120 },
  hi556: { gain: sixteenthsAboveOne, blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  hi846: { gain: sixteenthsAboveOne, delays: usualDelays, cellSize: 1120 },
  hm1246: { gain: sixteenthsAboveOne, delays: usualDelays },
  imx214: { gain: reciprocal(512), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  imx219: { gain: reciprocal(256), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  imx258: { gain: reciprocal(512), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  imx283: { gain: reciprocal(2048), blackLevel: 3200, delays: evenDelays, cellSize: 2400 },
  imx290: { gain: decibels(0.3), blackLevel: 3840, delays: evenDelays, cellSize: 2900 },
  imx296: { gain: decibels(0.1), blackLevel: 3840, delays: evenDelays, cellSize: 3450 },
  imx327: { gain: decibels(0.3), blackLevel: 3840, delays: evenDelays, cellSize: 2900 },
  imx335: { gain: decibels(0.3), blackLevel: 3200, delays: evenDelays, cellSize: 2000 },
  imx415: { gain: decibels(0.3), blackLevel: 3200, delays: evenDelays, cellSize: 1450 },
  imx462: { gain: decibels(0.3), blackLevel: 3840, delays: evenDelays, cellSize: 2900 },
  imx477: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1550 },
  imx519: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1220 },
  imx708: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1400 },
  ov01a10: { gain: linear(256), blackLevel: 4096, delays: evenDelays, cellSize: 1116 },
  ov02c10: { gain: linear(16), blackLevel: 4096, delays: usualDelays, cellSize: 1116 },
  ov02e10: { gain: linear(16), blackLevel: 4096, delays: usualDelays },
  ov13858: { gain: linear(128), delays: usualDelays, cellSize: 1120 },
  ov2685: { gain: linear(128), delays: usualDelays, cellSize: 1750 },
  ov2740: { gain: linear(128), blackLevel: 4096, delays: usualDelays, cellSize: 1400 },
  ov4689: { gain: linear(128), blackLevel: 1024, delays: usualDelays, cellSize: 2000 },
  ov5640: { gain: linear(16), blackLevel: 1024, delays: usualDelays, cellSize: 1400 },
  ov5647: { gain: linear(16), blackLevel: 1024, delays: evenDelays, cellSize: 1400 },
  ov5670: { gain: linear(128), delays: usualDelays, cellSize: 1120 },
  ov5675: { gain: linear(128), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  ov5693: { gain: linear(16), blackLevel: 1024, delays: usualDelays, cellSize: 1400 },
  ov64a40: { gain: linear(128), delays: evenDelays, cellSize: 1008 },
  ov7251: { gain: linear(16), delays: evenDelays, cellSize: 3000 },
  ov8858: { gain: linear(128), delays: usualDelays, cellSize: 1120 },
  ov8865: { gain: linear(128), blackLevel: 1024, delays: evenDelays, cellSize: 1400 },
  ov9281: { gain: linear(16), delays: evenDelays, cellSize: 3000 },
  ov9282: { gain: linear(16), delays: evenDelays, cellSize: 3000 },
  vd55g1: { gain: reciprocal(32), blackLevel: 4096, delays: evenDelays, cellSize: 2160 },
  vd56g3: { gain: reciprocal(32), blackLevel: 4096, delays: evenDelays, cellSize: 2610 },
};

/** `imx219 10-0010` is an `imx219`: drivers add the bus and the address. */
export function sensorModel(entityName: string): string {
  return /(\S+) \d+-[0-9a-f]{4}\b/.exec(entityName)?.[1] ?? entityName;
}

/** A module's variant, such as `imx708_wide`, is built on one chip. */
export function chipOf(model: string): string {
  return model.toLowerCase().replace(/_.*/, '');
}

export function sensorFacts(model: string): SensorFacts | undefined {
  return Object.hasOwn(table, chipOf(model)) ? table[chipOf(model)] : undefined;
}

export function gainOfCode(model: GainModel, code: number): number {
  if (model.kind === 'linear') return (code + (model.offset ?? 0)) / model.one;
  if (model.kind === 'octaves') return 2 ** (code >> 4) * gainOfCode(model.fine, code & 15);
  return model.kind === 'reciprocal' ? model.scale / (model.scale - code) : 10 ** ((code * model.step) / 20);
}

export function codeOfGain(model: GainModel, gain: number): number {
  if (model.kind === 'linear') return gain * model.one - (model.offset ?? 0);
  if (model.kind === 'octaves') {
    const octave = Math.floor(Math.log2(gain));
    return 16 * octave + codeOfGain(model.fine, gain / 2 ** octave);
  }
  return model.kind === 'reciprocal' ? model.scale - model.scale / gain : (20 * Math.log10(gain)) / model.step;
}
