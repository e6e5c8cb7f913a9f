import type { IpaSetup } from '../module.js';
import { atTemperature, TemperatureGate } from './temperature.js';

/** The filters of small sensors overlap alike, and this undoes about as much of it as most of them need. */
const genericMatrix = [1.7, -0.5, -0.2, -0.3, 1.6, -0.3, -0.05, -0.6, 1.65];

/** The tuning's colour matrix for the light, else a generic one. */
export class ColourMatrix {
  readonly #setup: IpaSetup;
  readonly #gate = new TemperatureGate(0.005);

  constructor(setup: IpaSetup) {
    this.#setup = setup;
  }

  /** Nothing while the last one still serves. */
  changedFor(temperature: number): readonly number[] | undefined {
    const { tuning, isMono } = this.#setup;
    const moved = isMono ? undefined : this.#gate.pass(temperature);
    if (moved === undefined) return undefined;
    return tuning.matrices ? atTemperature(tuning.matrices, moved) : genericMatrix;
  }
}
