import { identityMatrix } from '../../isp/isp.js';
import type { IpaControls, IpaSetup } from '../module.js';
import { wantsPlainPicture } from '../plain-picture.js';
import { atTemperature, TemperatureGate } from './temperature.js';

/** The filters of small sensors overlap alike, and this undoes about as much of it as most of them need. */
const genericMatrix = [1.7, -0.5, -0.2, -0.3, 1.6, -0.3, -0.05, -0.6, 1.65];

/** The tuning's colour matrix for the light, else a generic one. */
export class ColourMatrix {
  readonly #setup: IpaSetup;
  readonly #gate = new TemperatureGate(0.005);
  #standIn: readonly number[] | undefined;

  constructor(setup: IpaSetup) {
    this.#setup = setup;
  }

  /** Nothing while the last one still serves. */
  changedFor(temperature: number, controls: IpaControls): readonly number[] | undefined {
    const { tuning, isMono } = this.#setup;
    if (isMono) return undefined;
    if (tuning.matrices) {
      const moved = this.#gate.pass(temperature);
      return moved === undefined ? undefined : atTemperature(tuning.matrices, moved);
    }
    const last = this.#standIn;
    this.#standIn = wantsPlainPicture(controls, isMono) ? identityMatrix : genericMatrix;
    return this.#standIn === last ? undefined : this.#standIn;
  }
}
