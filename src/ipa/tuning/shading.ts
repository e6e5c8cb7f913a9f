import type { Flips } from '../../geometry/orientation.js';
import { sampleGrid } from '../../isp/grid.js';
import type { AtTemperature, ShadingTuning } from './tuning.js';

/** The gain at a place, given as shares of the sensor's width and height. */
export type GainField = (x: number, y: number) => number;

export interface ShadingFields {
  readonly temperature: number;
  readonly red: GainField;
  readonly green: GainField;
  readonly blue: GainField;
}

/** From a table whose outermost points lie on the edges of the sensor. */
export function fieldOfPoints(columns: number, rows: number, values: readonly number[]): GainField {
  return (x, y) => sampleGrid({ columns, rows }, values, x * (columns - 1), y * (rows - 1));
}

/** Green varies little with the light, so the middle one's serves all. */
export function shadingOf(lights: readonly ShadingFields[], side = 32): ShadingTuning | undefined {
  const sorted = lights.toSorted((a, b) => a.temperature - b.temperature);
  const middle = sorted[sorted.length >> 1];
  const cells = (field: GainField): number[] =>
    Array.from({ length: side * side }, (_, cell) =>
      field(((cell % side) + 0.5) / side, (Math.floor(cell / side) + 0.5) / side),
    );
  const overGreen = (colour: 'red' | 'blue'): AtTemperature[] =>
    sorted.map((light) => ({
      temperature: light.temperature,
      values: cells((x, y) => light[colour](x, y) / light.green(x, y)),
    }));
  return (
    middle && {
      columns: side,
      rows: side,
      luminance: cells(middle.green),
      red: overGreen('red'),
      blue: overGreen('blue'),
    }
  );
}

/** The same shading, for frames that the sensor has flipped. */
export function flipShading(shading: ShadingTuning, { horizontal, vertical }: Flips): ShadingTuning {
  const { columns, rows } = shading;
  const flip = (values: readonly number[]): number[] =>
    values.map((_, cell) => {
      const [x, y] = [cell % columns, Math.floor(cell / columns)];
      return values[(vertical ? rows - 1 - y : y) * columns + (horizontal ? columns - 1 - x : x)] ?? 1;
    });
  const flipAll = (tables: readonly AtTemperature[]): AtTemperature[] =>
    tables.map(({ temperature, values }) => ({ temperature, values: flip(values) }));
  return { ...shading, luminance: flip(shading.luminance), red: flipAll(shading.red), blue: flipAll(shading.blue) };
}
