import * as v from 'valibot';
import { isRecord } from '../../files/records.js';
import { checkedBy, fields, listOf, numberIn } from '../../files/schema.js';
import { type Grid, sampleGrid } from '../../isp/grid.js';
import { zoneColumns, zoneCount, zoneRows } from '../../isp/statistics.js';
import { blackLevel, byTemperature, kelvin, mapModes, maxCalibrations, readMatrices } from './common.js';
import type { BlockReader, ShadingTuning, Tuning } from './tuning.js';

const positive = numberIn(1e-6, 1e9);
const share = numberIn(0, 1);

/** Modes by name, in lower case. */
function modes<Output>(mode: v.GenericSchema<unknown, Output>): v.GenericSchema<unknown, Record<string, Output>> {
  const table = v.record(v.pipe(v.string(), v.toLowerCase()), mode, 'must be a table of modes');
  return v.optional(table, {}) as v.GenericSchema<unknown, Record<string, Output>>;
}

/** A target is a curve over lux, as x, y, x, y... It is nearly flat, and we take its first value. */
const lumaTarget = v.pipe(
  listOf(numberIn(0, 1e9), 2, 128),
  v.transform((curve) => curve[1] ?? 0),
  v.check((target) => target > 0 && target <= 1, 'must have targets above 0, up to 1'),
);

const blackLevels = fields({ black_level: blackLevel, black_level_g: blackLevel });

const lux = fields({
  reference_shutter_speed: positive,
  reference_gain: positive,
  reference_lux: positive,
  reference_Y: positive,
});

const awb = fields({
  bayes: v.optional(v.union([v.boolean(), numberIn(0, 1)], 'must be 0 or 1'), 1),
  ct_curve: v.optional(
    v.pipe(
      listOf(numberIn(0.01, 100_000), 0, 3 * maxCalibrations),
      v.check((curve) => curve.length % 3 === 0, 'must hold a temperature, red and blue for each point'),
    ),
    [],
  ),
  modes: modes(fields({ lo: kelvin, hi: kelvin })),
});

const bound = v.pipe(v.string(), v.toLowerCase(), v.picklist(['lower', 'upper'], 'must be LOWER or UPPER'));

const agc = fields({
  y_target: v.optional(lumaTarget),
  metering_modes: modes(fields({ weights: listOf(numberIn(0, 1e6), 1, 1024) })),
  exposure_modes: modes(fields({ shutter: listOf(numberIn(0, 1e9), 1, 32), gain: listOf(numberIn(0, 4096), 1, 32) })),
  constraint_modes: modes(listOf(fields({ bound, q_lo: share, q_hi: share, y_target: lumaTarget }), 0, 16)),
});

const shadingTable = listOf(numberIn(0.05, 50), 1, 1024);
const calibrations = v.optional(listOf(fields({ ct: kelvin, table: shadingTable }), 0, maxCalibrations), []);
const alsc = fields({
  n_iter: v.optional(numberIn(0, 1e6), 1),
  luminance_strength: v.optional(numberIn(0, 2), 1),
  luminance_lut: v.optional(shadingTable),
  calibrations_Cr: calibrations,
  calibrations_Cb: calibrations,
});

const dioptres = numberIn(0, 100);
const af = fields({
  map: v.optional(listOf(numberIn(-1e6, 1e6), 4, 64)),
  ranges: modes(fields({ min: dioptres, max: dioptres, default: v.optional(dioptres) })),
});

/** The Pi 4 and earlier have 16 by 12 cells, the Pi 5 a square of them. */
function gridOf(length: number): Grid | undefined {
  const side = Math.sqrt(length);
  return length === 192
    ? { columns: 16, rows: 12 }
    : Number.isInteger(side) && side > 1
      ? { columns: side, rows: side }
      : undefined;
}

/** The older hardware meters in 15 regions, numbered outwards. We treat them as these rings: reach, then regions. */
const meteringRings = [
  [0.15, [0]],
  [0.3, [1, 2]],
  [0.55, [3, 4, 5, 6]],
  [0.9, [7, 8, 9, 10]],
  [2, [11, 12, 13, 14]],
] as const;

function zoneWeights(weights: readonly number[], where: string): number[] {
  const grid = gridOf(weights.length);
  if (!grid && weights.length !== 15) throw new Error(`${where} must have 15 weights, or a square grid of them`);
  return Array.from({ length: zoneCount }, (_, zone) => {
    const [x, y] = [((zone % zoneColumns) + 0.5) / zoneColumns, (Math.floor(zone / zoneColumns) + 0.5) / zoneRows];
    if (grid) return sampleGrid(grid, weights, x * grid.columns - 0.5, y * grid.rows - 0.5);
    const distance = Math.hypot(2 * x - 1, 2 * y - 1);
    const regions: readonly number[] = meteringRings.find(([reach]) => distance < reach)?.[1] ?? [];
    return regions.reduce((sum, region) => sum + (weights[region] ?? 0), 0) / regions.length;
  });
}

