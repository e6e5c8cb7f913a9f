/** How a sensor's gain register relates to the gain. */
export type GainModel =
  /** gain = (code + offset) / one */
  | { readonly kind: 'linear'; readonly one: number; readonly offset?: number }
  /** gain = scale / (scale - code) */
  | { readonly kind: 'reciprocal'; readonly scale: number }
  | { readonly kind: 'decibels'; readonly step: number }
  /** The bits above the lowest four double the gain, and those four give the `fine` gain between. */
  | { readonly kind: 'octaves'; readonly fine: GainModel }
  /** The gain of each code, from 0 on. It never falls. */
  | { readonly kind: 'table'; readonly gains: readonly number[] };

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
  /** Microseconds that the chip adds to the lines of every exposure. */
  readonly exposureOffset?: number;
  /** Where the driver rounds an exposure in silence: to no fewer lines than `least`, and down to a multiple of `step`. */
  readonly exposureLines?: Readonly<Record<'full' | 'binned', { readonly least: number; readonly step: number }>>;
  /** Its binned modes are brighter, by as much as they are narrower. */
  readonly binsBrighter?: boolean;
  /** In pixels, where it is the same in every mode and the driver's HBLANK is right only for the widest. */
  readonly lineLength?: number;
  /** How many frames after a start are wrongly exposed, or damaged. */
  readonly badFrames?: number;
}

/** What most sensors have, and what is taken for those whose own are not known. */
export const usualDelays: SensorDelays = { exposure: 2, gain: 1, blanking: 2 };
const evenDelays: SensorDelays = { exposure: 2, gain: 2, blanking: 2 };
const lateBlanking: SensorDelays = { exposure: 2, gain: 2, blanking: 3 };

const linear = (one: number): GainModel => ({ kind: 'linear', one });
const sixteenthsAboveOne: GainModel = { kind: 'linear', one: 16, offset: 16 };
const reciprocal = (scale: number): GainModel => ({ kind: 'reciprocal', scale });
const decibels = (step: number): GainModel => ({ kind: 'decibels', step });

/** Its fine steps are coarser in some octaves, and from a gain of 4 on it adds a fixed factor. */
const ar0144Gain: GainModel = {
  kind: 'table',
  gains: Array.from({ length: 65 }, (_, code) => {
    const [octave, fine] = [code >> 4, code & 15];
    const step = [1, 2, 1, 2, 4][octave] ?? 1;
    return ((octave >= 2 ? 1.153125 : 1) * 2 ** octave * 32) / (32 - (fine - (fine % step)));
  }),
};
const imx290: SensorFacts = { gain: decibels(0.3), blackLevel: 3840, delays: evenDelays, cellSize: 2900, badFrames: 1 };

// biome-ignore format: one sensor to a line or two reads as a table.
/**
 * The figures are from the sensors' drivers in Linux and in Raspberry Pi's kernel, and from libcamera 0.8: its sensor
 * helpers, its sensor properties and its Raspberry Pi camera helpers.
 */
