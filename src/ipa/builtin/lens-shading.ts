import { clamp } from '../../geometry/integers.js';
import { type ShadingGrid, sampleGrid } from '../../isp/grid.js';
import type { IpaSetup } from '../module.js';
import type { ShadingTuning } from '../tuning/tuning.js';
import { atTemperature, TemperatureGate } from './temperature.js';

const columns = 17;
const rows = 13;

/** The tuning's shading gains for the light, cut to what the sensor mode shows. */
export class LensShading {
  readonly #setup: IpaSetup;
  readonly #gate: TemperatureGate;

  constructor(setup: IpaSetup) {
    this.#setup = setup;
    const { red = [], blue = [] } = setup.tuning.shading ?? {};
    this.#gate = new TemperatureGate(Math.max(red.length, blue.length) > 1 ? 0.05 : Number.POSITIVE_INFINITY);
  }

  /** Nothing while the last grid still serves. */
  changedFor(temperature: number): ShadingGrid | undefined {
    const tuning = this.#setup.tuning.shading;
    const moved = this.#gate.pass(temperature);
    if (!tuning || moved === undefined) return undefined;
    const plane = (colour: readonly number[] | undefined): number[] => {
      // The part of a colour table that is the same everywhere is white balance, which is not ours to apply.
      const least = colour ? Math.min(...colour) : 1;
      return this.#resample(
        tuning,
        tuning.luminance.map((gain, cell) => (gain * (colour?.[cell] ?? 1)) / least),
      );
    };
    return {
      columns,
      rows,
      red: plane(atTemperature(tuning.red, moved)),
      green: plane(undefined),
      blue: plane(atTemperature(tuning.blue, moved)),
    };
  }

  #resample(tuning: ShadingTuning, cells: readonly number[]): number[] {
    const { view, flips } = this.#setup;
    const sample = (x: number, y: number): number => sampleGrid(tuning, cells, x, y);
    return Array.from({ length: columns * rows }, (_, point) => {
      const [across, down] = [(point % columns) / (columns - 1), Math.floor(point / columns) / (rows - 1)];
      const x = (view.x + (flips.horizontal ? 1 - across : across) * view.width) * tuning.columns - 0.5;
      const y = (view.y + (flips.vertical ? 1 - down : down) * view.height) * tuning.rows - 0.5;
      // The frame's edge lies half a cell beyond the outermost centres, so the slope there is carried on.
      const [edgeX, edgeY] = [clamp(x, 0, tuning.columns - 1), clamp(y, 0, tuning.rows - 1)];
      return clamp(2 * sample(edgeX, edgeY) - sample(2 * edgeX - x, 2 * edgeY - y), 0.5, 16);
    });
  }
}
