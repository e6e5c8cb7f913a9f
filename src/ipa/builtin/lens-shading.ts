import { clamp } from '../../geometry/integers.js';
import { type ShadingGrid, sampleGrid } from '../../isp/grid.js';
import type { Statistics } from '../../isp/statistics.js';
import type { IpaSetup } from '../module.js';
import type { ShadingTuning } from '../tuning/tuning.js';
import { ColourShading } from './colour-shading.js';
import { atTemperature, TemperatureGate } from './temperature.js';

const columns = 17;
const rows = 13;
const [framesWhileMoving, framesAtRest] = [6, 30];

function placeOf(point: number): [across: number, down: number] {
  return [(point % columns) / (columns - 1), Math.floor(point / columns) / (rows - 1)];
}

/** The tuning's shading gains for the light, cut to what the sensor mode shows, and adapted to the scene. */
export class LensShading {
  readonly #setup: IpaSetup;
  readonly #gate: TemperatureGate;
  readonly #adaptation: ColourShading | undefined;
  #tuned: ShadingGrid | undefined;
  #hasAdapted = false;
  #untilLook = 0;

  constructor(setup: IpaSetup) {
    this.#setup = setup;
    const { view, flips, isMono, tuning } = setup;
    const { red = [], blue = [], adapts } = tuning.shading ?? {};
    this.#gate = new TemperatureGate(Math.max(red.length, blue.length) > 1 ? 0.05 : Number.POSITIVE_INFINITY);
    const x = flips.horizontal ? 1 - view.x - view.width : view.x;
    const y = flips.vertical ? 1 - view.y - view.height : view.y;
    this.#adaptation = adapts && !isMono ? new ColourShading({ ...view, x, y }) : undefined;
  }

  update(statistics: Statistics, isSettling: boolean): void {
    if (!this.#adaptation || (--this.#untilLook > 0 && !isSettling)) return;
    this.#hasAdapted = this.#adaptation.update(statistics, isSettling);
    this.#untilLook = this.#hasAdapted ? framesWhileMoving : framesAtRest;
  }

  /** Nothing while the last grid still serves. */
  changedFor(temperature: number): ShadingGrid | undefined {
    const tuning = this.#setup.tuning.shading;
    const moved = this.#gate.pass(temperature);
    if (!tuning || (moved === undefined && !this.#hasAdapted)) return undefined;
    this.#hasAdapted = false;
    if (moved !== undefined) this.#tuned = this.#tunedFor(tuning, moved);
    const [grid, adaptation] = [this.#tuned, this.#adaptation];
    if (!grid || !adaptation) return grid;
    const gains = grid.green.map((_, point) => adaptation.gainsAt(...placeOf(point)));
    const adapted = (plane: readonly number[], colour: number): number[] =>
      plane.map((gain, point) => Math.min(gain * (gains[point]?.[colour] ?? 1), 16));
    return { ...grid, red: adapted(grid.red, 0), blue: adapted(grid.blue, 1) };
  }

  #tunedFor(tuning: ShadingTuning, temperature: number): ShadingGrid {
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
      red: plane(atTemperature(tuning.red, temperature)),
      green: plane(undefined),
      blue: plane(atTemperature(tuning.blue, temperature)),
    };
  }

  #resample(tuning: ShadingTuning, cells: readonly number[]): number[] {
    const { view, flips } = this.#setup;
    const sample = (x: number, y: number): number => sampleGrid(tuning, cells, x, y);
    return Array.from({ length: columns * rows }, (_, point) => {
      const [across, down] = placeOf(point);
      const x = (view.x + (flips.horizontal ? 1 - across : across) * view.width) * tuning.columns - 0.5;
      const y = (view.y + (flips.vertical ? 1 - down : down) * view.height) * tuning.rows - 0.5;
      // The frame's edge lies half a cell beyond the outermost centres, so the slope there is carried on.
      const [edgeX, edgeY] = [clamp(x, 0, tuning.columns - 1), clamp(y, 0, tuning.rows - 1)];
      return clamp(2 * sample(edgeX, edgeY) - sample(2 * edgeX - x, 2 * edgeY - y), 0.5, 16);
    });
  }
}