const table: Readonly<Record<string, SensorFacts>> = {
  ar0144: { gain: ar0144Gain, blackLevel: 2688, delays: evenDelays, cellSize: 3000 },
  ar0521: { gain: { kind: 'octaves', fine: sixteenthsAboveOne }, delays: usualDelays, cellSize: 2200 },
  gc05a2: { gain: linear(1024), blackLevel: 4096, delays: evenDelays, cellSize: 1120 },
  gc08a3: { gain: linear(1024), blackLevel: 4096, delays: evenDelays, cellSize: 1120 },
  hi556: { gain: sixteenthsAboveOne, blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  hi846: { gain: sixteenthsAboveOne, delays: usualDelays, cellSize: 1120 },
  hm1246: { gain: sixteenthsAboveOne, delays: evenDelays, cellSize: 3000 },
  imx214: { gain: reciprocal(512), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  imx219: { gain: reciprocal(256), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  imx258: { gain: reciprocal(512), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  imx283: { gain: reciprocal(2048), blackLevel: 3200, delays: usualDelays, cellSize: 2400, badFrames: 1 },
  imx290,
  imx296: { gain: decibels(0.1), blackLevel: 3840, delays: evenDelays, cellSize: 3450, exposureOffset: 14.26, lineLength: 1760 },
  imx327: imx290,
  imx335: { gain: decibels(0.3), blackLevel: 3200, delays: evenDelays, cellSize: 2000 },
  imx355: { gain: reciprocal(1024), blackLevel: 4096, delays: evenDelays, cellSize: 1120 },
  imx415: { gain: decibels(0.3), blackLevel: 3200, delays: evenDelays, cellSize: 1450, badFrames: 1 },
  imx462: imx290,
  imx471: { gain: reciprocal(1024), blackLevel: 4096, delays: usualDelays, cellSize: 1400 },
  imx477: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1550 },
  imx500: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1550 },
  imx519: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1220 },
  imx662: { gain: decibels(0.3), blackLevel: 3200, delays: evenDelays, cellSize: 2900 },
  imx678: { gain: decibels(0.3), blackLevel: 3200, delays: evenDelays, cellSize: 2000 },
  imx708: { gain: reciprocal(1024), blackLevel: 4096, delays: lateBlanking, cellSize: 1400, binsBrighter: true,
    exposureLines: { full: { least: 8, step: 1 }, binned: { least: 4, step: 2 } } },
  ov01a10: { gain: linear(256), blackLevel: 4096, delays: evenDelays, cellSize: 1116 },
  ov02c10: { gain: linear(16), blackLevel: 4096, delays: usualDelays, cellSize: 1116 },
  ov02e10: { gain: linear(16), blackLevel: 4096, delays: usualDelays },
  ov08d10: { gain: linear(128), blackLevel: 4096, delays: evenDelays, cellSize: 1120 },
  ov08x40: { gain: linear(128), blackLevel: 4096, delays: usualDelays },
  ov13858: { gain: linear(128), delays: usualDelays, cellSize: 1120 },
  ov2685: { gain: linear(128), delays: usualDelays, cellSize: 1750 },
  ov2740: { gain: linear(128), blackLevel: 4096, delays: usualDelays, cellSize: 1400 },
  ov4689: { gain: linear(128), blackLevel: 1024, delays: usualDelays, cellSize: 2000 },
  ov5640: { gain: linear(16), blackLevel: 1024, delays: usualDelays, cellSize: 1400 },
  ov5647: { gain: linear(16), blackLevel: 1024, delays: evenDelays, cellSize: 1400, badFrames: 2 },
  ov5670: { gain: linear(128), delays: usualDelays, cellSize: 1120 },
  ov5675: { gain: linear(128), blackLevel: 4096, delays: usualDelays, cellSize: 1120 },
  ov5693: { gain: linear(16), blackLevel: 1024, delays: usualDelays, cellSize: 1400 },
  ov64a40: { gain: linear(128), delays: evenDelays, cellSize: 1008, binsBrighter: true },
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
  if (model.kind === 'table') return model.gains[Math.min(code, model.gains.length - 1)] ?? 1;
  if (model.kind === 'octaves') return 2 ** (code >> 4) * gainOfCode(model.fine, code & 15);
  return model.kind === 'reciprocal' ? model.scale / (model.scale - code) : 10 ** ((code * model.step) / 20);
}

export function codeOfGain(model: GainModel, gain: number): number {
  if (model.kind === 'linear') return gain * model.one - (model.offset ?? 0);
  if (model.kind === 'table') {
    const errors = model.gains.map((each) => Math.abs(Math.log(each / gain)));
    return errors.indexOf(Math.min(...errors));
  }
  if (model.kind === 'octaves') {
    const octave = Math.floor(Math.log2(gain));
    return 16 * octave + codeOfGain(model.fine, gain / 2 ** octave);
  }
  return model.kind === 'reciprocal' ? model.scale - model.scale / gain : (20 * Math.log10(gain)) / model.step;
}