function readExposure(block: unknown, where: string): Tuning {
  // Newer files have several channels for HDR; the first is the ordinary one.
  const channel = isRecord(block) && Array.isArray(block.channels) ? block.channels[0] : block;
  const { y_target, metering_modes, exposure_modes, constraint_modes } = checkedBy(agc, channel, where);
  return {
    targetLuma: y_target,
    meteringModes: mapModes(metering_modes, ({ weights }, name) =>
      zoneWeights(weights, `${where}.metering_modes.${name}`),
    ),
    exposureModes: mapModes(exposure_modes, ({ shutter, gain }) => ({ times: shutter, gains: gain })),
    constraintModes: mapModes(constraint_modes, (list) =>
      list.map((item) => ({ bound: item.bound, from: item.q_lo, to: item.q_hi, target: item.y_target })),
    ),
  };
}

function readShading(block: unknown, where: string): ShadingTuning | undefined {
  const { n_iter, luminance_lut, luminance_strength, calibrations_Cr, calibrations_Cb } = checkedBy(alsc, block, where);
  const tables = [luminance_lut ?? [], ...[...calibrations_Cr, ...calibrations_Cb].map(({ table }) => table)].filter(
    (table) => table.length > 0,
  );
  const length = tables[0]?.length;
  if (!length) return undefined;
  const grid = gridOf(length);
  if (!grid || tables.some((table) => table.length !== length))
    throw new Error(`${where} must have tables that all hold 16x12 or all 32x32 values`);
  const colour = (list: typeof calibrations_Cr): ShadingTuning['red'] =>
    byTemperature(list.map(({ ct, table }) => ({ temperature: ct, values: table }))) ?? [];
  const luminance = Array.from({ length }, (_, cell) => 1 + ((luminance_lut?.[cell] ?? 1) - 1) * luminance_strength);
  return { ...grid, luminance, red: colour(calibrations_Cr), blue: colour(calibrations_Cb), adapts: n_iter > 0 };
}

function readWhiteBalance(block: unknown, where: string): Tuning {
  const { bayes, ct_curve: curve, modes: presets } = checkedBy(awb, block, where);
  const points = Array.from({ length: curve.length / 3 }, (_, index) => ({
    temperature: curve[3 * index] ?? 0,
    values: curve.slice(3 * index + 1, 3 * index + 3),
  }));
  return {
    whiteCurve: byTemperature(points),
    ...(!bayes && { isGreyWorld: true }),
    awbModes: mapModes(presets, ({ lo, hi }) => [Math.min(lo, hi), Math.max(lo, hi)] as const),
  };
}

function readFocus(block: unknown, where: string): Tuning {
  const { map, ranges } = checkedBy(af, block, where);
  const [far = 0, farCode = 0, near = 0, nearCode = 0] = map ? [...map.slice(0, 2), ...map.slice(-2)] : [];
  if (map && !(far >= 0 && near > far && near <= 100))
    throw new Error(`${where}.map must rise from far to near, within 0 to 100 dioptres`);
  return {
    lensMap: map && [far, farCode, near, nearCode],
    focusRanges: mapModes(ranges, ({ min, max }) => [Math.min(min, max), Math.max(min, max)] as const),
    defaultLensPosition: ranges.normal?.default,
  };
}

/** The blocks of Raspberry Pi's JSON files, which are the same in versions 1 and 2. */
export const raspberryPiReaders: Readonly<Record<string, BlockReader>> = {
  'rpi.black_level': (block, where) => {
    const levels = checkedBy(blackLevels, block, where);
    return { blackLevel: levels.black_level_g ?? levels.black_level };
  },
  'rpi.lux': (block, where) => {
    const { reference_lux, reference_shutter_speed, reference_gain, reference_Y } = checkedBy(lux, block, where);
    return { luxScale: (reference_lux * reference_shutter_speed * reference_gain * 65536) / reference_Y };
  },
  'rpi.awb': readWhiteBalance,
  'rpi.agc': readExposure,
  'rpi.alsc': (block, where) => ({ shading: readShading(block, where) }),
  'rpi.ccm': readMatrices,
  'rpi.af': readFocus,
};
