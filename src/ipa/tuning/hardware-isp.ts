import * as v from 'valibot';
import { fields, listOf, numberIn } from '../../files/schema.js';
import { kelvin, maxCalibrations } from './common.js';
import { fieldOfPoints, type GainField, shadingOf } from './shading.js';
import type { BlockReader, Tuning } from './tuning.js';

/** Each of these blocks has several forms. One that we do not know is ignored, like an unknown block. */
function reader<Block>(schema: v.GenericSchema<unknown, Block>, read: (block: Block) => Tuning): BlockReader {
  return (block) => {
    const { success, output } = v.safeParse(schema, block, { abortEarly: true });
    return success ? read(output) : undefined;
  };
}

const rockchipBlack = reader(fields({ Gr: numberIn(0, 60_000) }), ({ Gr }) => ({
  // Older files count in 12 bits. No sensor's level is this low in 16.
  blackLevel: Gr < 1024 ? Gr * 16 : Gr,
}));
const maliBlack = reader(fields({ offset01: numberIn(0, 16 * 60_000) }), ({ offset01 }) => ({
  blackLevel: offset01 / 16,
}));

const rockchipPoints = 17;
const rockchipTable = listOf(numberIn(64, 8191), rockchipPoints ** 2);
const halfOfSectors = listOf(numberIn(0.001, 0.5), (rockchipPoints - 1) / 2);

/** The sectors between points need not be even. Gives how far along the points a place lies, from 0 to 1. */
function alongSectors(half: readonly number[], place: number): number {
  const sectors = [...half, ...half.toReversed()];
  let left = place * sectors.reduce((sum, size) => sum + size);
  for (const [index, size] of sectors.entries()) {
    if (left <= size) return (index + left / size) / sectors.length;
    left -= size;
  }
  return 1;
}

const rockchipShading = reader(
  fields({
    xSize: halfOfSectors,
    ySize: halfOfSectors,
    sets: listOf(fields({ ct: kelvin, r: rockchipTable, gr: rockchipTable, b: rockchipTable }), 1, maxCalibrations),
  }),
  ({ xSize, ySize, sets }) => {
    const field = (table: readonly number[]): GainField => {
      const points = fieldOfPoints(rockchipPoints, rockchipPoints, table);
      return (x, y) => points(alongSectors(xSize, x), alongSectors(ySize, y)) / 1024;
    };
    const lights = sets.map(({ ct, r, gr, b }) => ({
      temperature: ct,
      red: field(r),
      green: field(gr),
      blue: field(b),
    }));
    return { shading: shadingOf(lights) };
  },
);

const maliPoints = 32;
const maliTable = listOf(numberIn(0, 255), maliPoints ** 2);

const maliShading = reader(
  fields({
    meshScale: numberIn(0, 7, 'whole number'),
    sets: listOf(fields({ ct: kelvin, r: maliTable, g: maliTable, b: maliTable }), 1, maxCalibrations),
  }),
  ({ meshScale, sets }) => {
    // A byte spans gains from 0 to 2, 4, 8 or 16, or from 1 to 2, 3, 5 or 9.
    const [least, span] = meshScale < 4 ? [0, 2 << meshScale] : [1, 1 << (meshScale - 4)];
    const field = (table: readonly number[]): GainField =>
      fieldOfPoints(
        maliPoints,
        maliPoints,
        table.map((value) => Math.max(least + (span * value) / 256, 0.05)),
      );
    const lights = sets.map(({ ct, r, g, b }) => ({ temperature: ct, red: field(r), green: field(g), blue: field(b) }));
    return { shading: shadingOf(lights) };
  },
);

/** The blocks that libcamera's YAML files for rkisp1 and mali-c55 have, beside those of its software ISP. */
export const hardwareIspReaders: Readonly<Record<string, BlockReader>> = {
  BlackLevelCorrection: (block, where) => rockchipBlack(block, where) ?? maliBlack(block, where),
  LensShadingCorrection: rockchipShading,
  Lsc: maliShading,
  GammaOutCorrection: reader(fields({ gamma: numberIn(0.1, 10) }), (curve) => curve),
};
